"""Joins the Wi-Fi that secrets.json names. Make that file from secrets.example.json, and keep it out of git."""

import asyncio
import json
import time

import network

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

RETRY_S = 15  # longer than joining takes
TEXT = (str,), "text in quotes"
TEXT_OR_NULL = (str, type(None)), "text in quotes, or null"
NUMBER = (int,), "a whole number without quotes"

try:
    with open("secrets.json") as file:
        secrets = json.loads(file.read().replace("\ufeff", ""))  # some editors begin a file with that mark
except OSError:
    raise OSError("secrets.json is missing; make it from secrets.example.json")
except ValueError:
    raise ValueError("secrets.json is not valid JSON; compare it with secrets.example.json")
if not isinstance(secrets, dict):
    raise ValueError("secrets.json holds no {...} object; compare it with secrets.example.json")

wlan = network.WLAN(network.STA_IF)


def secret(key: str, kind: "tuple[tuple[type, ...], str]") -> "Any":
    """Returns a value of secrets.json, or raises an error that says what is wrong with it."""
    types, description = kind
    if key not in secrets:
        raise ValueError('secrets.json lacks "%s"; see secrets.example.json' % key)
    if type(secrets[key]) not in types:
        raise ValueError('"%s" in secrets.json must be %s' % (key, description))
    return secrets[key]


def _ask_to_join() -> None:
    """The radio then joins in the background. A Pico W's gives up if the network is not there."""
    try:
        wlan.connect(secret("ssid", TEXT), secret("password", TEXT_OR_NULL))
    except OSError:
        pass  # an ESP32 refuses while it is still trying


def join() -> str:
    """Returns the board's address. It waits for up to 30 s, so call it before `uqrs.start`."""
    wlan.active(True)
    for second in range(2 * RETRY_S):
        if second % RETRY_S == 0:
            _ask_to_join()
        if wlan.isconnected():
            return str(wlan.ifconfig()[0])
        time.sleep(1)
    wlan.disconnect()  # or an ESP32 goes on trying, and refuses the corrected password
    raise OSError("cannot join %s; check its name and password in secrets.json" % secrets["ssid"])


async def stay_joined() -> None:
    """Joins again whenever the network is lost, while the program's other tasks go on."""
    lost_s = 0
    while True:
        if not wlan.isconnected():
            if not lost_s:
                print("the Wi-Fi is lost")
            if lost_s % RETRY_S == 0:
                _ask_to_join()
            lost_s += 1
        elif lost_s:
            print("the Wi-Fi is back, and the board's address is", wlan.ifconfig()[0])
            lost_s = 0
        await asyncio.sleep(1)
