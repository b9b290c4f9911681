"""Runs on the emulated Pico: weighs and times a tracker's options over `signal.bin`, and prints a line of JSON."""

import gc
import json
import time
from array import array

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

FS = 250
BLOCK = 25


def measure(options: "dict[str, Any]") -> None:
    __import__("uqrs.monitor")  # the options are weighed beyond what the monitor loads anyway
    from uqrs.tracker import Tracker

    block = array("h", bytearray(2 * BLOCK))
    found = array("i", bytearray(4 * 500))
    with open("signal.bin", "rb") as signal:
        tracker = Tracker(None, FS, **options)
        total_us = worst_us = beats = 0
        while signal.readinto(block) == 2 * BLOCK:
            started = time.ticks_us()
            reported = tracker.feed(block)
            took = time.ticks_diff(time.ticks_us(), started)
            total_us += took  # garbage collection included
            worst_us = max(worst_us, took)
            for beat in tracker.labelled if options.get("labels") else reported:
                found[beats] = (beat.index * 256 + beat.fine) * 8 + "-NSVQ".index(beat.label or "-")
                beats += 1
    gc.collect()
    result = {
        "ram_bytes": gc.mem_alloc(),
        "percent": total_us * FS / tracker.count / 10000,
        "worst_ms": worst_us / 1000,
    }
    print(json.dumps((result, tracker.breaths, list(found[:beats]))))
