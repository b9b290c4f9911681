"""Runs on the emulated Pico: times one detector over `signal.bin` and prints a line of JSON."""

import gc
import json
import time
from array import array

FS = 250
BLOCK = 25


def measure(name: str) -> None:
    block = array("h", bytearray(2 * BLOCK))
    with open("signal.bin", "rb") as signal:
        gc.collect()
        before = gc.mem_alloc()
        if name == "pan-tompkins":
            detector = __import__("pan_tompkins").Detector(FS)
        else:
            detector = __import__("uqrs").detector(name, FS)
        blocks = total_us = worst_us = beats = allocated = quiet_allocated = 0
        while signal.readinto(block) == 2 * BLOCK:
            # Counting the heap is slow to emulate, so only the blocks of the third to tenth second are weighed.
            weighed = 20 <= blocks < 100
            if weighed:
                gc.collect()
                used = gc.mem_alloc()
            started = time.ticks_us()
            found = detector.feed(block)
            took = time.ticks_diff(time.ticks_us(), started)
            if weighed:
                used = gc.mem_alloc() - used
                allocated += used
                quiet_allocated += 0 if found else used
            elif blocks >= 100:
                total_us += took  # garbage collection included
            worst_us = max(worst_us, took)
            beats += len(found)
            blocks += 1
    gc.collect()
    result = {
        "us_per_sample": total_us / ((blocks - 100) * BLOCK),
        "worst_block_ms": worst_us / 1000,
        "ram_bytes": gc.mem_alloc() - before,
        "bytes_per_block": allocated / 80,
        "bytes_without_beat": quiet_allocated,
        "beats": beats,
    }
    print(json.dumps(result))
