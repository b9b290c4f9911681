"""What timing alone tells of a series of RR intervals: premature beats, pauses, and a rhythm without order."""

from typing import NamedTuple

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import NDArray

from uqrs.beats.normal import Timing

Floats = NDArray[np.float64]
Flags = NDArray[np.bool_]

STRETCH = 48  # intervals that are judged together for disorder
DISORDER = 0.06  # of the mean interval: the median error of a prediction from the intervals before
_PREDICTORS = 4
_FEWEST = 20


class Findings(NamedTuple):
    """An entry for each interval, by the rules of `uqrs.beats.normal`."""

    usual: Floats
    early: Flags
    late: Flags


def findings(rr: Floats) -> Findings:
    if len(rr) < 2:
        return Findings(rr, np.zeros(len(rr), bool), np.zeros(len(rr), bool))
    timing = Timing(rr.tolist())
    early, late = (np.array(list(map(test, range(len(rr))))) for test in (timing.is_early, timing.is_late))
    return Findings(np.array(timing.usual), early, late)


def count_doubled(rr: Floats, among: Flags) -> int:
    """Count those intervals that are about twice the usual one or more."""
    return (
        sum(map(Timing(rr.tolist()).is_doubled, np.flatnonzero(among).tolist())) if len(rr) > 1 and among.any() else 0
    )


def disordered(rr: Floats) -> Flags:
    """The intervals in stretches that cannot be predicted from their own past, as in atrial fibrillation.

    Sinus arrhythmia and bigeminy can be, and the median overlooks single premature beats.
    """
    flags = np.zeros(len(rr), dtype=bool)
    for stretch in np.array_split(np.arange(len(rr)), max(1, len(rr) // STRETCH)):
        x = rr[stretch]
        if len(x) >= _FEWEST and np.median(np.abs(np.diff(x))) > DISORDER * x.mean():
            rows = sliding_window_view(x - x.mean(), _PREDICTORS + 1)
            errors = rows[:, -1] - rows[:, :-1] @ np.linalg.lstsq(rows[:, :-1], rows[:, -1])[0]
            flags[stretch] = np.median(np.abs(errors)) > DISORDER * x.mean()
    return flags
