"""Faults of the USB host for an emulated Pico, and a record of what the board did, on its own clock."""

import json
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from uqrs.protocol import Message, Reader

Span = tuple[float, float]  # from and to, in seconds since power-up
PIPED = Path("-")  # as the log: it takes the serial line's place, and the host answers for I2C devices


@dataclass(frozen=True)
class Probe:
    log: Path | None = None  # where the record goes
    pins: tuple[int, ...] = ()  # the outputs to record
    suspend_s: Span | None = None  # the bus is suspended, with the port left open
    unplugged_s: Span | None = None  # the cable is out, and the board runs on a battery
    closed_s: Span | None = None  # no program has the port open
    interrupt_s: float | None = None  # Ctrl-C comes this long after the signal began

    def config(self) -> dict[str, object]:
        log = self.log and str(self.log)
        faults = {"suspendS": self.suspend_s, "closedS": self.closed_s, "interruptS": self.interrupt_s}
        return {"log": log, "pins": self.pins, "unpluggedS": self.unplugged_s, **faults}


class Timeline:
    """What a probe's log holds so far. Times are seconds since power-up."""

    def __init__(self, log: Path) -> None:
        self._events: dict[str, list[tuple[float, Any]]] = {}
        for line in log.read_text().split("\n")[:-1]:
            at, kind, value = json.loads(line)
            self._events.setdefault(kind, []).append((at, value))

    @property
    def first_conversion_s(self) -> float:
        """When the signal on the ADC pin began."""
        return self._events["adc"][0][0]

    @property
    def sampled_s(self) -> float:
        """For how long the ADC has run."""
        return self._events["awake"][-1][0] - self.first_conversion_s if "adc" in self._events else 0.0

    def awake_share(self, start_s: float, stop_s: float) -> float:
        """The share of that time in which the core ran instructions, and did not wait for an event."""
        at, awake_s = np.array(self._events["awake"]).T
        return float(np.diff(np.interp((start_s, stop_s), at, awake_s))[0] / (stop_s - start_s))

    def clocks(self, start_s: float, stop_s: float) -> Iterator[tuple[dict[str, Any], float, float]]:
        """Each state of the clocks in that time, as in pico_clocks.mjs, with its seconds in all and those awake."""
        at, states = zip(*self._events["clocks"], strict=True)
        known = sorted(self._events["awake"] + [(when, state["awakeS"]) for when, state in self._events["clocks"]])
        edges = np.clip([*at, stop_s], start_s, stop_s)
        return zip(states, np.diff(edges), np.diff(np.interp(edges, *np.array(known).T)), strict=True)

    def flash_s(self, start_s: float, stop_s: float) -> float:
        """For how much of that time the flash was erased or programmed."""
        return float(sum(busy_s for at, busy_s in self._events.get("flash", ()) if start_s <= at < stop_s))

    def messages(self) -> list[tuple[float, Message]]:
        """Each line, with the time at which the host had it."""
        reader = Reader()
        return [(at, m) for at, text in self._events.get("serial", ()) for m in reader.feed(text.encode("latin1"))]

    def changes(self, pin: int, level: int) -> list[float]:
        """When an output went to `level`."""
        return [at for at, state in self._events.get(f"pin{pin}", ()) if state == level]
