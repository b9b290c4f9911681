"""Bhatti and Kim's section 1d as published: the sum of the wavelet details, and a search through four levels."""

from uqrs.dsp import design, wavelet
from uqrs.dsp.chain import Chain, Delay
from uqrs.dsp.fir import Fir
from uqrs.dsp.threshold import Threshold
from uqrs.imports import load
from uqrs.kernels.block import kernels
from uqrs.kernels.counts import ints

TYPE_CHECKING = False
if TYPE_CHECKING:
    from array import array

    from uqrs.dsp.peaks import Peak
    from uqrs.interfaces import Vector

_loops = load("uqrs.dsp.loop_published")

SEGMENT_S = 600 / wavelet.REFERENCE_HZ  # the paper's 600 points
SEARCH_S = 0.1  # each level must have a relevant coefficient in this time around a peak
_MEMORY_BITS = 9  # a level's mean deviation is of some 2**9 samples
_TAIL = 0.01  # of the largest tap


def _sum_of_details(scaling: "tuple[float, ...]", level: int) -> "array[float]":
    """Return the filter that leaves a signal less its approximation at `level`."""
    there_and_back = design.cascade([tap / 2 for tap in scaling], list(scaling)[::-1])
    taps = there_and_back
    for j in range(1, level):
        taps = design.cascade(taps, there_and_back, 1 << j)
    taps = design.cascade(design.trimmed(taps, _TAIL), (-1,))
    taps[len(taps) // 2] += 1
    return taps


class LevelSearch:
    """Gives the sum of the details up to `level`, and how long the slowest finer level has had no relevant coefficient.

    A coefficient is relevant if it exceeds its level's mean deviation, which is as far as the paper lowers a threshold.
    """

    def __init__(self, scaling: "tuple[float, ...]", level: int, rate: float) -> None:
        total = Fir(design.retimed(_sum_of_details(scaling, level), wavelet.REFERENCE_HZ, rate), True)
        details = [wavelet.detail(scaling, k, rate) for k in range(1, level) if wavelet.least_hz(k) < 2 * rate]
        ahead = SEARCH_S * rate / 2
        self.delay: float = round(max([total.delay] + [detail.delay + ahead for detail in details]))
        self._total = Chain(total, Delay(self.delay - total.delay))
        self._levels = [(Chain(detail, Delay(self.delay - detail.delay - ahead)), ints(2)) for detail in details]

    def feed(self, x: "Vector") -> "tuple[Vector, Vector]":
        ages = ints(len(x))
        for detail, state in self._levels:
            _loops.since_relevant(kernels.to_ints(kernels.rectify(detail.feed(x))), len(x), state, ages, _MEMORY_BITS)
        return self._total.feed(x), kernels.from_ints(ages)


class SegmentMaximum(Threshold):
    """`share` of the highest peak in a peak's own segment. Its witness, from `LevelSearch`, must confirm it."""

    def __init__(self, rate: float, share: float) -> None:
        super().__init__(rate, 1)
        self._n, self._search = design.samples(SEGMENT_S, rate), design.samples(SEARCH_S, rate)
        self._share = share
        self._highest: dict[int, int] = {}  # by the segment's number

    def notice(self, peaks: "list[Peak]") -> None:
        for peak in peaks:
            segment = peak.at // self._n
            self._highest[segment] = max(peak.height, self._highest.get(segment, 0))

    def ready(self, peak: "Peak", horizon: int) -> bool:
        return horizon >= self.ready_from(peak.at)

    def ready_from(self, at: int) -> int:
        return (at // self._n + 1) * self._n

    def level(self, peak: "Peak") -> float:
        segment = peak.at // self._n
        while min(self._highest) < segment:
            del self._highest[min(self._highest)]
        if peak.witness > self._search:
            peak.rule = "nothing relevant in a finer level"
            return float("inf")
        return self._share * self._highest[segment]
