"""Parts of one's own, given to the monitor in both ways, with a command and with keys for its lines."""

import json
from array import array

from uqrs import profile, protocol
from uqrs.link import Link
from uqrs.monitor import Monitor
from uqrs.synthetic import Heart


class Part:
    queries = ()

    def __init__(self, key):
        self.key, self.commands, self.heard = key, (key,), {}

    def count(self, event):
        self.heard[event] = self.heard.get(event, 0) + 1

    def begin(self):
        self.count("begin")

    def samples(self, index, block, n, leads_off):
        self.count("samples")

    def gap(self, index, lost):
        self.count("gap")

    def beat(self, beat):
        self.count("beat")

    def label(self, index, label):
        self.count("label")

    def status(self, index, state, bpm, quality):
        return f" {self.key}=1"

    def stats(self):
        return f" {self.key}=2"

    def command_left(self, fields, link):
        self.count("command")

    command_right = command_left

    def stop(self):
        pass


class Port:
    def __init__(self):
        self.reader, self.said, self.to_board = protocol.Reader(), [], b""

    def read(self, wait_ms):
        data, self.to_board = self.to_board, b""
        return data

    def write(self, data):
        self.said += self.reader.feed(bytes(data))
        return len(data)


port, left, right = Port(), Part("left"), Part("right")
monitor = Monitor(profile.checked({"frontend": "replay", "labels": True}), Link(port), [left])
monitor.add(right)
monitor.start()
heart, frame, commands = Heart(250), array("h", [0] * 50), []
for _ in range(58):
    heart.fill(frame, len(frame))
    commands.append("data d=" + protocol.pack_samples(frame))
for command in commands + ["skip lost=10", "end", "left", "right", "stats", ""]:
    port.to_board = command.encode() + b"\n"
    monitor.step()
monitor.stop()
last = {m.kind: m.fields for m in port.said}
keys = [last[kind][key] for kind in ("status", "stats") for key in ("left", "right")]
print(json.dumps({"heard": [left.heard, right.heard], "keys": keys, "refused": "error" in last}))
