"""Heart-rate variability from detected beats."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import NDArray

from uqrs.beats import normal
from uqrs.beats.beat import Beat
from uqrs_host.analysis import fluctuation, rr_timing, spans, spectrum
from uqrs_host.analysis.beats import Beats
from uqrs_host.errors import UserError

Floats = NDArray[np.float64]

REASONS = ("gap", "low_quality", "ectopic", "excluded")
_OF_VERDICTS = {normal.NORMAL: "", normal.ECTOPIC: "ectopic", normal.LOW_QUALITY: "low_quality", normal.GAP: "gap"}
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
    bands: spectrum.Bands = spectrum.Bands()  # at a person's pace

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
        return Intervals(
            self.time_s[part], self.rr_ms[part], self.left_out[part], irregular, self.time_scale, self.bands
        )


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
    """Judge each interval by the rules of `uqrs.beats.normal`. A beat that a person has labelled is never early."""
    time_s = np.array([beat.position for beat in beats]) / fs
    rr = np.diff(time_s) * 1000
    gap = np.array([beat.rr_ms is None for beat in beats[1:]], dtype=bool) | (rr <= 0)
    unwanted = spans.touched(time_s[:-1], time_s[1:], excluded)
    labels = [(beat.label or "") * by_labels for beat in beats]
    settled = spans.touched(time_s - _SAME_S, time_s + _SAME_S, relabelled) & by_labels
    of_beats = [normal.verdict_on_beat(beat.quality, label) for beat, label in zip(beats, labels, strict=True)]
    real_rr, vouched = np.where(gap | unwanted, 0, rr).tolist(), set(np.flatnonzero(settled).tolist())
    verdicts = np.array(normal.verdicts(real_rr, of_beats, timing, vouched), int)
    ventricular = np.array(labels, str) == "V"
    # Fibrillation passes for many S beats, so those stay in the series that is judged for disorder.
    judged = (verdicts <= normal.ECTOPIC) & ~(ventricular[:-1] | ventricular[1:])
    irregular = np.zeros(len(rr), dtype=bool)
    irregular[judged] = rr_timing.disordered(rr[judged])
    left_out = np.where(unwanted, "excluded", np.array([_OF_VERDICTS[v] for v in sorted(_OF_VERDICTS)])[verdicts])
    return Intervals(time_s[1:], rr, left_out, irregular, time_scale)


def intervals_of(
    source: Beats, by: str | None = None, time_scale: float = 1.0, edges_hz: Sequence[float] | None = None
) -> Intervals:
    """`by` is "labels" or "timing", for only that way of finding ectopic beats. `edges_hz` are those of LF and HF."""
    if by == "labels" and not any(beat.label for beat in source.beats):
        raise UserError(f"{source.name} has no beat labels, so --by labels cannot be used")
    series = intervals(
        source.beats[source.within()],
        source.fs,
        by != "labels" if by else not source.reviewed,
        time_scale,
        by_labels=by != "timing",
        excluded=source.excluded(),
        relabelled=source.noted("relabelled"),
    )
    return replace(series, bands=spectrum.bands_between(*(hz / time_scale for hz in edges_hz))) if edges_hz else series


def rmssd(series: Intervals) -> float | None:
    first, second = series.successive()
    return float(np.sqrt(np.mean((second - first) ** 2))) if len(first) else None


def figures(series: Intervals) -> dict[str, float | int | None]:
    """Needs at least two kept intervals."""
    time_s, nn = series.normal()
    first, second = series.successive()
    steps = np.abs(second - first)
    density, counted = spectrum.density(time_s, nn), counts(series)
    lf, hf = spectrum.power(density, series.bands.lf), spectrum.power(density, series.bands.hf)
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
        "vlf_ms2": spectrum.vlf_power(time_s, nn, series.bands.vlf),
        "sdann_ms": sdann and sdann / series.time_scale,
        "dfa_alpha1": fluctuation.dfa_alpha1(time_s, nn),
        "left_out_excluded": excluded,
    }


def coverage_percent(series: Intervals, seconds: float) -> float:
    """Return the share of so long a span that the kept intervals fill."""
    return min(100.0, float(series.rr_ms[series.kept].sum()) / 10 / seconds) if seconds > 0 else 0.0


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
