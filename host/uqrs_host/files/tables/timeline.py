"""What timestamps say about evenly sampled rows: their period, and where rows are missing.

Timestamps may be jittered, rounded or repeated, so they never place single samples.
"""

from collections.abc import Iterator

import numpy as np

from uqrs_host.files.recording import CHUNK, Values
from uqrs_host.files.tables.clock_fit import HORIZON_ROWS, fitted
from uqrs_host.files.tables.spool import Spool

_STEADY = 1.15  # the fastest part of the file over the slowest
_MARGIN = 2 * HORIZON_ROWS


class Timeline:
    """Takes (time, value) rows by `append`; `finish` then sets `period` or `fault`."""

    def __init__(self) -> None:
        self._all, self._timed = Spool(), Spool(2)
        self._untimed_start = 0
        self._gaps: list[tuple[int, int]] = []  # (row, samples missing before it)
        self.period = 0.0  # in the timestamps' own unit
        self.doubt = 0.0  # of the period, as a share of it
        self.fault = ""
        self.warnings: list[str] = []

    def append(self, times: Values, values: Values) -> None:
        timed = np.abs(times) < 1e30
        if not len(self._timed):
            self._untimed_start += int(np.argmax(timed)) if timed.any() else len(timed)
        self._all.append(values)
        self._timed.append(np.column_stack([times, values])[timed])

    def finish(self) -> "Timeline":
        total = len(self._timed)
        resets, rows, elapsed, doubts, periods = 0, 0, 0.0, [], []
        for start in range(0, total, CHUNK):
            first = max(0, start - _MARGIN)
            times = self._timed.read(first, start + CHUNK + _MARGIN)[:, 0]
            # Of rows with one stamp, as in a packet, the last is the least late. The last run may be cut short.
            last = np.flatnonzero(np.diff(times))
            if len(last) and last[-1] == len(times) - 2 and len(last) > 0.99 * len(times):
                last = np.append(last, len(times) - 1)
            if not (fit := fitted(last.astype(float), times[last])):
                break
            own = range(start - first, min(start + CHUNK, total) - first)
            self._gaps += [(first + row + 1, lost) for row, lost in fit.gaps if row in own]
            resets += sum(row in own for row in fit.resets)
            rows, elapsed = rows + len(own), elapsed + len(own) * fit.period
            doubts.append(fit.doubt)
            periods += fit.periods
        if rows < total or elapsed <= 0:
            self.fault = "the timestamps do not rise steadily"
            return self
        self.period, self.doubt = elapsed / rows, max(doubts) / len(doubts)
        if periods and max(periods) > _STEADY * min(periods):
            self.fault = (
                f"the timestamps are too uneven to give a rate: rows are {min(periods):.3g} to {max(periods):.3g} "
                f"apart ({periods[-1]:.3g} at the end), as when a host stamps a backlog"
            )
        if untimed := len(self._all) - total:
            self.warnings.append(f"{untimed} junk rows without a time were skipped")
        if resets:
            self.warnings.append(f"the clock jumps back or is set anew {resets} times; the rows are taken as unbroken")
        return self

    def all_values(self) -> Iterator[Values]:
        """Every row's value, for when the timestamps are of no use."""
        return self._all.chunks()

    def values(self) -> Iterator[Values]:
        """The timed rows' values, with NaN for the missing ones."""
        yield np.full(self._untimed_start, np.nan)  # no jump in time marks junk rows at the very start
        gaps = iter(self._gaps)
        gap = next(gaps, None)
        first = 0
        for rows in self._timed.chunks():
            start = 0
            while gap and gap[0] < first + len(rows):
                yield rows[start : gap[0] - first, 1]
                for done in range(0, gap[1], CHUNK):
                    yield np.full(min(CHUNK, gap[1] - done), np.nan)
                start, gap = gap[0] - first, next(gaps, None)
            yield rows[start:, 1]
            first += len(rows)
