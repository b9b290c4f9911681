"""Samples from the host, and the commands with which it sends them."""

from array import array

from uqrs import detectors, protocol
from uqrs.frontends.source import FREE_MS, Source

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

    from uqrs.interfaces import Profile


class Replay(Source):
    """Holds one frame; the monitor reads it before the frame is acknowledged."""

    wait_ms = FREE_MS
    ended = False

    def __init__(self, fs: float) -> None:
        self.fs = fs
        self._lost = self._taken = 0
        self._frame = self._none = array("h")

    def push(self, frame: "array[int]") -> None:
        self._frame = frame

    def lose(self, samples: int) -> None:
        self._lost += samples

    def read(self, block: "array[int]") -> int:
        self.skipped, n = self._lost, len(self._frame)
        if n:
            block[:n] = self._frame
        self._lost, self._frame, self._taken = 0, self._none, self._taken + self.skipped + n
        return n

    def taken(self) -> int:
        return self._taken


def make(profile: "Profile") -> Replay:
    return Replay(profile["fs"])


def obey(monitor: "Any", kind: str, fields: "dict[str, str]") -> None:
    """Carry out the command `replay`, `data`, `skip` or `end`."""
    if kind == "replay":
        try:
            fs = float(fields["fs"])
        except (KeyError, ValueError):
            raise ValueError("give fs=NUMBER")
        detectors.check_rate(fs)
        monitor.start(kind, fs)
        return
    source: Replay = monitor.frontend
    if monitor.frontend_name != "replay" or source.ended:
        raise ValueError("no replay is running; send replay fs=RATE first")
    if kind == "end":
        monitor.flush_raw()
        monitor.report(monitor.tracker.flush())
        source.ended = True
        return
    if kind == "data":
        source.push(protocol.unpack_samples(fields.get("d", "")))
    elif fields.get("lost", "").isdigit():
        source.lose(int(fields["lost"]))
    else:
        raise ValueError("give lost=SAMPLES")
    monitor.take_block()
