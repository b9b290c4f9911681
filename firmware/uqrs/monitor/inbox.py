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
_MINUTE_S = const(60)


class Minute:
    """As little of the last minute's beats as their RMSSD needs."""

    def __init__(self, fs: float) -> None:
        self._span = round(_MINUTE_S * fs)
        self._indices: list[int] = []
        self._tenths_ms: list[int] = []
        self._qualities: list[int] = []
        self._labels: list[str | None] = []
        self._is_known = False

    def add(self, beat: "Beat") -> None:
        self._forget(beat.index)
        self._is_known = False
        self._tenths_ms.append(round(10 * (beat.rr_ms or 0)))
        self._qualities.append(beat.quality)
        self._labels.append(beat.label)
        self._indices.append(beat.index)

    def label(self, index: int, label: str) -> None:
        if index in self._indices:
            self._labels[self._indices.index(index)], self._is_known = label, False

    def _forget(self, now: int) -> None:
        while self._indices and self._indices[0] < now - self._span:
            self._is_known = False
            for column in (self._indices, self._tenths_ms, self._qualities, self._labels):
                column.pop(0)

    def rmssd_ms(self, now: int) -> "float | None":
        self._forget(now)
        if not self._is_known:
            of_minute = load("uqrs.beats.rmssd").of_minute
            self._rmssd_ms: float | None = of_minute(self._tenths_ms, self._qualities, self._labels)
            self._is_known = True
        return self._rmssd_ms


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
        self.after_interruption()

    def after_interruption(self) -> None:
        self.minute = Minute(self._monitor.frontend.fs)

    def beat(self, beat: "Beat") -> None:
        if len(self.beats) == _MOST_BEATS:
            self.beats.pop(0)
            self.dropped += 1
        self.beats.append(beat)
        self.minute.add(beat)

    def label(self, index: int, label: str) -> None:
        self.minute.label(index, label)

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
