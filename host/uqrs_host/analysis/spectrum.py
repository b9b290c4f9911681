"""The power of normal intervals by frequency: Welch's method, on a cubic spline through them."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy.integrate import trapezoid
from scipy.interpolate import CubicSpline
from scipy.signal import welch

Floats = NDArray[np.float64]

RESAMPLE_HZ = 4
SEGMENT_S = 256
SHORTEST_RUN_S = 60
LONGEST_HOLE_S = 6
SHORTEST_VLF_RUN_S = 240
_VLF_SEGMENT_S = 1200  # four of its slowest waves


Band = tuple[float, float]


class Bands(NamedTuple):
    """The edges in hertz. The usual ones are for an adult who breathes 9 to 24 times a minute."""

    vlf: Band = (0.0033, 0.04)
    lf: Band = (0.04, 0.15)
    hf: Band = (0.15, 0.4)


def check_edges(edges_hz: Sequence[float], time_scale: float) -> None:
    """Raise ValueError unless these can be the edges of LF and HF."""
    lowest, highest = Bands().vlf[0] * time_scale, RESAMPLE_HZ / 2 * time_scale
    if len(edges_hz) != 3 or not lowest < edges_hz[0] < edges_hz[1] < edges_hz[2] <= highest:
        raise ValueError(
            f"the bands are three rising edges between {lowest:g} and {highest:g} Hz, such as 0.04,0.15,0.4"
        )


def bands_between(low_hz: float, middle_hz: float, high_hz: float) -> Bands:
    """VLF ends where LF begins."""
    return Bands((Bands().vlf[0], low_hz), (low_hz, middle_hz), (middle_hz, high_hz))


def runs(time_s: Floats, rr_ms: Floats) -> Iterator[tuple[Floats, Floats]]:
    """The stretches between long holes."""
    cuts = np.flatnonzero(np.diff(time_s) > LONGEST_HOLE_S) + 1
    return zip(np.split(time_s, cuts), np.split(rr_ms, cuts), strict=True)


def _evened(time_s: Floats, rr_ms: Floats, shortest_s: float) -> Iterator[Floats]:
    for t, rr in runs(time_s, rr_ms):
        if len(t) > 3 and t[-1] - t[0] >= shortest_s:
            yield CubicSpline(t, rr)(np.arange(t[0], t[-1], 1 / RESAMPLE_HZ))


def density(time_s: Floats, rr_ms: Floats) -> tuple[Floats, Floats] | None:
    """Frequencies, and ms² for each hertz. Runs count by their length."""
    total, weight = np.zeros(1), 0
    for even in _evened(time_s, rr_ms, SHORTEST_RUN_S):
        hz, own = welch(even, RESAMPLE_HZ, nperseg=min(len(even), SEGMENT_S * RESAMPLE_HZ), nfft=4096, detrend="linear")
        total, weight = total + len(even) * own, weight + len(even)
    return (hz, total / weight) if weight else None


def power(spectrum: tuple[Floats, Floats] | None, band: Band) -> float | None:
    if spectrum is None:
        return None
    (hz, values), (low, high) = spectrum, band
    return float(values[(hz >= low) & (hz < high)].sum() * hz[1])


def vlf_power(time_s: Floats, rr_ms: Floats, band: Band) -> float | None:
    """Its slow waves need longer segments: all of a short run, else half of it, and at most about 20 minutes."""
    (low, high), powers, weights = band, [], []
    for even in _evened(time_s, rr_ms, SHORTEST_VLF_RUN_S):
        seconds = len(even) / RESAMPLE_HZ
        half = len(even) // (2 if seconds < 2 / low else max(4, round(2 * seconds / _VLF_SEGMENT_S)))
        hz, values = welch(even, RESAMPLE_HZ, nperseg=2 * half, nfft=4 * half)
        inside = (hz >= low) & (hz < high)
        powers.append(trapezoid(values[inside], hz[inside]))
        weights.append(seconds)
    return float(np.average(powers, weights=weights)) if powers else None
