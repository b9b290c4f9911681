"""Heart-rate variability from detected beats."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray
from scipy.interpolate import CubicSpline
from scipy.signal import welch

from uqrs.beats.beat import Beat
from uqrs.status import POOR_BELOW
from uqrs_host.analysis import rr_timing

Floats = NDArray[np.float64]

RESAMPLE_HZ = 4
SEGMENT_S = 256
SHORTEST_RUN_S = 60
LONGEST_HOLE_S = 6
BANDS_HZ = {"lf": (0.04, 0.15), "hf": (0.15, 0.4)}
REASONS = ("gap", "low_quality", "ectopic")
FEWEST = 3  # kept intervals, for any figure


@dataclass(frozen=True)
class Intervals:
    """One entry for each pair of successive beats."""

    time_s: Floats  # of the second beat
    rr_ms: Floats
    left_out: NDArray[np.str_]  # one of REASONS, or "" for a normal-to-normal interval
    irregular: NDArray[np.bool_] | None = None  # in a stretch without order, such as atrial fibrillation
    time_scale: float = 1.0  # the heart is this many times as fast as a person's

    @property
    def kept(self) -> NDArray[np.bool_]:
        return np.asarray(self.left_out == "")

    def successive(self) -> tuple[Floats, Floats]:
        """Each kept interval that a kept one follows directly, and that one."""
        both = self.kept[:-1] & self.kept[1:]
        return self.rr_ms[:-1][both], self.rr_ms[1:][both]

    def between(self, start_s: float, stop_s: float) -> "Intervals":
        """Those that end from `start_s` on, and before `stop_s`."""
        part = slice(*np.searchsorted(self.time_s, (start_s, stop_s)))
        irregular = None if self.irregular is None else self.irregular[part]
        return Intervals(self.time_s[part], self.rr_ms[part], self.left_out[part], irregular, self.time_scale)


def intervals(beats: Sequence[Beat], fs: float, timing: bool = True, time_scale: float = 1.0) -> Intervals:
    """Beats labelled S or V are ectopic, and Q is of low quality. With `timing`, so is what `rr_timing` finds."""
    time_s = np.array([beat.position for beat in beats]) / fs
    rr = np.diff(time_s) * 1000
    gap = np.array([beat.rr_ms is None for beat in beats[1:]], dtype=bool) | (rr <= 0)
    labels = np.array([beat.label or "" for beat in beats], dtype=str)
    poor = np.array([beat.quality < POOR_BELOW for beat in beats], dtype=bool) | (labels == "Q")
    premature = np.isin(labels, ("S", "V"))
    late = np.zeros(len(rr), dtype=bool)
    if timing:
        premature[1:][~gap] |= rr_timing.early(rr[~gap])
        late[~gap] = rr_timing.late(rr[~gap])
    reasons = [gap, poor[:-1] | poor[1:], premature[:-1] | premature[1:] | late]
    # Fibrillation passes for many S beats, so those stay in the series that is judged for disorder.
    judged = ~(gap | reasons[1] | (labels[:-1] == "V") | (labels[1:] == "V"))
    irregular = np.zeros(len(rr), dtype=bool)
    irregular[judged] = rr_timing.disordered(rr[judged])
    return Intervals(time_s[1:], rr, np.select(reasons, REASONS, ""), irregular, time_scale)


def band_powers(time_s: Floats, rr_ms: Floats) -> dict[str, float | None]:
    """Welch's method on a cubic spline through the intervals; runs between long holes count by their length."""
    powers, weights = [], []
    cuts = np.flatnonzero(np.diff(time_s) > LONGEST_HOLE_S) + 1
    for t, rr in zip(np.split(time_s, cuts), np.split(rr_ms, cuts), strict=True):
        if len(t) > 3 and t[-1] - t[0] >= SHORTEST_RUN_S:
            even = CubicSpline(t, rr)(np.arange(t[0], t[-1], 1 / RESAMPLE_HZ))
            size = min(len(even), SEGMENT_S * RESAMPLE_HZ)
            hz, density = welch(even, RESAMPLE_HZ, nperseg=size, nfft=4096, detrend="linear")
            powers.append([density[(hz >= low) & (hz < high)].sum() * hz[1] for low, high in BANDS_HZ.values()])
            weights.append(len(even))
    if not powers:
        return {"lf_ms2": None, "hf_ms2": None, "lf_hf": None}
    lf, hf = np.average(powers, axis=0, weights=weights).tolist()
    return {"lf_ms2": lf, "hf_ms2": hf, "lf_hf": lf / hf if hf > 1e-9 else None}


def figures(series: Intervals) -> dict[str, float | int | None]:
    """Needs at least two kept intervals."""
    nn = series.rr_ms[series.kept]
    first, second = series.successive()
    steps = np.abs(second - first)
    return {
        "mean_bpm": 60000 / float(np.mean(nn)),
        "mean_nn_ms": float(np.mean(nn)),
        "sdnn_ms": float(np.std(nn, ddof=1)),
        "rmssd_ms": float(np.sqrt(np.mean(steps**2))) if len(steps) else None,
        "pnn50_percent": 100 * int(np.sum(steps > 50 + 1e-6)) / (len(steps) + 1) if len(steps) else None,
        **band_powers(series.time_s[series.kept] * series.time_scale, nn),
        **counts(series),
        **poincare(series),
        "irregular_percent": None if series.irregular is None else 100 * float(np.mean(series.irregular)),
    }


def counts(series: Intervals) -> dict[str, int]:
    left_out = {f"left_out_{reason}": int(np.sum(series.left_out == reason)) for reason in REASONS}
    return {"intervals_used": int(series.kept.sum()), **left_out}


def poincare(series: Intervals) -> dict[str, float | None]:
    """The spread of successive pairs across and along the line of identity."""
    first, second = series.successive()
    return {
        key: float(np.std(second + sign * first, ddof=1) / np.sqrt(2)) if len(first) > 1 else None
        for key, sign in (("sd1_ms", -1), ("sd2_ms", 1))
    }


def windows(
    series: Intervals, start_s: float, stop_s: float, length_s: float
) -> Iterator[tuple[float, float, Intervals]]:
    """Each window's start, end and intervals. The last may be shorter."""
    for k in range(int(np.ceil((stop_s - start_s) / length_s - 1e-9))):
        begin, end = start_s + k * length_s, start_s + (k + 1) * length_s
        yield begin, min(end, stop_s), series.between(begin, end if end < stop_s else np.inf)
