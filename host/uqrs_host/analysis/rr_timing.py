"""What timing alone tells of a series of RR intervals: premature beats, pauses, and a rhythm without order."""

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import NDArray
from scipy.ndimage import median_filter

Floats = NDArray[np.float64]
Flags = NDArray[np.bool_]

EARLY = 0.8  # an interval below this share of its neighbours' median ends at a premature beat
SLIGHTLY_EARLY = 0.9  # and so does one below this, if the next is PAUSE times as long
PAUSE = 1.3
LATE = 1.5  # one above this spans a pause or a missed beat
NEIGHBOURS = 11
# Where the rhythm sways, as with the breath, an early beat must also stand out from that.
SWAY_BEATS = 41
SWAYS = 3.0  # times the median departure from the neighbours' median
ALWAYS_EARLY = 0.68  # no breath shortens an interval to this share of the one before
_ALWAYS_LATE = 1.8
_DOUBLE = 1.7

STRETCH = 48  # intervals that are judged together for disorder
DISORDER = 0.06  # of the mean interval: the median error of a prediction from the intervals before
_PREDICTORS = 4
_FEWEST = 20


def usual_and_sway(rr: Floats) -> tuple[Floats, Floats]:
    """The local median, and the sway as a share of it."""
    # The median of two-interval means: a premature beat and its pause cancel, even in bigeminy.
    usual = median_filter((rr + np.r_[rr[1:], rr[-2]]) / 2, NEIGHBOURS, mode="mirror")
    return usual, SWAYS * median_filter(np.abs(rr / usual - 1), SWAY_BEATS, mode="mirror")


def early(rr: Floats) -> Flags:
    """The intervals that end at a premature beat."""
    if len(rr) < 2:
        return np.zeros(len(rr), dtype=bool)
    usual, sway = usual_and_sway(rr)
    before, after = np.r_[rr[1], rr[:-1]], np.r_[rr[1:], 0]
    short = rr < np.where(after > PAUSE * rr, SLIGHTLY_EARLY, EARLY) * usual
    return np.asarray(short & ((rr < (1 - sway) * usual) | (rr < ALWAYS_EARLY * before)))


def late(rr: Floats) -> Flags:
    """The intervals that span a pause or a missed beat."""
    if len(rr) < 2:
        return np.zeros(len(rr), dtype=bool)
    usual, sway = usual_and_sway(rr)
    return np.asarray(rr > np.clip(1 + sway, LATE, _ALWAYS_LATE) * usual) | doubled(rr)


def doubled(rr: Floats) -> Flags:
    """The intervals that are about twice the usual one or more, even where many of their neighbours are too."""
    return np.asarray(rr > _DOUBLE * median_filter(rr, SWAY_BEATS, mode="mirror"))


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
