"""Publishes the rate and the RR intervals to an MQTT broker each second. It needs mqtt.py, wifi.py and secrets.json."""

# ruff: noqa: E402 (the other imports take memory, so they come second)
import uqrs

uqrs.reserve(ble=False, ble_link=False)  # on an ESP32, before Wi-Fi takes the memory that machine code needs

import asyncio
import json

import mqtt
import wifi

TOPIC = "uqrs/heart"

host, port = wifi.secret("mqtt_host", wifi.TEXT), wifi.secret("mqtt_port", wifi.NUMBER)
user, password = wifi.secret("mqtt_user", wifi.TEXT_OR_NULL), wifi.secret("mqtt_password", wifi.TEXT_OR_NULL)
intervals: "list[float]" = []


async def collect() -> None:
    async for beat in heart:  # this keeps the monitor going while the broker is awaited
        if beat.bpm and beat.rr_ms:
            intervals.append(beat.rr_ms)


async def publish() -> None:
    while True:
        message = json.dumps({"status": heart.status, "bpm": heart.bpm and round(heart.bpm), "rr_ms": intervals})
        intervals.clear()
        try:
            await broker.publish(TOPIC, message)
        except OSError as error:
            print("no broker at %s:%d: %s" % (host, port, error))
        await asyncio.sleep(1)


async def main() -> None:
    await asyncio.gather(collect(), publish(), wifi.stay_joined())


wifi.join()
broker = mqtt.Broker(host, port, user, password)
with uqrs.start(ble=False, ble_link=False) as heart:  # many an ESP32 lacks the memory for both radios
    asyncio.run(main())
