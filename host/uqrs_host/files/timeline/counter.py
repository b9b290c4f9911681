"""A column that counts rows or packets, wrapping or not, and the losses that it shows."""

from dataclasses import dataclass

import numpy as np

from uqrs_host.files.recording import Values
from uqrs_host.files.table import Column, finite

_LONGEST_LOSS = 10_000_000  # rows; a longer jump is a counter that was set
_SHORT_TURN = 300  # steps; what wraps more often is no clock
_FEWEST_STEPS = 16


@dataclass(frozen=True)
class Counter:
    column: Column
    modulus: float  # infinite if it was not seen to wrap
    rows: int  # for each count, where it counts packets
    stride: int  # its step, as where each packet has the number of its first sample
    regularity: float  # the share of its steps that are one stride

    @property
    def turn(self) -> float:
        """It wraps after so many steps."""
        return self.modulus / self.stride

    @property
    def is_no_clock(self) -> bool:
        """Its steps are those of rows, or it wraps too often for a clock."""
        return self.stride in (1, self.rows) or (self.turn <= _SHORT_TURN and self.turn % 1 == 0)

    def _steps(self, counts: Values) -> Values:
        """A counter that has not been seen to wrap may yet do so, from just below a power of two."""
        steps = np.diff(counts)
        if np.isfinite(self.modulus):
            return steps % self.modulus / self.stride
        power = 2 ** np.ceil(np.log2(np.clip(counts[:-1], 0, 2**52) + 1))
        return np.where((steps < 0) & (steps % power <= power // 64), steps % power, steps) / self.stride

    def skipped(self, counts: Values) -> Values:
        """Return how many counts are missing before each row, or -1 where the counter was set anew."""
        known = np.flatnonzero(np.isfinite(finite(counts)))
        steps = self._steps(counts[known])
        across = (steps[:-1] + steps[1:]) % self.turn
        garbled = np.flatnonzero((np.abs(steps[:-1] - 1) > 1) & (across <= 3) & ~np.isin(steps[1:], (0, 1)))
        steps[garbled], steps[garbled + 1] = 1, np.maximum(1, across[garbled] - 1)
        present = np.diff(known) if self.rows == 1 else 1  # a row whose count is unreadable is not lost
        was_set = (steps < 0) | (steps * self.rows > _LONGEST_LOSS)
        missing = np.zeros(len(counts))
        missing[known[1:]] = np.where(was_set, -1, np.rint(np.maximum(0, steps - present)))
        return missing


def counter_in(column: Column) -> Counter | None:
    """Describe the column as a counter, if it holds whole numbers that mostly step up."""
    known = np.flatnonzero(np.isfinite(finite(column.preview)))
    x = column.preview[known]
    moves = np.flatnonzero(np.diff(x))
    steps = np.diff(x)[moves]
    if len(moves) < _FEWEST_STEPS or np.any(x != np.rint(x)) or np.abs(x).max() > 2**52 or np.median(steps) < 1:
        return None
    rows = int(np.quantile(np.diff(known[moves + 1]), 0.25)) if len(moves) < 0.45 * len(column.preview) else 1
    stride = int(np.quantile(steps, 0.5, method="lower")) if np.mean(steps == 1) < 0.5 else 1
    if stride < 1:
        return None
    # This range leaves out garbled counts, and perhaps a few true ones.
    low, high = np.quantile(x, (0.0005, 0.9995), method="nearest")
    turns = stride - steps[(steps <= low - high) & (steps >= 1.01 * (low - high))]
    wraps = turns[(turns == high - low + stride) | (turns % 256 == 0) | (turns % 100 == 0)]
    modulus = wraps.max() if len(wraps) else np.inf
    return Counter(column, modulus, rows, stride, float(np.mean(steps % modulus == stride)))
