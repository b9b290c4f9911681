"""Heart-rate variability from detected beats."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from uqrs.beats.beat import Beat
from uqrs.status import POOR_BELOW
from uqrs_host.analysis import fluctuation, rr_timing, spans, spectrum
from uqrs_host.analysis.beats import Beats
from uqrs_host.errors import UserError

Floats = NDArray[np.float64]

REASONS = ("gap", "low_quality", "ectopic", "excluded")
_SAME_S = 0.001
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

    def normal(self) -> tuple[Floats, Floats]:
        """The kept intervals' times, stretched to a person's pace, and their lengths."""
        return self.time_s[self.kept] * self.time_scale, self.rr_ms[self.kept]

    def successive(self) -> tuple[Floats, Floats]:
        """Each kept interval that a kept one follows directly, and that one."""
        both = self.kept[:-1] & self.kept[1:]
        return self.rr_ms[:-1][both], self.rr_ms[1:][both]

    def between(self, start_s: float, stop_s: float) -> "Intervals":
        """Those that end from `start_s` on, and before `stop_s`."""
        part = slice(*np.searchsorted(self.time_s, (start_s, stop_s)))
        irregular = None if self.irregular is None else self.irregular[part]
        return Intervals(self.time_s[part], self.rr_ms[part], self.left_out[part], irregular, self.time_scale)


def intervals(
    beats: Sequence[Beat],
    fs: float,
    timing: bool = True,
    time_scale: float = 1.0,
    *,
    by_labels: bool = True,
    excluded: Sequence[spans.Span] = (),
    relabelled: Sequence[spans.Span] = (),
) -> Intervals:
    """Beats labelled S or V are ectopic, and Q is of low quality. With `timing`, so is what `rr_timing` finds.

    But timing calls no beat premature whose label a person has set.
    """
    time_s = np.array([beat.position for beat in beats]) / fs
    rr = np.diff(time_s) * 1000
    gap = np.array([beat.rr_ms is None for beat in beats[1:]], dtype=bool) | (rr <= 0)
    unwanted = spans.touched(time_s[:-1], time_s[1:], excluded)
    labels = np.array([(beat.label or "") * by_labels for beat in beats], dtype=str)
    poor = np.array([beat.quality < POOR_BELOW for beat in beats], dtype=bool) | (labels == "Q")
    premature = np.isin(labels, ("S", "V"))
    late, real = np.zeros(len(rr), dtype=bool), ~(gap | unwanted)
    if timing:
        settled = spans.touched(time_s - _SAME_S, time_s + _SAME_S, relabelled) & by_labels
        premature[1:][real] |= rr_timing.early(rr[real]) & ~settled[1:][real]
        late[real] = rr_timing.late(rr[real])
    low_quality, ectopic = poor[:-1] | poor[1:], premature[:-1] | premature[1:] | late
    # Fibrillation passes for many S beats, so those stay in the series that is judged for disorder.
    judged = real & ~(low_quality | (labels[:-1] == "V") | (labels[1:] == "V"))
    irregular = np.zeros(len(rr), dtype=bool)
    irregular[judged] = rr_timing.disordered(rr[judged])
    left_out = np.select([unwanted, gap, low_quality, ectopic], ["excluded", "gap", "low_quality", "ectopic"], "")
    return Intervals(time_s[1:], rr, left_out, irregular, time_scale)


def intervals_of(source: Beats, by: str | None = None, time_scale: float = 1.0) -> Intervals:
    """`by` is "labels" or "timing", for only that way of finding ectopic beats."""
    if by == "labels" and not any(beat.label for beat in source.beats):
        raise UserError(f"{source.name} has no beat labels, so --by labels cannot be used")
    return intervals(
        source.beats[source.within()],
        source.fs,
        by != "labels" if by else not source.reviewed,
        time_scale,
        by_labels=by != "timing",
        excluded=source.excluded(),
        relabelled=source.noted("relabelled"),
    )


def rmssd(series: Intervals) -> float | None:
    first, second = series.successive()
    return float(np.sqrt(np.mean((second - first) ** 2))) if len(first) else None


def figures(series: Intervals) -> dict[str, float | int | None]:
    """Needs at least two kept intervals."""
    time_s, nn = series.normal()
    first, second = series.successive()
    steps = np.abs(second - first)
    density, counted = spectrum.density(time_s, nn), counts(series)
    lf, hf = spectrum.power(density, "lf"), spectrum.power(density, "hf")
    excluded = counted.pop("left_out_excluded")
    sdann = fluctuation.sdann(time_s, nn * series.time_scale)
    return {
        "mean_bpm": 60000 / float(np.mean(nn)),
        "mean_nn_ms": float(np.mean(nn)),
        "sdnn_ms": float(np.std(nn, ddof=1)),
        "rmssd_ms": rmssd(series),
        "pnn50_percent": 100 * int(np.sum(steps > 50 + 1e-6)) / (len(steps) + 1) if len(steps) else None,
        "lf_ms2": lf,
        "hf_ms2": hf,
        "lf_hf": lf / hf if lf is not None and hf and hf > 1e-9 else None,
        **counted,
        **poincare(series),
        "irregular_percent": None if series.irregular is None else 100 * float(np.mean(series.irregular)),
        "vlf_ms2": spectrum.vlf_power(time_s, nn),
        "sdann_ms": sdann and sdann / series.time_scale,
        "dfa_alpha1": fluctuation.dfa_alpha1(time_s, nn),
        "left_out_excluded": excluded,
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


def binned(time_s: Floats, values: Floats, start_s: float, stop_s: float, bins: int) -> tuple[Floats, Floats]:
    """The middle of each of so many equal spans, and the mean of the values in it, or NaN."""
    counts, edges = np.histogram(time_s, bins, (start_s, stop_s))
    sums = np.histogram(time_s, bins, (start_s, stop_s), weights=values)[0]
    return (edges[:-1] + edges[1:]) / 2, np.where(counts > 0, sums / np.maximum(counts, 1), np.nan)
