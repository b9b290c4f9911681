"""Which RR intervals are normal-to-normal, for `heart.rmssd_ms` and `uqrs hrv` alike. See docs/methods/hrv.md."""

from uqrs.beats.beat import POOR_BELOW
from uqrs.kernels.viper import const

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Container, Sequence

# The verdict on an interval. Where several apply, the highest counts.
NORMAL, ECTOPIC, LOW_QUALITY, GAP = range(4)

# Shares of the usual interval, which is the running median of _NEIGHBOURS.
_EARLY = 0.8  # an interval below this ends at a premature beat
_SLIGHTLY_EARLY = 0.9  # and so does one below this, if the next is _COMPENSATING times as long
_COMPENSATING = 1.3
_LATE = 1.5  # an interval above this spans a pause or a missed beat
_ALWAYS_LATE = 1.8
_NEIGHBOURS = const(11)
# Where the rhythm sways, as with the breath, an early or a late beat must also stand out from that.
_SWAY_BEATS = const(41)
_SWAYS = 3.0  # times the median departure from the usual interval
_ALWAYS_EARLY = 0.68  # no breath shortens an interval to this share of the one before
_DOUBLE = 1.7  # times the median of _SWAY_BEATS, which many missed beats do not mislead


def _median_at(values: "Sequence[float]", k: int, width: int) -> float:
    """Return the median of `width` values around the `k`th. The series is mirrored at its ends."""
    half, last = width // 2, len(values) - 1
    if half <= k <= last - half:
        return sorted(values[k - half : k + half + 1])[half]
    return sorted([values[last - abs(at % (2 * last) - last)] for at in range(k - half, k + half + 1)])[half]


class Timing:
    """What their lengths alone tell of two or more intervals. The long medians are taken only where they decide."""

    def __init__(self, rr: "Sequence[float]") -> None:
        self._rr, self._shortest = rr, min(rr)
        self._departures: list[float] = []
        # In the mean of two intervals, a premature beat and its pause cancel, even in bigeminy.
        means = [(rr[k] + rr[k + 1 if k + 1 < len(rr) else k - 1]) / 2 for k in range(len(rr))]
        self.usual = [_median_at(means, k, _NEIGHBOURS) for k in range(len(rr))]

    def _sway(self, k: int) -> float:
        self._departures = self._departures or [abs(rr / usual - 1) for rr, usual in zip(self._rr, self.usual)]
        return _SWAYS * _median_at(self._departures, k, _SWAY_BEATS)

    def is_early(self, k: int) -> bool:
        """Tell whether the interval ends at a premature beat."""
        rr, usual = self._rr, self.usual[k]
        is_compensated = k + 1 < len(rr) and rr[k + 1] > _COMPENSATING * rr[k]
        if rr[k] >= (_SLIGHTLY_EARLY if is_compensated else _EARLY) * usual:
            return False
        return rr[k] < _ALWAYS_EARLY * rr[abs(k - 1)] or rr[k] < (1 - self._sway(k)) * usual

    def is_late(self, k: int) -> bool:
        """Tell whether the interval spans a pause or a missed beat."""
        rr, usual = self._rr[k], self.usual[k]
        return (rr > _LATE * usual and rr > min(1 + self._sway(k), _ALWAYS_LATE) * usual) or self.is_doubled(k)

    def is_doubled(self, k: int) -> bool:
        rr = self._rr
        return rr[k] > _DOUBLE * self._shortest and rr[k] > _DOUBLE * _median_at(rr, k, _SWAY_BEATS)


def verdict_on_beat(quality: int, label: "str | None") -> int:
    """Return what a beat makes of the intervals on both sides of it."""
    return LOW_QUALITY if quality < POOR_BELOW or label == "Q" else ECTOPIC if label in ("S", "V") else NORMAL


def verdicts(
    rr: "Sequence[float]", of_beats: "Sequence[int]", by_timing: bool = True, vouched: "Container[int]" = ()
) -> "list[int]":
    """Judge the intervals between successive beats. One that is 0 spans a gap.

    Timing calls no beat premature whose place in `of_beats` is `vouched`.
    """
    found = [max(of_beats[k], of_beats[k + 1]) if rr[k] > 0 else GAP for k in range(len(rr))]
    real = [k for k in range(len(rr)) if rr[k] > 0]
    if by_timing and len(real) > 1:
        timing = Timing([rr[k] for k in real])
        for place, k in enumerate(real):
            is_early = timing.is_early(place) and k + 1 not in vouched
            if is_early and k + 1 < len(rr):
                found[k + 1] = found[k + 1] or ECTOPIC
            if not found[k] and (is_early or timing.is_late(place)):
                found[k] = ECTOPIC
    return found
