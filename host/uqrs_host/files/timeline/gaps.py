"""The one finder of gaps, for samples and intervals alike.

A row's lateness is its stamp less the time at which it was due. A packet or a busy host makes rows late, and then
they catch up. Lost rows do not come back, so only a lasting rise of the lateness's floor is a gap.
"""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from uqrs_host.files.recording import Values

LONGEST_GAP_ROWS = 50_000_000  # a longer jump is a clock that was set, not lost samples
_STALL_REACH = 20  # a stall may take so many times its length to be made up


def median_of_five(values: Values) -> Values:
    """Return the running median. Importing scipy's would take a fifth of the time that a short file needs."""
    return np.sort(sliding_window_view(np.pad(values, 2, "reflect"), 5))[:, 2] if len(values) else values


@dataclass(frozen=True)
class Lateness:
    rows: Values  # the numbers of the rows that have a stamp
    late: Values  # in the stamps' unit
    period: float  # of a usual row
    least: float  # a smaller rise is jitter
    window: float  # the rows over which the floor shows
    horizon: float = 0  # the rows over which a delay may last and still be made up
    smooth: bool = False  # single stamps may be early, so the floor is that of their running median

    def reach(self, k: int, rows: float) -> int:
        return int(np.searchsorted(self.rows, self.rows[k] + rows))

    def _is_made_up(self, level: Values, k: int, floor: float, rise: float) -> bool:
        """Tell whether the rows catch up within the horizon, or are doing so when the file ends."""
        ahead = level[k : self.reach(k, max(self.horizon, self.window, _STALL_REACH * rise / self.period))]
        if ahead.min() - floor < rise / 2:
            return True
        if k + len(ahead) < len(level) or not self.horizon:
            return False
        left = self.rows[-1] - self.rows[k]
        too_late_to_tell = left < self.window / 2 and rise < 4 * self.least
        return bool(too_late_to_tell or self.late[k] - self.late[-1] > 0.2 * self.period * left)

    def gaps(self) -> Iterator[tuple[int, float]]:
        """Yield the place of each stamp that follows a gap, and the gap's length."""
        level = median_of_five(self.late) if self.smooth else self.late
        since, carried = 0, np.inf
        for k in (np.flatnonzero(np.diff(self.late) > self.least) + 1).tolist():
            first = min(k - 1, self.reach(k, -self.window))
            before, after = level[max(since, first) : k], level[k : self.reach(k, self.window)].min()
            floor = min(before.min(), carried if since > first else np.inf)
            if (rise := after - floor) <= self.least or self.late[k] - self.late[k - 1] < rise / 2:
                continue
            one_was_early = rise < 4 * self.least and after <= np.median(before)
            if not one_was_early and not self._is_made_up(level, k, floor, rise):
                since, carried = k, after
                yield k, float(rise)

    def steps_back(self) -> Iterator[tuple[int, float]]:
        """Yield the place of each stamp from which on the clock stays below its floor, and by how much."""
        since, backwards = 0, np.diff(self.late) < -np.maximum(self.least, self.period * np.diff(self.rows))
        for k in (np.flatnonzero(backwards) + 1).tolist():
            floor = self.late[max(since, min(k - 1, self.reach(k, -self.window))) : k].min()
            after = self.late[k : self.reach(k, self.window)]
            if max(np.median(after), after[0]) < floor - 2 * self.least:
                next_step = np.argmax(np.append(np.diff(after) < -5 * self.least, True))
                since = k
                yield k, float(after[: next_step + 1].min() - floor)
