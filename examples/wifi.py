"""Joins the Wi-Fi that secrets.json names. Make that file from secrets.example.json, and keep it out of git."""

import json
import time

import network

try:
    with open("secrets.json") as file:
        secrets = json.load(file)
except OSError:
    raise OSError("secrets.json is missing; make it from secrets.example.json")


def join() -> str:
    """Returns the board's address."""
    wlan = network.WLAN(network.STA_IF)
    wlan.active(True)
    wlan.connect(secrets["ssid"], secrets["password"])
    for _ in range(30):
        if wlan.isconnected():
            return str(wlan.ifconfig()[0])
        time.sleep(1)
    raise OSError("cannot join %s; check its name and password in secrets.json" % secrets["ssid"])
