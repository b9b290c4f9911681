"""Impossible values in a text log, such as a line makes that has lost its end and runs into the next."""

import re

import numpy as np

from uqrs_host.files.recording import Values
from uqrs_host.files.table import Column, Flags, finite

_LARGER = 8  # times the other values, as one more digit makes it
_AROUND = 5  # samples on either side, whose steps tell how near a true value lies to its neighbour
_TWO_NUMBERS = re.compile(r"-?(\d+\.\d{2,}\.\d+|\d[\d.]*-\d[\d.]*)")


def _splits(x: Values, k: int) -> bool:
    """Tell whether the digits of `x[k]` are those of a value like the one before, and of one like the next."""
    steps = np.abs(np.r_[np.diff(x[max(0, k - _AROUND) : k]), np.diff(x[k + 1 : k + 1 + _AROUND])])
    near, digits = 3 * np.max(steps, initial=0) + abs(x[k - 1]) / 20 + 2, f"{x[k]:.0f}"
    parts = ((digits[:at], digits[at:]) for at in range(1 + (x[k] < 0), len(digits)))
    return any(max(abs(int(a) - x[k - 1]), abs(int(b) - x[k + 1])) <= near and b == str(int(b)) for a, b in parts)


def impossible(column: Column, values: Values) -> tuple[Flags, Flags]:
    """Mark what is far larger than all the whole numbers around it, and the cells that hold two values."""
    two = [word for word in column.vocabulary if _TWO_NUMBERS.fullmatch(word)]
    joined = np.isin(column.words(values), two) if two else np.zeros(len(values), bool)
    size = np.abs(x := np.nan_to_num(finite(values)))
    large = np.r_[False, size[1:-1] > _LARGER * np.minimum(size[:-2], size[2:]), False][: len(x)]
    if large.any() and (usual := np.quantile(size, 0.75, method="lower")) and usual % 1 == 0:
        large &= size > _LARGER * usual
        large &= size > _LARGER * size[~large].max()
        split = [k for k in np.flatnonzero(large).tolist() if _splits(x, k)]
        joined[split] = len(split) > large.sum() / 2  # among spikes, as a pacemaker's, one may split by chance
        return large, joined
    return np.zeros(len(x), bool), joined
