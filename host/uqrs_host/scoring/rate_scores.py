"""Compares the heart rate that is shown each second with the labelled one."""

from collections import Counter

import numpy as np
from numpy.typing import NDArray

from uqrs_host.files.annotations import Labels

FIRST_S = 12
WINDOWS_S = (4, 8, 12)
TOLERANCE = 0.1
TOLERANCE_BPM = 5

Floats = NDArray[np.float64]


def figures(seconds: Counter[str]) -> dict[str, float | None]:
    """In percent: of the time, and of the time in which a rate is shown."""
    judged, shown, wrong = seconds["judged"], seconds["shown"], seconds["wrong"]
    return {
        "rate_shown": 100 * shown / judged if judged else None,
        "rate_wrong": 100 * wrong / shown if shown else None,
    }


def is_wrong(beats_s: Floats, times_s: Floats, bpm: Floats) -> NDArray[np.bool_]:
    """Whether each rate is beyond both tolerances from the labelled means over the windows before it. NaN never is."""
    beats_s = np.r_[beats_s, np.inf]
    last = np.searchsorted(beats_s, times_s, "right") - 1
    low, high = np.full(len(times_s), np.inf), np.full(len(times_s), -1.0)
    for window in WINDOWS_S:
        first = np.searchsorted(beats_s, times_s - window, "right")
        known = last > first
        mean = 60 * (last - first)[known] / (beats_s[last[known]] - beats_s[first[known]])
        low[known], high[known] = np.minimum(low[known], mean), np.maximum(high[known], mean)
    too_low = bpm < np.minimum(low * (1 - TOLERANCE), low - TOLERANCE_BPM)
    return np.asarray(too_low | (bpm > np.maximum(high * (1 + TOLERANCE), high + TOLERANCE_BPM)))


def score(
    labels: Labels, fs: float, times_s: Floats, bpm: Floats, start_s: float = 0, scale: float = 1
) -> Counter[str]:
    """Counts the seconds. `bpm` is NaN where withheld. For a heart `scale` times as fast, all is that much shorter."""
    window = round(FIRST_S / scale * fs)  # must be labelled throughout
    labelled = Labels(labels.beats, tuple((first, last + window) for first, last in labels.excluded))
    judged = labelled.scored(np.round(times_s * fs).astype(np.int64), max(start_s * fs, window) - 0.5)
    wrong = is_wrong(labels.beats / fs * scale, times_s[judged] * scale, bpm[judged] / scale)
    return Counter(judged=int(judged.sum()), shown=int(np.isfinite(bpm[judged]).sum()), wrong=int(wrong.sum()))
