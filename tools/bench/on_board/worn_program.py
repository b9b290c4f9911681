"""Runs on the board: a wearable's program, with all that one would turn on."""

import gc
import json
import time

import uqrs


def run(seconds: int) -> None:
    """Print the least free heap after a collection, the beats, and what was lost."""
    with uqrs.start(ble=True, labels=True, record="signal", battery_pin=29, power="low") as heart:
        least, beats = 1 << 29, 0
        for _ in range(seconds):
            time.sleep(1)
            beats += len(heart.poll())
            gc.collect()
            least = min(least, gc.mem_free())
        print(json.dumps({"free_bytes": least, "beats": beats, "lost": heart.lost, "error": heart.error}))
