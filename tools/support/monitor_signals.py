"""Synthetic test signals of the kind used for patient monitors: a triangular QRS and a half-sine T wave."""

import numpy as np
from numpy.typing import NDArray

COUNTS_PER_MV = 400
Floats = NDArray[np.float64]


def steady(bpm: float, seconds: float, first_s: float = 0.5) -> Floats:
    """Beat times."""
    return np.arange(first_s, seconds - 0.2, 60 / bpm, dtype=np.float64)


def waveform(beats_s: Floats, seconds: float, fs: float, qrs_s: float = 0.1, t_mv: float = 0.0) -> Floats:
    """Counts for a 1 mV QRS at each time. Up to 80 bpm the T wave is 180 ms wide and QT is 350 ms; then both shrink."""
    t = np.arange(round(seconds * fs)) / fs
    x = np.zeros(len(t))
    for beat, rr in zip(beats_s, np.diff(beats_s, append=2 * beats_s[-1] - beats_s[-2]), strict=True):
        shrink = min(1, np.sqrt(rr / 0.75))
        t_width = 0.18 * shrink
        t_start = beat - qrs_s / 2 + max(qrs_s, 0.35 * shrink - t_width)
        x += np.clip(1 - np.abs(t - beat) / (qrs_s / 2), 0, None)
        x += t_mv * np.sin(np.pi * np.clip((t - t_start) / t_width, 0, 1))
    return COUNTS_PER_MV * x
