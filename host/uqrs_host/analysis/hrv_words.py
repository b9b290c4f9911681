"""The HRV figures by name, and what speaks against trusting them."""

import statistics
from collections.abc import Iterator, Mapping, Sequence
from typing import Any

from uqrs_host.analysis import rr_timing, spectrum
from uqrs_host.analysis.hrv import Intervals

# In the order of the CSV's columns, to which new ones are added last.
NAMES = {
    "mean_bpm": ("Mean rate", "bpm"),
    "mean_nn_ms": ("Mean NN", "ms"),
    "sdnn_ms": ("SDNN", "ms"),
    "rmssd_ms": ("RMSSD", "ms"),
    "pnn50_percent": ("pNN50", "%"),
    "lf_ms2": ("LF power, {lf} Hz", "ms²"),
    "hf_ms2": ("HF power, {hf} Hz", "ms²"),
    "lf_hf": ("LF / HF", ""),
    "intervals_used": ("Intervals used", ""),
    "left_out_gap": ("Left out: across gaps", ""),
    "left_out_low_quality": ("Left out: low quality", ""),
    "left_out_ectopic": ("Left out: ectopic beats", ""),
    "sd1_ms": ("SD1", "ms"),
    "sd2_ms": ("SD2", "ms"),
    "irregular_percent": ("Irregular rhythm", "%"),
    "vlf_ms2": ("VLF power, {vlf} Hz", "ms²"),
    "sdann_ms": ("SDANN", "ms"),
    "dfa_alpha1": ("DFA α1", ""),
    "left_out_excluded": ("Left out: excluded spans", ""),
    "coverage_percent": ("Coverage", "%"),
}
_DOUBTFUL_BELOW = 0.8  # of the intervals kept
_MISSED_FROM = 0.03  # of the intervals
_IRREGULAR_FROM = 10  # percent
_LOW_COVERAGE_BELOW = 70  # percent
_LEAST_BREATHING_S = 15  # with a breathing rate, for that to be judged


def named(key: str, series: Intervals) -> tuple[str, str]:
    """A figure's name and unit."""
    scale = series.time_scale
    bands = {band: f"{low * scale:g}-{high * scale:g}" for band, (low, high) in series.bands._asdict().items()}
    return NAMES[key][0].format(**bands), NAMES[key][1]


def no_spectrum(series: Intervals) -> str:
    shortest = spectrum.SHORTEST_RUN_S / series.time_scale
    return f"LF and HF power need {shortest:g} s of unbroken intervals, and there are none"


def low_coverage(percent: float) -> Iterator[str]:
    if percent < _LOW_COVERAGE_BELOW:
        yield f"the coverage is low: normal intervals fill only {percent:.0f}% of the time; the rest is unknown"


def breathing_outside_hf(series: Intervals, breaths_per_min: Sequence[float]) -> Iterator[str]:
    """The rates are those that a monitor would show, one for each second in which it shows any."""
    if len(breaths_per_min) >= _LEAST_BREATHING_S:
        hz, (low, high) = (
            statistics.median(breaths_per_min) / 60,
            (edge * series.time_scale for edge in series.bands.hf),
        )
        if not low <= hz <= high:
            yield (
                f"breathing at {60 * hz:.1f} a minute ({hz:.2f} Hz) lies outside HF ({low:g}-{high:g} Hz), "
                "so LF and HF do not have their usual meaning; see --bands"
            )


def warnings(series: Intervals, figures: Mapping[str, Any]) -> Iterator[str]:
    if (kept := series.kept[series.left_out != "excluded"].mean()) < _DOUBTFUL_BELOW:
        yield f"{1 - kept:.0%} of the intervals were left out, so the figures are doubtful"
    ectopic, many = series.left_out == "ectopic", _MISSED_FROM * len(series.rr_ms)
    if ectopic.sum() > many and (long := rr_timing.count_doubled(series.rr_ms, ectopic)) > many:
        yield f"{long} intervals are so long that beats seem missed, and are left out"
    if figures["irregular_percent"] >= _IRREGULAR_FROM:
        yield (
            f"the rhythm is too irregular for HRV to mean anything in {figures['irregular_percent']:.0f}% of "
            "the intervals, as in atrial fibrillation, many premature beats or noise; this is no diagnosis"
        )
