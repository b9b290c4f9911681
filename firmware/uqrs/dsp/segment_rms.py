"""Kozia's threshold: the energy of the envelope of maxima, averaged over recent segments."""

from uqrs.dsp.design import samples
from uqrs.dsp.threshold import Threshold
from uqrs.imports import load
from uqrs.kernels.block import kernels
from uqrs.kernels.counts import ints

TYPE_CHECKING = False
if TYPE_CHECKING:
    from array import array

    from uqrs.dsp.peaks import Peak
    from uqrs.interfaces import Vector

loops = load("uqrs.dsp.loop_envelope")
_FLAT = 2.0  # a segment with less energy than this holds no signal and is left out
_WAITING = 8  # no candidate waits for its judgement through so many segments


def taken_rms(state: "array[int]") -> float:
    """Return the RMS of what `loops.gather` has summed, and clear the sum."""
    rms: float = (state[loops.SUM] / (3 * state[loops.COVERED] or 1)) ** 0.5 * (1 << state[loops.SHIFT])
    state[loops.SUM] = state[loops.SHIFT] = state[loops.COVERED] = 0
    return rms


class SegmentRms(Threshold):
    """`factor` times the mean RMS of the last `segments` whole segments before a peak.

    Peaks in the first segment with a signal wait for its end, and use it.
    """

    def __init__(self, rate: float, segment_s: float, segments: int, factor: float) -> None:
        super().__init__(rate, 1)
        self._n = samples(segment_s, rate)
        self._segments = segments
        self._factor = factor
        self._state = ints(loops.SIZE)
        self._filled = self._done = 0
        self._ahead: list[tuple[int, float]] = []  # (end, RMS) of segments that no peak has passed yet
        self._recent: list[float] = []
        self._level = 0.0

    def feed(self, feature: "Vector") -> None:
        values, start = kernels.to_ints(feature), 0
        if self._filled + len(values) >= self._n:  # what this call adds is kept, however long its input
            del self._ahead[: -self._segments - _WAITING]
        while start < len(values):
            stop = min(len(values), start + self._n - self._filled)
            loops.gather(values, start, stop, self._state)
            self._filled += stop - start
            start = stop
            if self._filled == self._n:
                self._end_segment()

    def _end_segment(self) -> None:
        self._filled, self._done = 0, self._done + self._n
        rms = taken_rms(self._state)
        if rms > _FLAT:
            self._ahead.append((self._done, rms))

    def ready(self, peak: "Peak", horizon: int) -> bool:
        return bool(self._recent or self._ahead) or peak.at < self._done

    def level(self, peak: "Peak") -> float:
        while self._ahead and self._ahead[0][0] <= peak.at:
            self._recent = (self._recent + [self._ahead.pop(0)[1]])[-self._segments :]
            self._level = self._factor * sum(self._recent) / len(self._recent)
        if self._recent:
            return self._level
        if self._ahead and self._ahead[0][0] - self._n <= peak.at:
            return self._factor * self._ahead[0][1]
        # The input ended, or was all but flat, within the first segment.
        return max(self._beats[0] / 3, 8 * _FLAT)

    def accepted(self, peak: "Peak") -> None:
        pass
