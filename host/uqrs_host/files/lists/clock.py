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
_NEAR_ROWS = 4  # within which a stamp that was merely late is made up for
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


def _own_unit(steps: Values, rr_s: Values) -> float | None:
    """A second on a clock in any other unit, such as days or samples. Its steps must follow each interval."""
    ratios = steps / np.maximum(rr_s, 1e-9)
    if len(steps) < 8 or not (unit := float(np.median(ratios))) > 0:
        return None
    uneven = np.median(np.abs(np.diff(steps))) > 0.003 * unit
    return unit if uneven and np.mean(np.abs(ratios - unit) < 0.01 * unit) > 0.5 else None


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
    return times / unit if (unit := _own_unit(np.diff(t), rr[1:])) else None


def _lasting(holes: Flags, lost: Values, least: float, rows: int, fewest: int) -> Flags:
    """Adds to `holes` where the stamps stay late, by their floor over so many `rows` before and after."""
    late, holes, since = np.cumsum(lost), holes.copy(), 0
    for k in np.flatnonzero(holes | (lost > least)).tolist():
        if not holes[k] and min(k - since, len(late) - k) >= fewest:
            holes[k] = late[k : k + rows].min() - late[max(since, k - rows) : k].min() > least
        since = k if holes[k] else since
    return holes


def _plain_holes(lost: Values, lengths: Values) -> Flags:
    """Those that show within a few rows. `lost` is how much further than its length the clock went for each row."""
    steps, usual = lost + lengths, float(np.median(lengths))
    if _is_exact(lost):
        return lost >= 0.2 * usual
    # A strap that reports at its own pace now and then has no beat to report, however little its stamps jitter.
    follows_beats = np.median(np.abs(lost)) < 0.8 * np.median(np.abs(steps - np.median(steps)))
    jitter = max(-np.quantile(lost, 0.02), 0 if follows_beats else max(1, np.quantile(steps, 0.75)))
    return _lasting(lost >= _LOST_S, lost, max(0.7 * usual, 1.3 * jitter), _NEAR_ROWS, fewest=1)


def _lost(clock_s: Values, lengths: Values) -> Values:
    return np.nan_to_num(np.diff(clock_s, prepend=np.nan) - lengths)


def _is_exact(lost: Values) -> bool:
    """As are the times of Kubios's corrected series and of our own tables."""
    return bool(np.mean(np.abs(lost) < _EXACT_S) > 0.3 and np.mean(lost < -0.05) < 0.02)


def lengths_of(rr_s: Values) -> Values:
    """A row without an interval is taken to last a usual one."""
    known = np.abs(rr_s) > 0
    return np.where(known, np.abs(rr_s), np.median(np.abs(rr_s[known])))


def ticks_are_1024ths(clock_s: Values, rr_s: Values) -> bool:
    """Whether intervals that were read as milliseconds outrun the clock by just that much."""
    lengths = lengths_of(rr_s / TICKS)
    holes = _plain_holes(lost := _lost(clock_s, lengths), lengths)
    whole = ~holes & (rr_s > 0) & np.isfinite(np.diff(clock_s, prepend=np.nan))
    if not whole.any():
        return False
    lost, rr = lost[whole], rr_s[whole]
    if np.mean(np.abs(lost) < 0.003 * rr) > 0.6 and np.ptp(rr) > 0:
        return True
    # Within a run the stamps' jitter cancels, but for that of its ends.
    excess, doubt = rr.sum() * (1 - 1 / TICKS), lost.std() * np.sqrt(1 + holes.sum())
    return bool(len(rr) >= _FEWEST_FOR_UNIT and abs(lost.sum()) < excess / 2 and excess - lost.sum() > 2 * doubt)


def disagreements(rr_s: Values, clock_s: Values, follows: Flags) -> int:
    """In a list whose times are otherwise exact, the rows where they are not: someone has edited one of the two."""
    wrong = (np.abs(np.diff(clock_s) - rr_s[1:]) > _EXACT_S) & follows[1:]
    return int(wrong.sum()) if wrong.sum() < 0.2 * len(wrong) else 0


def placed(rr_s: Values, clock_s: Values | None) -> tuple[Values, Flags]:
    """The time of each row's beat, and whether it follows the one before directly. A bad interval is negative."""
    follows, steps, start = rr_s > 0, lengths_of(rr_s), 0.0
    if clock_s is not None:
        holes = _plain_holes(lost := _lost(clock_s, steps), steps)
        follows &= ~_lasting(holes, lost, 0.7 * float(np.median(steps)), _FLOOR_ROWS, fewest=_FLOOR_ROWS)
        steps = np.where(follows, steps, np.maximum(steps + lost, 1e-3))
        if _is_exact(lost) and 0 < clock_s[0] - steps[0] * follows[0] < 1e6:
            start = clock_s[0] - steps[0] * follows[0]
    steps[0] *= follows[0]
    return start + np.cumsum(steps), follows
