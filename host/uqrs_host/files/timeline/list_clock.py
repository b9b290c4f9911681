"""What the stamps beside RR intervals show: their own unit, that of the intervals, and the holes."""

import itertools

import numpy as np

from uqrs_host.files.recording import Values
from uqrs_host.files.table import Flags
from uqrs_host.files.timeline.gaps import Lateness

TICKS = 1.024  # Bluetooth's unit is a millisecond over this
EXACT_S = 0.005
_SURELY_LOST_S = 2.5  # a clock that runs further ahead of the intervals has seen a gap, whatever its jitter
_FLOOR_ROWS = 100  # over which a phone's jittered stamps show their floor
_NEAR_ROWS = 4  # within which a stamp that was merely late is made up for
_FEWEST_FOR_UNIT = 100


def tick_s(times: Values, rr_s: Values, named: bool) -> float | None:
    """Return the unit in which `times` advance as the intervals do. Holes may put a `named` clock far ahead."""
    known = np.isfinite(times) & (rr_s > 1e-9)
    steps, t, rr = np.diff(times[known]), times[known], rr_s[known]
    if (lag := min(8, len(steps))) < 1:
        return None
    total = np.cumsum(rr)
    ratio = np.median((t[lag:] - t[:-lag]) / np.maximum(total[lag:] - total[:-lag], 1e-9))
    for tick in (1, 1e-3, 1e-6, 1e-9):
        matched = max(np.mean(np.abs(steps * tick - own) < 0.03 * own) for own in (rr[1:], rr[:-1]))
        if 0.8 < ratio * tick < (30 if named or matched > 0.3 else 1.25):
            return tick
    # A clock in any other unit, such as days or samples, must follow each interval.
    second = float(np.median(ratios := steps / rr[1:]))
    uneven = lag == 8 and np.median(np.abs(np.diff(steps))) > 0.003 * second > 0
    return 1 / second if uneven and np.mean(np.abs(ratios - second) < 0.01 * second) > 0.5 else None


def lengths_of(rr_s: Values) -> Values:
    """Return the intervals, with a usual one for each row that has none."""
    return np.where(rr_s > 0, rr_s, np.median(rr_s[rr_s > 0]))


def lost_s(clock_s: Values, lengths: Values) -> Values:
    """Return how much further than its length the clock went for each row."""
    lost, known = np.zeros(len(lengths)), np.flatnonzero(np.isfinite(clock_s))
    lost[known[1:]] = np.diff(clock_s[known]) - np.diff(np.cumsum(lengths)[known])
    return lost


def is_exact(lost: Values) -> bool:
    """Tell whether each stamp is its beat's own time, as in Kubios's corrected series and in our own tables."""
    return bool(np.mean(np.abs(lost) < EXACT_S) > 0.3 and np.mean(lost < -0.05) < 0.02)


def _lasting(lost: Values, usual: float, least: float, window: int) -> list[int]:
    return [k for k, _ in Lateness(np.arange(len(lost), dtype=float), np.cumsum(lost), usual, least, window).gaps()]


def _plain_holes(lost: Values, lengths: Values) -> Flags:
    """Find those that show within a few rows."""
    steps, usual = lost + lengths, float(np.median(lengths))
    if is_exact(lost):
        return lost >= 0.2 * usual
    # A strap that reports at its own pace now and then has no beat to report, however little its stamps jitter.
    follows_beats = np.median(np.abs(lost)) < 0.8 * np.median(np.abs(steps - np.median(steps)))
    jitter = max(-np.quantile(lost, 0.02), 0 if follows_beats else max(1, np.quantile(steps, 0.75)))
    found = lost >= _SURELY_LOST_S
    found[_lasting(lost, usual, max(0.7 * usual, 1.3 * jitter), _NEAR_ROWS)] = True
    return found


def holes(lost: Values, lengths: Values) -> Flags:
    """Mark the rows before which intervals are missing. In a long run, one shows even through a greater jitter."""
    found, usual = _plain_holes(lost, lengths), float(np.median(lengths))
    for first, end in itertools.pairwise([0, *np.flatnonzero(found).tolist(), len(lost)]):
        inner = _lasting(lost[first:end], usual, 0.7 * usual, _FLOOR_ROWS) if end - first > 2 * _FLOOR_ROWS else []
        found[[first + k for k in inner if _FLOOR_ROWS <= k <= end - first - _FLOOR_ROWS]] = True
    return found


def ticks_are_1024ths(clock_s: Values, rr_s: Values) -> bool:
    """Tell whether intervals that were read as milliseconds outrun the clock by just that much."""
    lengths = lengths_of(rr_s / TICKS)
    plain = _plain_holes(lost := lost_s(clock_s, lengths), lengths)
    whole = ~plain & (rr_s > 0) & np.isfinite(np.diff(clock_s, prepend=np.nan))
    if not whole.any():
        return False
    lost, rr = lost[whole], rr_s[whole]
    if np.mean(np.abs(lost) < 0.003 * rr) > 0.6 and np.ptp(rr) > 0:
        return True
    # Within a run the stamps' jitter cancels, but for that of its ends.
    excess, doubt = rr.sum() * (1 - 1 / TICKS), lost.std() * np.sqrt(1 + plain.sum())
    return bool(len(rr) >= _FEWEST_FOR_UNIT and abs(lost.sum()) < excess / 2 and excess - lost.sum() > 2 * doubt)
