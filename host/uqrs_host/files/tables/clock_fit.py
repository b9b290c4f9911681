"""Fits a steady clock to a stretch of timestamps, and finds where rows are missing.

A row's lateness is its time less the steady clock's. A packet or a busy host makes rows late, and then they catch up.
Lost rows do not come back, so only a rise of the lateness's floor is a gap.
"""

from dataclasses import dataclass

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from uqrs_host.files.recording import Values

LONGEST_GAP_ROWS = 50_000_000  # a longer jump is a clock that was set, not lost samples
HORIZON_ROWS = 8000  # how long a delay may last and still be caught up
_FLOOR_ROWS = 1000  # over which jittered stamps show their floor
_EXACT_ROWS = 8  # the same for stamps taken with each sample
_GARBLED_ROWS = 20
_LONG_STEP = 1.75  # periods
_PARTS, _BLOCKS = 8, 48


def median(values: Values) -> float:
    """numpy's own takes 10 ms to load."""
    return float(np.partition(values, len(values) // 2)[len(values) // 2])


def _smoothed(x: Values) -> Values:
    """A running median of five, which keeps a step where it is."""
    if len(x) < 5:
        return x
    middle: Values = np.sort(sliding_window_view(x, 5), axis=1)[:, 2]
    return np.concatenate([middle[:1], middle[:1], middle, middle[-1:], middle[-1:]])


def _slope(rows: Values, times: Values) -> float:
    """The middle half's mean of the slopes over some hundred rows: proof against gaps, stalls and rounding."""
    lag = max(1, min(len(rows) // 20, round(400 * len(rows) / (rows[-1] - rows[0] + 1))))
    slopes = np.sort((times[lag:] - times[:-lag]) / (rows[lag:] - rows[:-lag]))
    middle = median(slopes)
    near = slopes[np.abs(slopes - middle) <= min(abs(middle - slopes[len(slopes) // 4]), abs(middle) / 10) * 1.001]
    return float(near.mean())


def _exact_period(rows: Values, times: Values) -> float | None:
    """The period of stamps that were taken with each sample: none of them makes up for an earlier one's delay."""
    steps = np.diff(times)
    usual = median(steps)
    if usual <= 0 or len(rows) < 0.99 * (rows[-1] - rows[0]):
        return None
    each = steps / np.diff(rows) / usual
    long, short = each > _LONG_STEP, (each < 0.45) & (each > -_GARBLED_ROWS)
    rounded = abs(np.log10(usual) - np.rint(np.log10(usual))) < 0.001 and np.mean(np.abs(each - 2) < 0.01) > 0.002
    if rounded or long.mean() > 0.2 or short.sum() > 0.0005 * len(steps) or np.sum(each <= 0) > 2 + len(steps) // 5000:
        return None
    regular = ~long & (each >= 0.45)
    return float(steps[regular].sum() / np.diff(rows)[regular].sum())


def _blocks(rows: Values, size: float) -> list[slice]:
    edges = [0, *np.flatnonzero(np.diff((rows - rows[0]) // size)) + 1, len(rows)]
    return [slice(a, b) for a, b in zip(edges, edges[1:], strict=False)]


def _jitter(rows: Values, late: Values, window: float) -> float:
    """How far the lateness usually falls back within a window. Gaps only raise it, and so do not count."""
    falls = [np.max(np.maximum.accumulate(late[part]) - late[part]) for part in _blocks(rows, window)]
    return float(sorted(falls)[(len(falls) - 1) // 2])


@dataclass
class Fit:
    period: float
    doubt: float  # of the period, as a share of it
    gaps: list[tuple[int, int]]  # (the last row before it, samples missing)
    resets: list[int]  # rows after which the clock was set
    periods: list[float]  # of the parts, where they can be told


class _Stretch:
    def __init__(self, rows: Values, times: Values, period: float, exact: bool) -> None:
        self.rows, self.times, self.period, self.exact = rows, times, period, exact
        self.late = times - period * rows
        span = rows[-1] - rows[0] + 1
        self.jitter = _jitter(rows, self.late, max(min(200 if exact else _FLOOR_ROWS, span / 4), 4 * span / len(rows)))
        self.window = _EXACT_ROWS if exact else max(_FLOOR_ROWS, 6 * span / len(rows))
        self.least = max((0.75 if exact else 2.5) * period, 1.25 * self.jitter)
        if exact:  # packets with a slight jitter pass for exact, but also fall back by as much as they rise
            self.least = max(self.least, -3 * float(np.sort(np.diff(self.late))[:3][-1]) * (np.diff(times).min() > 0))
        self.jumps = np.zeros(len(rows))  # what gaps and resets added to the time at each point
        self.gaps: list[tuple[int, int]] = []
        self.resets: list[int] = []
        self._find_resets()
        self._find_gaps()

    def _reach(self, k: int, rows: float) -> int:
        return int(np.searchsorted(self.rows, self.rows[k] + rows))

    def _find_resets(self) -> None:
        """The time steps back to below the floor, and stays there."""
        since = 0
        for k in (np.flatnonzero(np.diff(self.times) < 0) + 1).tolist():
            before = self.late[max(since, min(k - 1, self._reach(k, -self.window))) : k]
            after = self.late[k : self._reach(k, self.window)]
            if (
                self.late[k - 1] - self.late[k] > self.least
                and max(median(after), after[0]) < before.min() - 2 * self.least
            ):
                after = after[: np.argmax(np.append(np.diff(after) < -4 * self.least - self.jitter, True)) + 1]
                self.jumps[k], since = after.min() - before.min(), k
                self.resets.append(int(self.rows[k - 1]))

    def _find_gaps(self) -> None:
        late = self.late - np.cumsum(self.jumps)
        level = late if self.exact else _smoothed(late)
        since, carried = 0, np.inf
        for k in (np.flatnonzero(np.diff(late) > self.least) + 1).tolist():
            first = min(k - 1, self._reach(k, -self.window))
            before = level[max(since, first) : k]
            floor = min(before.min(), carried if since > first else np.inf)
            after = level[k : self._reach(k, self.window)]
            shift = after.min() - floor
            if shift <= self.least or late[k] - late[k - 1] < shift / 2:
                continue
            if shift < 4 * self.least and after.min() <= median(before):  # the floor before was one early packet's
                continue
            # A long stall is slow to catch up. And one at the very end has had no chance to.
            horizon = max(0 if self.exact else HORIZON_ROWS, 20 * shift / self.period, self.window)
            ahead = level[k : self._reach(k, horizon)]
            ends = k + len(ahead) == len(late)
            if ahead.min() - floor < shift / 2 or (ends and not self.exact and self._catching_up(k, shift)):
                continue
            shift = late[k] - late[k - 1] if self.exact else shift
            self.jumps[k] += shift
            since, carried = k, after.min()
            if shift / self.period < LONGEST_GAP_ROWS:
                self.gaps.append((int(self.rows[k - 1]), round(shift / self.period)))
            else:
                self.resets.append(int(self.rows[k - 1]))

    def _catching_up(self, k: int, shift: float) -> bool:
        left = self.rows[-1] - self.rows[k - 1]
        if left < self.window / 2 and shift < 4 * self.least:
            return True
        return bool(self.times[-1] - self.times[k] < 0.8 * self.period * (self.rows[-1] - self.rows[k]))

    def fit(self) -> Fit:
        rows, late = self.rows, self.late - np.cumsum(self.jumps)
        span = rows[-1] - rows[0]
        lowest = [part.start + int(np.argmin(late[part])) for part in _blocks(rows, (span + 1) / _BLOCKS)]
        at, floors = rows[lowest], late[lowest]
        if self.exact or len(at) < 4:
            slope, doubt = (late[-1] - late[0]) / span, self.jitter / span
        else:
            # Theil and Sen's line through the floors, from pairs with no gap between: its size is only an estimate.
            i, j = np.triu_indices(len(at), 1)
            passed = np.cumsum(self.jumps != 0)[lowest]
            if np.sum(same := passed[i] == passed[j]) >= len(at):
                i, j = i[same], j[same]
            slopes = (floors[j] - floors[i]) / (at[j] - at[i])
            order = np.argsort(slopes)
            weights = np.cumsum((at[j] - at[i])[order])
            slope = slopes[order[np.searchsorted(weights, weights[-1] / 2)]]
            rest = floors - slope * at
            doubt = 3 * median(np.abs(rest - median(rest))) / span
        # A part's period runs from floor to floor, so that a stall does not bend it.
        ends = [part.start + int(np.argmin(late[part])) for part in _blocks(rows, (span + 1) / _PARTS)]
        if self.exact:
            ends = [*(part.start for part in _blocks(rows, (span + 1) / _PARTS)), len(rows) - 1]
        apart, rises = np.diff(rows[ends]), np.diff(late[ends])
        told = (apart > span / _PARTS / 2) & (apart * self.period > 20 * min(self.jitter, self._noise()))
        periods = (self.period + rises[told] / apart[told]).tolist()
        return Fit(self.period + slope, doubt / self.period, self.gaps, self.resets, periods)

    def _noise(self) -> float:
        """The jitter from one point to the next, to which a wrong period adds little."""
        return 4 * median(np.abs(np.diff(self.late)))


def fitted(rows: Values, times: Values) -> Fit | None:
    """`rows` are the numbers of the rows whose `times` these are. None if the times do not rise."""
    if len(rows) < 3 or np.mean(np.diff(times) > 0) < 0.6:
        return None
    rows_at, period = rows - rows[0], _slope(rows, times)
    if not 0 < period < np.inf:
        return None
    late = times - median(times) - period * rows_at
    sound = np.abs(late - _smoothed(late)) < _GARBLED_ROWS * period * (rows_at[-1] + 1) / len(rows)
    if sound.sum() < 3:
        return None
    rows, times = rows[sound], times[sound] - median(times)
    if exact := _exact_period(rows, times):
        return _Stretch(rows, times, exact, True).fit()
    first = _Stretch(rows, times, period, False).fit()
    return _Stretch(rows, times, first.period, False).fit() if abs(first.period / period - 1) < 0.05 else first
