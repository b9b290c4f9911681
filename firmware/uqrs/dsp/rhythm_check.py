"""A moving-average threshold that also weighs a doubtful candidate against the rhythm."""

from uqrs.dsp.moving_average import MovingAverage
from uqrs.dsp.threshold import median, remember
from uqrs.kernels.viper import const

TYPE_CHECKING = False
if TYPE_CHECKING:
    from uqrs.dsp.peaks import Peak

# In usual intervals.
_REGULAR = 0.08  # the median departure from it, in a rhythm that can be relied on
_EARLY = 0.8
_TOO_EARLY = 0.36
_ON_TIME = 0.13
# In beat heights.
_SMALL = 0.7
_NOISY = 0.2  # the lower quartile of the feature around the candidate
_SUCCESSOR = 0.35
_OUT_OF_REACH = const(11)  # a level this many times its height keeps even search-back from a peak
_KEPT = const(8)
_SAME_BEAT_HOPS = const(3)  # 0.3 s


def _refused(peak: "Peak", level: float, rule: str) -> float:
    peak.rule = rule
    return max(_OUT_OF_REACH * peak.height, level)


class RhythmCheck(MovingAverage):
    """Rejects a doubtful early candidate if the next beat still comes on time.

    A premature beat nearly always moves the beat after it, and an artefact does not. A candidate is
    doubtful if it is small, very early or in noise; only those wait for the next beat. One that is very
    early and within 0.3 s is the last beat's own second lobe, in any rhythm.
    """

    def __init__(self, rate: float, before_s: float, after_s: float, factor: float, share: float) -> None:
        super().__init__(rate, before_s, after_s, factor, share)
        self._near: list[Peak] = []
        self._intervals: list[int] = []
        self._median = 0
        self._usual = 0  # the same, but 0 while the rhythm is irregular

    def notice(self, peaks: "list[Peak]") -> None:
        self._near += peaks

    def ready(self, peak: "Peak", horizon: int) -> bool:
        if not super().ready(peak, horizon):
            return False
        return horizon - self._last_at > (1 + _ON_TIME) * self._usual or not self._doubtful(peak)

    def level(self, peak: "Peak") -> float:
        self._near.pop(0)
        level = super().level(peak)
        if peak.at - self._last_at < min(_TOO_EARLY * self._median, _SAME_BEAT_HOPS * self._hop):
            return _refused(peak, level, "the last beat's second lobe")
        if self._doubtful(peak):
            for later in self._near:
                late = later.at - self._last_at - self._usual
                if late >= _ON_TIME * self._usual:
                    break
                if -late < _ON_TIME * self._usual and later.height > _SUCCESSOR * self._height:
                    return _refused(peak, level, "early, and the next beat is on time")
        return level

    def accepted(self, peak: "Peak") -> None:
        intervals = self._intervals
        remember(intervals, min(peak.at - self._last_at, self._patience), _KEPT)
        self._median = usual = median(intervals)
        regular = len(intervals) == _KEPT and median([abs(rr - usual) for rr in intervals]) < _REGULAR * usual
        self._usual = usual if regular else 0
        super().accepted(peak)

    def _doubtful(self, peak: "Peak") -> bool:
        gap = peak.at - self._last_at
        if gap >= _EARLY * self._usual or peak.height <= super().level(peak):
            return False
        if peak.height < _SMALL * self._height or gap < _TOO_EARLY * self._usual:
            return True
        sums = sorted(self._around(peak))
        return sums[len(sums) // 4] > _NOISY * self._height * self._hop
