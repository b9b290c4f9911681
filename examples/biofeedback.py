"""Paced breathing: rest, then breathe in as the LED brightens and out as it fades, and watch the RMSSD answer.

Each phase is marked. With `record=beats` in the settings, `uqrs pull` and `uqrs review` show them afterwards.
"""

import math
import time

from machine import PWM, Pin

import uqrs

LED = 25  # a Pico's own. On a Pico W or an ESP32, wire one to a free pin.
BREATHS_PER_MIN = 6  # near the pace at which most hearts sway the most
PHASES = (("rest", 70, False), ("paced breathing", 180, True))  # the name, the seconds, and whether the LED leads
STEP_S = 0.05

led = PWM(Pin(LED), freq=1000, duty_u16=0)


def shown(value: "float | None") -> str:
    return "--" if value is None else "%.0f" % value


def go_through(seconds: float, is_paced: bool) -> None:
    """Print a line at each turn of the breath."""
    began, half_breaths = heart.count, -1
    while (elapsed_s := (heart.count - began) / heart.fs) < seconds:
        breaths = elapsed_s * BREATHS_PER_MIN / 60
        led.duty_u16(round(65535 * math.sin(math.pi * breaths) ** 4) if is_paced else 0)
        if int(2 * breaths) > half_breaths:
            half_breaths = int(2 * breaths)
            cue = ("breathe in", "breathe out")[half_breaths % 2] if is_paced else "rest"
            print("%-11s  %s bpm  RMSSD %s ms" % (cue, shown(heart.bpm), shown(heart.rmssd_ms)))
        time.sleep(STEP_S)


with uqrs.start(labels=True) as heart:
    results = []
    for name, seconds, is_paced in PHASES:
        heart.mark(name)
        go_through(seconds, is_paced)
        results.append("%s %s ms" % (name, shown(heart.rmssd_ms)))
    heart.mark("end")
    led.duty_u16(0)
    print("RMSSD in the last minute of each phase:", ", ".join(results))
