"""Makes room for what a host asks by a soft reset, and carries the host's choices across it.

Code that was once loaded stays in memory, and an ESP32 gets back the memory for machine code in no other way.
"""

import json
import sys

import machine

from uqrs.clock import ticks_diff, ticks_ms
from uqrs.kernels.viper import const
from uqrs.protocol import Message

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

    from uqrs.link import Link

_BLOCK_BYTES = const(4096)
_SPARE_BLOCKS = const(3)  # what a monitor needs for its lines, beats and writes
_LONGEST_RESTART_MS = const(120000)
_LONGEST_WATCHDOG_MS = const(8388)
_SWITCHES = ("raw", "waves", "labels", "breathing")
_room = [bytearray(2048)]  # for the file, since a failed import can leave the heap full


def _state(monitor: "Any", command: Message) -> "dict[str, Any]":
    """Return the monitor's state once the command is done."""
    settings = {key: getattr(monitor, key) for key in _SWITCHES} | {"detector": monitor.tracker.name}
    is_replay = monitor.frontend_name == "replay"
    stream = [monitor.frontend_name, monitor.frontend.fs if is_replay else None, monitor.tracker.count, monitor.lost]
    if command.kind == "detector":
        settings["detector"] = command.fields.get("value")
    elif command.kind in _SWITCHES:
        settings[command.kind] = command.fields.get("value") == "on"
    else:
        stream = [None if command.kind == "live" else command.kind, command.fields.get("fs"), 0, 0]
    time = monitor.recorder and monitor.recorder.time()
    return {"settings": settings, "stream": stream, "time": time, "at": ticks_ms()}


def obey_or_restart(monitor: "Any", command: Message, link: "Link", obey: "Any") -> None:
    """Carry out the command. If memory runs out or hardly any is left, restart into its effect, and never return."""
    state, modules = _state(monitor, command), len(sys.modules)
    state["done"] = [command.seq, command.kind] if link is monitor.link else None
    try:
        obey(command, link)
        if len(sys.modules) > modules:
            [bytearray(_BLOCK_BYTES) for _ in range(_SPARE_BLOCKS)]
        return
    except MemoryError:
        _room.clear()
    try:
        monitor.close(catch_up=False)
    except MemoryError:
        pass  # the reset ends the rest
    monitor.link.drain()
    with open(monitor.restart_file, "w") as file:
        json.dump(state, file)
    if monitor.profile["watchdog_ms"]:  # it runs on through the reset
        machine.WDT(timeout=_LONGEST_WATCHDOG_MS)
    machine.soft_reset()


class Resumption:
    """What `obey_or_restart` has saved."""

    def __init__(self, state: "dict[str, Any]") -> None:
        self._state = state
        self.settings: dict[str, Any] = state["settings"]

    def start(self, monitor: "Any") -> None:
        """Start the monitor as the host has chosen, and answer its command. Indices go on, with a gap if it is live."""
        state, (name, fs, count, lost) = self._state, self._state["stream"]
        for key, value in self.settings.items():
            setattr(monitor, key, value)
        monitor.link.raw, monitor.resumed = monitor.raw, True
        goes_on = 0 <= ticks_diff(ticks_ms(), state["at"]) < _LONGEST_RESTART_MS  # a hard reset sets the ticks back
        monitor.start(name, fs and float(fs), count if goes_on else 0)
        if goes_on:
            away_s, monitor.lost = ticks_diff(ticks_ms(), state["at"]) / 1000, lost
            if count and name != "replay":
                monitor.gap(round(away_s * monitor.frontend.fs))
                monitor.origin = monitor.tracker.count
            monitor.settle()
            if state["time"]:
                monitor.recorder.set_time(state["time"][0] + round(away_s), state["time"][1])
        if state["done"]:
            monitor.link.acknowledge(*state["done"])


def saved(path: str) -> "Resumption | None":
    """Return None if a power cut has left the file empty."""
    with open(path) as file:
        text = file.read()
    return Resumption(json.loads(text)) if text else None
