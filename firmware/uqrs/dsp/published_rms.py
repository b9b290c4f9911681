"""Kozia, Herzallah and Lowe's threshold as published, in their steps 5 to 8."""

from uqrs.dsp.design import samples
from uqrs.dsp.segment_rms import loops, taken_rms
from uqrs.dsp.threshold import Threshold
from uqrs.kernels.block import kernels
from uqrs.kernels.counts import ints

TYPE_CHECKING = False
if TYPE_CHECKING:
    from uqrs.dsp.peaks import Peak
    from uqrs.interfaces import Vector


class AnchoredRms(Threshold):
    """`factor` times the mean RMS of the last `segments`, of which the newest holds the peak.

    A segment begins at the last beat of the one before. Peaks wait for the end of theirs, and are judged once.
    """

    def __init__(self, rate: float, segment_s: float, segments: int, factor: float) -> None:
        super().__init__(rate, 1)
        self._n = samples(segment_s, rate)
        self._segments = segments
        self._factor = factor
        self._feature = ints(0)  # from the start of the newest segment on
        self._start = self._beat_at = 0
        self._unjudged = 0
        self._recent: list[float] = []  # the RMS of each segment before the newest
        self._newest: float | None = None

    def feed(self, feature: "Vector") -> None:
        while not self._unjudged and len(self._feature) > 2 * self._n:  # no peak has come to end the segment
            self._next_segment()
        self._feature = self._feature + kernels.to_ints(feature)

    def notice(self, peaks: "list[Peak]") -> None:
        self._unjudged += len(peaks)

    def ready(self, peak: "Peak", horizon: int) -> bool:
        self._reach(peak)
        return len(self._feature) >= self._n

    def level(self, peak: "Peak") -> float:
        self._reach(peak)
        self._unjudged -= 1
        recent = self._with_newest()
        return self._factor * sum(recent) / len(recent)

    def accepted(self, peak: "Peak") -> None:
        self._beat_at = peak.at

    def _reach(self, peak: "Peak") -> None:
        while peak.at >= self._start + self._n:
            self._next_segment()

    def _next_segment(self) -> None:
        length = self._beat_at - self._start if self._beat_at > self._start else self._n
        self._recent, self._newest = self._with_newest(), None
        self._feature, self._start = self._feature[length:], self._start + length

    def _with_newest(self) -> "list[float]":
        if self._newest is None:
            state = ints(loops.SIZE)
            loops.gather(self._feature, 0, min(self._n, len(self._feature)), state)
            self._newest = taken_rms(state)
        return (self._recent + [self._newest])[-self._segments :]
