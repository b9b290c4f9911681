"""Steady marks for a signal that is at hand whole."""

from uqrs.beats.beat import new_marker
from uqrs.imports import load
from uqrs.kernels.counts import ints

TYPE_CHECKING = False
if TYPE_CHECKING:
    from array import array
    from collections.abc import Sequence

    from uqrs.interfaces import Block


def mark_shifts(counts: "Block", peaks: "Sequence[int]", fs: float) -> "array[int]":
    """How far each mark lies after its peak, in 256ths of a sample. Peaks too near either end stay put."""
    state, reach = new_marker(fs, (1 << 31) - 1)
    shifts = ints(0)
    shifts.extend(peaks)
    first, stop = 0, len(shifts)
    while first < stop and shifts[first] < reach:
        shifts[first] = 0
        first += 1
    while first < stop and shifts[stop - 1] + reach >= len(counts):
        stop -= 1
        shifts[stop] = 0
    inner = shifts[first:stop]
    load("uqrs.beats.loop_steady").place(state, counts, inner, len(inner))
    shifts[first:stop] = inner
    return shifts
