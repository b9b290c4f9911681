"""Fits a steady pace to the stamps of samples, and finds where the rows depart from it."""

import dataclasses
import itertools
from dataclasses import dataclass, field

import numpy as np

from uqrs_host.files.recording import CHUNK, Values
from uqrs_host.files.table import Read, finite
from uqrs_host.files.timeline.gaps import LONGEST_GAP_ROWS, Lateness, median_of_five

_HORIZON_ROWS = 8000  # how long a delay may last and still be caught up
_FLOOR_ROWS = 1000  # over which jittered stamps show their floor
_EXACT_ROWS = 8  # the same for stamps taken with each sample
_GARBLED_ROWS = 20  # a stamp that is further from its neighbours is garbled
_SHORT_STEP, _LONG_STEP = 0.45, 1.75  # periods
_BEAT_ROWS = 200  # about one beat, over which an uneven pace does harm
_STEADY = 1.15  # the fastest part of a file over the slowest
_PARTS, _BLOCKS = 8, 48


@dataclass
class Fit:
    """Times are in the stamps' own unit."""

    period: float
    doubt: float  # of the period, as a share of it
    exact: bool  # each stamp was taken with its sample
    wander: float = 0  # how far exact stamps stray from the pace within a beat, beyond their jitter
    gaps: list[tuple[int, int]] = field(default_factory=list)  # the row after each, and the samples missing
    resets: list[int] = field(default_factory=list)  # the rows at which the clock was set
    periods: list[float] = field(default_factory=list)  # of the parts, where they can be told

    @property
    def is_steady(self) -> bool:
        """Exact stamps can place rows of any pace, but others serve only if the pace is even."""
        return self.exact or max(self.periods) <= _STEADY * min(self.periods)


