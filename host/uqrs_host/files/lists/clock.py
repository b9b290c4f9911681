"""What a list's timestamps say of its intervals: their unit, which rows repeat, and where some are missing."""

import numpy as np
from numpy.typing import NDArray

from uqrs_host.files.recording import Values

Flags = NDArray[np.bool_]

TICKS = 1.024  # Bluetooth's unit is a millisecond over this
_SCALES = (1, 1e3, 1e6, 1e9)
_LOST_S = 2.5  # a clock that runs ahead of the intervals by more has seen a gap, whatever its jitter
_EXACT_S = 0.005
_FLOOR_ROWS = 100  # over which a phone's jittered stamps show their floor
_FEWEST_FOR_UNIT = 100


def repeats(times: Values, rr: Values) -> Flags:
    """Rows that were stored before. A phone stamps several intervals alike, and two of those may be equal by chance."""
    again = np.ones(len(rr), bool)
    again[np.unique(np.column_stack([times, rr]), axis=0, return_index=True)[1]] = False
    again &= np.isfinite(times) & np.isfinite(rr)
    own_stamps = len(np.unique(times[~again])) > 0.98 * np.sum(~again)
    if own_stamps or again.mean() > 0.4:
        return again
    return np.asarray(again & (times < np.fmax.accumulate(times)))


def in_seconds(times: Values, rr_s: Values, sure: bool) -> Values | None:
    """`times`, if they advance as the intervals do. In a list that is `sure`, holes may make them run far ahead."""
    known = np.isfinite(times) & np.isfinite(rr_s)
    t, rr = times[known], np.abs(rr_s[known])
    if (lag := min(8, len(t) - 1)) < 1:
        return None
    total = np.cumsum(rr)
    ratio = np.median((t[lag:] - t[:-lag]) / np.maximum(total[lag:] - total[:-lag], 1e-9))
    for scale in _SCALES:
        matched = max(np.mean(np.abs(np.diff(t) / scale - own) < 0.03 * own) for own in (rr[1:], rr[:-1]))
        if 0.8 < ratio / scale < (30 if sure or matched > 0.3 else 1.25):
            return times / scale
    return None


def ticks_are_1024ths(clock_s: Values, rr_s: Values) -> bool:
    """Whether intervals that were read as milliseconds outrun the clock by just that much."""
    steps, rr = np.diff(clock_s), np.abs(rr_s[1:])
    whole = np.isfinite(steps + rr) & (steps - rr < _LOST_S) & (rr > 0)
    if not whole.any():
        return False
    ratios = steps[whole] / rr[whole]
    if np.mean(np.abs(ratios * TICKS - 1) < 0.003) > 0.6 and np.ptp(steps[whole]) > 0:
        return True
    return bool(whole.sum() >= _FEWEST_FOR_UNIT and abs(steps[whole].sum() / rr[whole].sum() * TICKS - 1) < 0.011)


def _lasting(lost: Values, least: float) -> Flags:
    """Where the clock falls behind for good. A stamp that is merely late is made up for by the next ones."""
    late, holes, since = np.cumsum(lost), lost >= _LOST_S, 0
    for k in np.flatnonzero(lost > least).tolist():
        if not holes[k] and min(k - since, len(late) - k) >= _FLOOR_ROWS:
            holes[k] = late[k : k + _FLOOR_ROWS].min() - late[k - _FLOOR_ROWS : k].min() > least
        since = k if holes[k] else since
    return holes


def disagreements(rr_s: Values, clock_s: Values, follows: Flags) -> int:
    """In a list whose times are otherwise exact, the rows where they are not: someone has edited one of the two."""
    wrong = (np.abs(np.diff(clock_s) - rr_s[1:]) > _EXACT_S) & follows[1:]
    return int(wrong.sum()) if wrong.sum() < 0.2 * len(wrong) else 0


def placed(rr_s: Values, clock_s: Values | None) -> tuple[Values, Flags]:
    """The time of each row's beat, and whether it follows the one before directly. A bad interval is negative."""
    follows = rr_s > 0
    usual = float(np.median(rr_s[follows]))
    steps = np.where(np.abs(rr_s) > 0, np.abs(rr_s), usual)
    start = 0.0
    if clock_s is not None:
        lost = np.nan_to_num(np.diff(clock_s, prepend=np.nan) - steps)
        # Kubios's corrected series and our own tables have exact times, so there a single dropped beat shows.
        exact = np.mean(np.abs(lost) < _EXACT_S) > 0.3 and np.mean(lost < -0.05) < 0.02
        follows &= ~(lost >= 0.2 * usual if exact else _lasting(lost, 0.7 * usual))
        steps = np.where(follows, steps, np.maximum(steps + lost, 1e-3))
        if exact and 0 < clock_s[0] - steps[0] * follows[0] < 1e6:
            start = clock_s[0] - steps[0] * follows[0]
    steps[0] *= follows[0]
    return start + np.cumsum(steps), follows
