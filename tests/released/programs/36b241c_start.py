"""A program that keeps its own loop, and polls the monitor."""

import json
import time

import uqrs

with uqrs.start(labels=True) as heart:
    beats = []
    while heart.count < 11.6 * heart.fs:
        beats += heart.poll()
        time.sleep(0.1)
    shown = {"bpm": heart.bpm, "status": heart.status, "quality": heart.quality, "lost": heart.lost}
times_s = [beat.index / heart.fs for beat in beats]
print(json.dumps({"times_s": times_s, "rr_ms": beats[-1].rr_ms, "running": shown, "stopped": heart.bpm}))