def _slope(rows: Values, times: Values) -> float:
    """Return the middle half's mean of the slopes over some hundred rows: proof against gaps, stalls and rounding."""
    lag = max(1, min(len(rows) // 20, round(400 * len(rows) / (rows[-1] - rows[0] + 1))))
    slopes = (times[lag:] - times[:-lag]) / (rows[lag:] - rows[:-lag])
    low, middle = np.quantile(slopes, (0.25, 0.5), method="higher")
    return float(slopes[np.abs(slopes - middle) <= min(middle - low, abs(middle) / 10) * 1.001].mean())


def _exact_period(rows: Values, times: Values) -> float | None:
    """Return the period of stamps that were taken with each sample: none makes up for an earlier one's delay."""
    steps = np.diff(times)
    usual = np.quantile(steps, 0.5, method="higher")
    if usual <= 0 or len(rows) < 0.99 * (rows[-1] - rows[0]):
        return None
    each = steps / np.diff(rows) / usual
    long, short = each > _LONG_STEP, (each < _SHORT_STEP) & (each > -_GARBLED_ROWS)
    rounded = abs(np.log10(usual) - np.rint(np.log10(usual))) < 0.001 and np.mean(np.abs(each - 2) < 0.01) > 0.002
    if rounded or long.mean() > 0.2 or short.sum() > 0.0005 * len(steps) or np.sum(each <= 0) > 2 + len(steps) // 5000:
        return None
    regular = ~long & (each >= _SHORT_STEP)
    return float(steps[regular].sum() / np.diff(rows)[regular].sum())


def _blocks(rows: Values, size: float) -> list[slice]:
    edges = np.unique(np.searchsorted(rows, np.arange(rows[0], rows[-1] + 1, size)))
    return [slice(a, b) for a, b in itertools.pairwise([*edges[edges < len(rows)].tolist(), len(rows)])]


def _jitter(rows: Values, late: Values, window: float) -> float:
    """Return how far the lateness usually falls back within a window. Gaps only raise it, and so do not count."""
    falls = [np.max(np.maximum.accumulate(late[part]) - late[part]) for part in _blocks(rows, window)]
    return float(np.quantile(falls, 0.5, method="lower"))


def _departures(lateness: Lateness, exact: bool) -> tuple[Values, Fit]:
    """Return what gaps and resets added to the time at each stamp, and a fit that lists them."""
    jumps, fit = np.zeros(len(lateness.rows)), Fit(lateness.period, 0, exact)
    for k, fall in lateness.steps_back():
        jumps[k] = fall
        fit.resets.append(int(lateness.rows[k - 1]) + 1)
    late = lateness.late - np.cumsum(jumps)
    for k, rise in dataclasses.replace(lateness, late=late).gaps():
        jumps[k] += (rise := late[k] - late[k - 1] if exact else rise)
        if rise / fit.period < LONGEST_GAP_ROWS:
            fit.gaps.append((int(lateness.rows[k - 1]) + 1, round(rise / fit.period)))
        else:
            fit.resets.append(int(lateness.rows[k - 1]) + 1)
    return jumps, fit


def _of_exact(rows: Values, times: Values, period: float) -> Fit:
    late, span = times - period * rows, rows[-1] - rows[0]
    # Packets with a slight jitter pass for exact, but their lateness falls back by as much as it rises.
    falls = np.diff(late)[np.diff(times) > 0]
    fall = max(0, -float(np.partition(falls, min(2, len(falls) - 1))[:3].max()))
    jitter = _jitter(rows, late, max(min(_BEAT_ROWS, span / 4), 4))
    lateness = Lateness(rows, late, period, max(0.75 * period, 3 * fall), _EXACT_ROWS)
    jumps, fit = _departures(lateness, True)
    steady = late - np.cumsum(jumps)
    fit.period += (steady[-1] - steady[0]) / span
    fit.doubt = jitter / span / period
    unplaced, lag = late - np.cumsum(np.rint(jumps / period) * period), min(_BEAT_ROWS, len(rows) // 3)
    fit.wander = float(np.quantile(np.abs(unplaced[lag:] - unplaced[:-lag]), 0.95)) - 2 * fall
    return fit


def _of_jittered(rows: Values, times: Values, period: float) -> Fit:
    late, span = times - period * rows, rows[-1] - rows[0] + 1
    jitter = _jitter(rows, late, max(min(_FLOOR_ROWS, span / 4), 4 * span / len(rows)))
    least, window = max(2.5 * period, 1.25 * jitter), max(_FLOOR_ROWS, 6 * span / len(rows))
    jumps, fit = _departures(Lateness(rows, late, period, least, window, _HORIZON_ROWS, smooth=True), False)
    noise, late = min(jitter, 4 * np.median(np.abs(np.diff(late)))), late - np.cumsum(jumps)

    def floors(count: int) -> list[int]:
        return [part.start + int(np.argmin(late[part])) for part in _blocks(rows, span / count)]

    # Theil and Sen's line through the floors, from pairs with no gap between: its size is only an estimate.
    lowest = floors(_BLOCKS)
    at, low, passed = rows[lowest], late[lowest], np.cumsum(jumps != 0)[lowest]
    i, j = np.triu_indices(len(at), 1)
    if np.sum(same := passed[i] == passed[j]) >= len(at):
        i, j = i[same], j[same]
    slopes = (low[j] - low[i]) / (at[j] - at[i])
    weights = np.cumsum((at[j] - at[i])[np.argsort(slopes)])
    slope = np.sort(slopes)[np.searchsorted(weights, weights[-1] / 2)]
    rest = low - slope * at
    fit.period, fit.doubt = period + slope, 3 * float(np.median(np.abs(rest - np.median(rest)))) / span / period
    # A part's period runs from floor to floor, so that a stall does not bend it.
    ends = floors(_PARTS)
    apart, rises = np.diff(rows[ends]), np.diff(late[ends])
    told = (apart > span / _PARTS / 2) & (apart * period > 20 * noise)
    fit.periods = (period + rises[told] / apart[told]).tolist()
    return fit


def _of_stretch(stamps: Values) -> Fit | None:
    known = np.flatnonzero(np.isfinite(finite(stamps)))
    # Of rows with one stamp, as in a packet, the last is the least late. The last packet may be cut short.
    changes = np.diff(stamps[known], append=np.inf) != 0
    changes[-1:] = np.sum(changes) > 0.99 * len(changes)
    rows, times = known[changes].astype(float), stamps[known[changes]]
    if len(rows) < 3 or np.mean(np.diff(times) > 0) < 0.6 or not 0 < (period := _slope(rows, times)) < np.inf:
        return None
    times = times - np.median(times)
    off = np.abs((late := times - period * rows) - median_of_five(late))
    sound = off < _GARBLED_ROWS * period * (rows[-1] - rows[0] + 1) / len(rows)
    if len(rows := rows[sound]) < 3:
        return None
    if exact := _exact_period(rows, times[sound]):
        return _of_exact(rows, times[sound], exact)
    first = _of_jittered(rows, times[sound], period)
    fit = _of_jittered(rows, times[sound], first.period) if abs(first.period / period - 1) < 0.05 else first
    # Where only a packet's first row has a stamp, the rest of that packet comes before the gap.
    fit.gaps = [(int(known[np.searchsorted(known, row)]), lost) for row, lost in fit.gaps]
    return fit


def fitted(stamps: Read, length: int) -> Fit | None:
    """Fit the stamps of so many rows, a stretch at a time. Return None if they do not rise."""
    parts, sizes = [], []
    for start in range(0, length, CHUNK):
        first, end = max(0, start - 2 * _HORIZON_ROWS), min(length, start + CHUNK)
        if not (part := _of_stretch(stamps(first, end + 2 * _HORIZON_ROWS))) or not part.period > 0:
            return None
        part.gaps = [(first + row, lost) for row, lost in part.gaps if start <= first + row < end]
        part.resets = [first + row for row in part.resets if start <= first + row < end]
        parts.append(part)
        sizes.append(end - start)
    if not parts:
        return None
    return Fit(
        float(np.average([part.period for part in parts], weights=sizes)),
        max(part.doubt for part in parts) / len(parts),
        all(part.exact for part in parts),
        max(part.wander for part in parts),
        [gap for part in parts for gap in part.gaps],
        [row for part in parts for row in part.resets],
        [period for part in parts for period in (part.periods or [part.period])],
    )
