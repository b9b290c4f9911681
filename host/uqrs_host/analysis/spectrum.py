"""The power of normal intervals by frequency: Welch's method, on a cubic spline through them."""

from collections.abc import Iterator

import numpy as np
from numpy.typing import NDArray
from scipy.interpolate import CubicSpline
from scipy.signal import welch

Floats = NDArray[np.float64]

RESAMPLE_HZ = 4
SEGMENT_S = 256
SHORTEST_RUN_S = 60
LONGEST_HOLE_S = 6
BANDS_HZ = {"vlf": (0.0033, 0.04), "lf": (0.04, 0.15), "hf": (0.15, 0.4)}
SHORTEST_VLF_RUN_S = 240
_VLF_SEGMENT_S = 1200  # four of its slowest waves


def runs(time_s: Floats, rr_ms: Floats) -> Iterator[tuple[Floats, Floats]]:
    """The stretches between long holes."""
    cuts = np.flatnonzero(np.diff(time_s) > LONGEST_HOLE_S) + 1
    return zip(np.split(time_s, cuts), np.split(rr_ms, cuts), strict=True)


def _evened(time_s: Floats, rr_ms: Floats, shortest_s: float) -> Iterator[Floats]:
    for t, rr in runs(time_s, rr_ms):
        if len(t) > 3 and t[-1] - t[0] >= shortest_s:
            yield CubicSpline(t, rr)(np.arange(t[0], t[-1], 1 / RESAMPLE_HZ))


def density(time_s: Floats, rr_ms: Floats, slow: bool = False) -> tuple[Floats, Floats] | None:
    """Frequencies, and ms² for each hertz. Runs count by their length. `slow` takes the longer segments of VLF."""
    total, weight = np.zeros(1), 0
    for even in _evened(time_s, rr_ms, SHORTEST_VLF_RUN_S if slow else SHORTEST_RUN_S):
        size = min(len(even), SEGMENT_S * RESAMPLE_HZ)
        if slow:  # so that segments which overlap by half fill the run
            size = 2 * (len(even) // max(2, round(2 * len(even) / RESAMPLE_HZ / _VLF_SEGMENT_S)))
        hz, own = welch(even, RESAMPLE_HZ, nperseg=size, nfft=16384 if slow else 4096, detrend="linear")
        total, weight = total + len(even) * own, weight + len(even)
    return (hz, total / weight) if weight else None


def power(spectrum: tuple[Floats, Floats] | None, band: str) -> float | None:
    if spectrum is None:
        return None
    (hz, values), (low, high) = spectrum, BANDS_HZ[band]
    return float(values[(hz >= low) & (hz < high)].sum() * hz[1])
