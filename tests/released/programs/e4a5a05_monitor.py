"""A front end and an output of one's own, as the first release's `interfaces.py` describes them."""

import json

from uqrs import frontends, profile
from uqrs.link import Link
from uqrs.monitor import Monitor
from uqrs.protocol import Reader
from uqrs.synthetic import Heart


class Sensor:
    fs = 250
    limits = (0, 4095)
    leads_off = False
    late = skipped = 0

    def start(self):
        self.heart = Heart(self.fs)

    def read(self, block):
        self.heart.fill(block, 25)
        return 25

    def stop(self):
        pass


class Counter:
    """Its plain attributes have names that later became a part's methods."""

    def __init__(self):
        self.status, self.label, self.gap, self.samples, self.begin = "", "pulse", 0.5, [], 0
        self.stats, self.commands, self.queries = {}, ["beep"], 3

    def beat(self, beat):
        self.samples.append(beat.index)

    def update(self, state, bpm):
        self.status = state
        return state

    def stop(self):
        pass


class Display(Counter):
    """And so have its own methods."""

    def __init__(self):
        self.samples = []

    def label(self, text):
        self.shown = text

    def gap(self):
        pass

    def stats(self):
        return {"beats": len(self.samples)}

    def update(self, state, bpm):
        self.label(state)
        return False

    def status(self):
        return self.shown


class Port:
    def __init__(self):
        self.reader, self.said, self.to_board, self.waits = Reader(), [], b"", set()

    def read(self, wait_ms):
        self.waits.add(wait_ms)
        data, self.to_board = self.to_board, b""
        return data

    def write(self, data):
        self.said += self.reader.feed(bytes(data))
        return len(data)


frontends.make = lambda name, settings, fs=None: Sensor()
settings = {"board": "mine", "frontend": "demo", "fs": 250, "detector": None, "raw": False, "waves": False}
assert all(profile.checked(settings)[key] == value for key, value in settings.items())
port, counter, display = Port(), Counter(), Display()
monitor = Monitor(settings, Link(port), [counter, display])
monitor.start()
for step in range(120):
    port.to_board = {40: b"stats\n", 50: b"beep\n", 60: b"detector mine.py\n"}.get(step, b"")
    monitor.step()
monitor.stop()
result = {
    "beats": [counter.samples, display.samples, [int(m.fields["n"]) for m in port.said if m.kind == "beat"]],
    "states": [counter.status, display.status(), monitor.state],
    "answers": [m.fields.get("code", m.kind) for m in port.said if m.kind in ("hello", "stats", "ack", "error")],
    "waits": sorted(port.waits),
}
print(json.dumps(result))
