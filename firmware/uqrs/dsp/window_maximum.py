"""Bhatti's two-pass window-maximum filter, as a threshold over candidate peaks."""

from uqrs.dsp.design import samples
from uqrs.dsp.threshold import Threshold, median, remember
from uqrs.kernels.viper import const

TYPE_CHECKING = False
if TYPE_CHECKING:
    from uqrs.dsp.peaks import Peak

_KEPT = const(8)


class TwoPassMaximum(Threshold):
    """A peak must exceed `share` of the beat height, and be the highest in a window around it.

    The first pass uses a window of `first_s` to each side. The second, whose result counts,
    uses `rr_share` of the intervals between the first pass's peaks.
    """

    def __init__(self, rate: float, first_s: float, rr_share: float, longest_s: float, share: float) -> None:
        super().__init__(rate, _KEPT)
        self._first = self._second = samples(first_s, rate)
        self.rr_share = rr_share
        self._longest = samples(longest_s, rate)
        self.share = share
        self._near: list[Peak] = []
        self._intervals: list[int] = []
        self._first_pass_at: int | None = None

    def notice(self, peaks: "list[Peak]") -> None:
        self._near += peaks

    def ready(self, peak: "Peak", horizon: int) -> bool:
        return horizon >= self.ready_from(peak.at) - 1

    def ready_from(self, at: int) -> int:
        return at + max(self._first, self._second) + 2

    def _highest_beside(self, peak: "Peak", reach: int) -> int:
        highest = 0
        for other in self._near:
            if other.at > peak.at + reach:
                break
            if other.height > highest and other is not peak and other.at >= peak.at - reach:
                highest = other.height
        return highest

    def level(self, peak: "Peak") -> float:
        while self._near[0].at < peak.at - max(self._first, self._longest):
            self._near.pop(0)
        floor = self.share * self.beat_height(peak)
        level = max(floor, self._highest_beside(peak, self._second) - 1)
        if floor < peak.height <= level:
            peak.rule = "not the highest in its window"
        if peak.height > floor and peak.height >= self._highest_beside(peak, self._first):
            if self._first_pass_at is not None:
                remember(self._intervals, min(peak.at - self._first_pass_at, 8 * self._longest), _KEPT)
                self._second = min(self._longest, int(self.rr_share * median(self._intervals)))
            self._first_pass_at = peak.at
        return level
