"""How normal intervals wander: from one five minutes to the next, and over a few beats."""

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from scipy.signal import detrend

from uqrs_host.analysis.spectrum import Floats, runs

SDANN_WINDOW_S = 300
_FEWEST_WINDOWS = 3
_SCALES = range(4, 12)  # beats
_FEWEST_INTERVALS = 50


def sdann(time_s: Floats, rr_ms: Floats) -> float | None:
    """The standard deviation of the windows' means. A window counts if its intervals fill half of it."""
    window = np.unique((time_s - time_s[0] + rr_ms[0] / 1000) // SDANN_WINDOW_S, return_inverse=True)[1]
    sums, counts = np.bincount(window, rr_ms), np.bincount(window)
    means = (sums / counts)[sums / 1000 >= SDANN_WINDOW_S / 2]
    return float(np.std(means, ddof=1)) if len(means) >= _FEWEST_WINDOWS else None


def dfa_alpha1(time_s: Floats, rr_ms: Floats) -> float | None:
    """Detrended fluctuation analysis: how the summed series' spread about a straight line grows with its length."""
    profiles = [np.cumsum(rr - rr.mean()) for _, rr in runs(time_s, rr_ms) if len(rr) > _SCALES[-1]]
    if sum(map(len, profiles)) < _FEWEST_INTERVALS:
        return None
    pieces = (np.concatenate([sliding_window_view(y, n)[:: n // 2] for y in profiles]) for n in _SCALES)
    spreads = np.array([np.sqrt(np.mean(detrend(piece) ** 2)) for piece in pieces])
    return float(np.polyfit(np.log(_SCALES), np.log(spreads), 1)[0]) if spreads.min() > 1e-6 else None
