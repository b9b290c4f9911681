"""Puts logged samples on an even grid of time: lost rows become NaN, and exact stamps place the others."""

import numpy as np

from uqrs_host.files.recording import CHUNK, Bridged, Values
from uqrs_host.files.spool import Spool
from uqrs_host.files.table import Read, chunks_of, finite

_SMOOTHED_ROWS = 5  # over which the rounding of stamps averages out
_LARGEST_SLIP = 2  # periods; beyond it a stamp is garbled, or the clock was set


def with_gaps(read: Read, length: int, gaps: list[tuple[int, int]]) -> Read:
    """Return the rows with NaN for the lost ones. A gap is the row that follows it, and how many are missing."""
    before, missing = np.array([(0, 0), *gaps], np.int64).T
    lost = np.cumsum(missing)
    ends = before + lost  # on the grid

    def filled(start: int, stop: int) -> Values:
        places = np.arange(start, min(stop, length + lost[-1]))
        passed = np.searchsorted(ends, places, "right") - 1
        rows = places - lost[passed]
        present = rows < np.append(before[1:], length)[passed]
        values = np.full(len(places), np.nan)
        if len(rows := rows[present]):
            values[present] = read(rows[0], rows[-1] + 1)
        return values

    return filled if gaps else read


def past_gaps(rows: Values, gaps: list[tuple[int, int]]) -> Values:
    """Return where `with_gaps` puts these rows."""
    before, missing = np.array([(0, 0), *gaps], np.int64).T
    return np.asarray(rows + np.cumsum(missing)[np.searchsorted(before, rows, "right") - 1])


def _interpolated(values: Values) -> Values:
    known = np.flatnonzero(np.isfinite(values))
    return np.interp(np.arange(len(values)), known, values[known]) if len(known) else np.zeros(len(values))


def by_stamps(values: Read, stamps: Read, period: float, spans: Values) -> tuple[Read, Values]:
    """Resample rows that came at an uneven pace, each by its stamp. `spans` are places in them, and move along."""
    from scipy.ndimage import map_coordinates, uniform_filter1d  # slow to import, and few files need it

    grid, moved, start, first_place = Spool(), spans.copy(), 0, 0.0
    while len(x := finite(values(start, start + CHUNK + 1))) > 1:
        times = finite(stamps(start, start + CHUNK + 1))
        rows, known = np.arange(len(x)), np.flatnonzero(np.isfinite(times))
        slips = np.diff(times[known]) / period - np.diff(known)
        drift = np.full(len(x), np.nan)
        drift[known] = np.cumsum(np.r_[0, np.where(np.abs(slips) < _LARGEST_SLIP, slips, 0)])[: len(known)]
        drift = uniform_filter1d(_interpolated(drift), _SMOOTHED_ROWS)
        places = np.maximum.accumulate(first_place + rows + drift - drift[0])
        at = np.interp(np.arange(len(grid), np.floor(places[-1]) + 1), places, rows)
        even = map_coordinates(_interpolated(x), [at], order=3, mode="nearest")
        grid.append(np.where(np.isnan(x[(at + 0.5).astype(int)]), np.nan, even))
        own = (spans >= start) & (spans < start + len(x))
        moved[own] = np.ceil(np.interp(spans[own] - 0.5, start + rows, places))
        start, first_place = start + CHUNK, places[-1]
    return grid.read, moved


def bridged(read: Read, spans: Values) -> Bridged:
    """Return the signal with a straight line through each span, whose ends are places on the grid."""
    margin = int(np.max(spans[:, 1] - spans[:, 0])) + 1

    def filled(start: int, stop: int) -> Values:
        first = max(0, start - margin)
        x = finite(read(first, stop + margin))
        inside = np.searchsorted(spans.ravel(), first + np.arange(len(x)), "right") % 2 == 1
        line = np.rint(_interpolated(x)) if np.nansum(x % 1) == 0 else _interpolated(x)  # counts stay counts
        return np.where(inside & np.isnan(x), line, x)[start - first : stop - first]

    return Bridged(lambda: chunks_of(filled), spans)
