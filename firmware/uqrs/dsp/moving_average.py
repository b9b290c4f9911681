"""A threshold that follows the moving average of the feature signal."""

from uqrs.dsp.design import samples
from uqrs.dsp.threshold import Threshold
from uqrs.imports import load
from uqrs.kernels.block import kernels
from uqrs.kernels.counts import ints
from uqrs.kernels.viper import const

TYPE_CHECKING = False
if TYPE_CHECKING:
    from uqrs.dsp.peaks import Peak
    from uqrs.interfaces import Vector

_totals = load("uqrs.dsp.loop_pipeline").totals

_HOPS_A_SECOND = const(10)


class MovingAverage(Threshold):
    """`factor` times the mean from `before_s` before a peak to `after_s` after it, plus `share` of the beat height.

    The window moves in hops of 0.1 s, so its memory is a few dozen sums.
    """

    def __init__(self, rate: float, before_s: float, after_s: float, factor: float, share: float) -> None:
        super().__init__(rate, 8)
        self._hop = round(rate / _HOPS_A_SECOND)
        self._before = samples(before_s, _HOPS_A_SECOND)
        self._after = samples(after_s, _HOPS_A_SECOND)
        self.factor = factor
        self.share = share
        self._sums = [0]  # the last is still being filled
        self._new = ints(0)  # those of the last call
        self._filled = 0
        self._first = 0  # the number of the hop in _sums[0]

    def feed(self, feature: "Vector") -> None:
        stale = len(self._sums) - self._before - 40  # candidates never wait 40 hops
        if stale > 0:
            del self._sums[:stale]
            self._first += stale
        if len(self._new) < len(feature) // self._hop + 2:
            self._new = ints(len(feature) // self._hop + 2)
        count = _totals(kernels.to_ints(feature), len(feature), self._hop - self._filled, self._hop, self._new)
        self._sums[-1] += self._new[0]
        self._sums.extend(self._new[1:count])
        self._filled = (self._filled + len(feature)) % self._hop

    def ready(self, peak: "Peak", horizon: int) -> bool:
        return peak.at // self._hop + self._after < self._first + len(self._sums) - 1

    def ready_from(self, at: int) -> int:
        return (at // self._hop + self._after + 1) * self._hop

    def level(self, peak: "Peak") -> float:
        sums = self._around(peak)
        return self.factor * sum(sums) / (len(sums) * self._hop) + self.share * self.beat_height(peak)

    def _around(self, peak: "Peak") -> "list[int]":
        here = peak.at // self._hop - self._first
        return self._sums[max(0, here - self._before) : here + self._after + 1]
