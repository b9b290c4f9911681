"""Publishes the rate and the RR intervals to an MQTT broker each second. It needs wifi.py and secrets.json.

mpremote mip install umqtt.simple
"""

import json
import time

import wifi
from umqtt.simple import MQTTClient, MQTTException
from wifi import secrets

import uqrs

TOPIC = "uqrs/heart"
TIMEOUT_S = 0.5  # with the sleep below, a silent broker must not use up the two seconds that samples can wait

wifi.join()
client = MQTTClient("uqrs", *[secrets["mqtt_" + key] for key in ("host", "port", "user", "password")])
connected = False

with uqrs.start() as heart:
    while True:
        intervals = [beat.rr_ms for beat in heart.poll() if beat.bpm and beat.rr_ms]
        message = json.dumps({"status": heart.status, "bpm": heart.bpm and round(heart.bpm), "rr_ms": intervals})
        try:
            if not connected:
                client.connect(timeout=TIMEOUT_S)
                connected = True
            client.publish(TOPIC, message)
        except (OSError, MQTTException, IndexError) as error:  # the last, where the broker hangs up at once
            print("no broker:", repr(error))
            connected = False
        time.sleep(1)
