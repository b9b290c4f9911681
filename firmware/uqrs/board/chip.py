"""Which chip and which MicroPython release this is."""

import sys

_FAMILIES = "RP2040 RP2350 ESP32S2 ESP32S3 ESP32C2 ESP32C3 ESP32C5 ESP32C6 ESP32H2 ESP32P4 ESP32"


def family(machine: str) -> str:
    """From a build's description, such as "LOLIN_C3_MINI with ESP32-C3FH4". Empty for an unknown chip."""
    part = machine.split(" with ")[-1].upper().replace("-", "")
    for name in _FAMILIES.split():
        if part.startswith(name):
            return name
    return ""


NAME = family(getattr(sys.implementation, "_machine", ""))
RELEASE = tuple(sys.implementation.version[:3])
try:  # an RP chip with a radio is taken to be wired as a Pico W is
    IS_WIRELESS_RP = NAME.startswith("RP") and hasattr(__import__("network"), "WLAN")
except ImportError:
    IS_WIRELESS_RP = False
