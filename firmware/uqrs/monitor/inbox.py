"""The part that keeps beats and samples until a program fetches them."""

from uqrs.imports import load
from uqrs.kernels.counts import ring_size, shorts
from uqrs.kernels.viper import const

TYPE_CHECKING = False
if TYPE_CHECKING:
    from array import array

    from uqrs.beats.beat import Beat
    from uqrs.monitor.stream import Stream

_store = load("uqrs.kernels.loop_history").store

_MOST_BEATS = const(32)


class Inbox:
    def __init__(self, monitor: "Stream") -> None:
        self.beats: list[Beat] = []
        self.dropped = 0
        self._monitor = monitor
        monitor.inbox = self

    def begin(self) -> None:
        self._history = round(self._monitor.profile["history_s"] * self._monitor.frontend.fs)  # samples to keep
        self._ring = shorts(ring_size(self._history))
        self._mask, self._count = len(self._ring) - 1, 0

    def beat(self, beat: "Beat") -> None:
        if len(self.beats) == _MOST_BEATS:
            self.beats.pop(0)
            self.dropped += 1
        self.beats.append(beat)

    def samples(self, index: int, block: "array[int]", n: int, leads_off: bool) -> None:
        _store(self._ring, block, 0, n, index & self._mask, self._mask)
        self._count = index + n

    def gap(self, index: int, lost: int) -> None:
        """The last value is held, so that a plot keeps its time axis."""
        held = self._ring[(index - 1) & self._mask]
        for at in range(index, index + min(lost, self._mask + 1)):
            self._ring[at & self._mask] = held
        self._count = index + lost

    def since(self, index: int) -> "array[int]":
        if index > self._count:  # the stream has begun anew
            index = 0
        n = min(self._count - max(index, 0), self._history)
        first = (self._count - n) & self._mask
        return self._ring[first : first + n] + self._ring[: max(0, first + n - len(self._ring))]


make = Inbox
