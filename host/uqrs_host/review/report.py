"""The report's words, figures and pictures."""

import base64
import io
import itertools
from collections.abc import Callable, Iterable, Iterator
from typing import Any, NamedTuple

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from uqrs_host.analysis import hrv, hrv_rows, hrv_words, spans, spectrum
from uqrs_host.analysis.beats import Beats
from uqrs_host.analysis.spans import Span
from uqrs_host.files.corrections import OF_A_BEAT
from uqrs_host.files.start import DAY_S
from uqrs_host.files.writers import beat_table
from uqrs_host.holter.events import LEADS_OFF
from uqrs_host.review.ecg import Ecg
from uqrs_host.review.subject import Subject
from uqrs_host.views import time_axis, variability

_GROUPS = {
    "Time": ("mean_bpm", "mean_nn_ms", "sdnn_ms", "sdann_ms", "rmssd_ms", "pnn50_percent"),
    "Frequency": ("vlf_ms2", "lf_ms2", "hf_ms2", "lf_hf"),
    "Pattern": ("sd1_ms", "sd2_ms", "dfa_alpha1", "irregular_percent", "coverage_percent"),
}
_REASONS = {
    "ectopic": "at premature beats and pauses",
    "low_quality": "in poor signal",
    "gap": "across gaps",
    "excluded": "in excluded spans",
}
_LISTED = 8  # places of one kind
_BRIEF_S = 1
_SAME_BEAT_S = 0.05


class Figures(NamedTuple):
    groups: dict[str, list[tuple[str, str, str]]]  # name, value and unit
    warnings: list[str]


def duration(seconds: float) -> str:
    minutes = round(seconds / 60)
    if seconds < 120:
        return f"{seconds:.{0 if seconds >= 10 else 1}f} s"
    return f"{minutes} min" if minutes < 60 else f"{minutes // 60} h {minutes % 60} min"


def _moment(source: Beats, at_s: float) -> str:
    clock = time_axis.clock(at_s, source.started)
    return f"{time_axis.day(at_s, source.started)} {clock}" if source.started and source.stop_s > DAY_S else clock


def _stretch(source: Beats, span: Span) -> str:
    return f"{_moment(source, span[0])} to {_moment(source, span[1])}"


def _within(source: Beats, some: Iterable[Span]) -> list[Span]:
    return [span for span in some if span[1] >= source.start_s and span[0] <= source.stop_s]


def _some(texts: list[str]) -> str:
    return ", ".join(texts[:_LISTED]) + f", and {len(texts) - _LISTED:,} more" * (len(texts) > _LISTED)


def period(source: Beats) -> str:
    length = duration(source.stop_s - source.start_s)
    if not source.started:
        return (
            length + f" from {time_axis.clock(source.start_s, None)} on" * bool(source.start_s) + ", at an unknown time"
        )
    first, last = (source.started.moment(at) for at in (source.start_s, source.stop_s))
    days = [f"{moment.day} {moment:%B %Y}, " * bool(source.started.day) for moment in (first, last)]
    return f"{days[0]}{first:%H:%M:%S} to {days[1] * (days[1] != days[0])}{last:%H:%M:%S} ({length})"


def _picture(draw: Callable[[Axes], None]) -> str:
    figure, file = Figure((4.2, 3.5), layout="constrained"), io.BytesIO()  # not by pyplot, which keeps to one thread
    draw(figure.subplots())
    figure.savefig(file, format="png", dpi=200, metadata={"Software": None})
    return base64.b64encode(file.getvalue()).decode()


def figures(subject: Subject) -> Figures:
    source, series = subject.source, subject.series
    if series.kept.sum() < hrv.FEWEST:
        return Figures({}, [f"there are {hrv_rows.too_few(series)}"])
    values = hrv_rows.of_span(source, series, (source.start_s, source.stop_s))

    def row(key: str) -> tuple[str, str, str]:
        name, unit = hrv_words.named(key, series)
        return name, beat_table.cell(values[key], 1 if unit else 2) or "–", unit

    warnings = values["warnings"] + [hrv_words.no_spectrum(series)] * (values["hf_ms2"] is None)
    return Figures({title: [row(key) for key in keys] for title, keys in _GROUPS.items()}, warnings)


def pictures(series: hrv.Intervals) -> dict[str, str]:
    """Return each as PNG in base64, by its title."""
    found = {}
    if series.kept.sum() >= hrv.FEWEST:
        if density := spectrum.density(*series.normal()):
            found["Spectrum"] = _picture(lambda axes: variability.draw_spectrum(axes, density, series))
        found["Poincaré plot"] = _picture(lambda axes: variability.draw_poincare(axes, series))
    return found


def _longest_pause(subject: Subject) -> str:
    series, among = subject.series, subject.pauses if len(subject.pauses) else subject.real
    if not len(among):
        return "none"
    k = among[np.argmax(series.rr_ms[among])]
    text = f"{series.rr_ms[k] / 1000:.2f} s, from {_moment(subject.source, series.time_s[k] - series.rr_ms[k] / 1000)}"
    text += ", in poor signal" * bool(series.left_out[k] == "low_quality")
    return text if len(subject.pauses) else f"none; the longest interval is {text}"


def _holes(subject: Subject) -> Iterator[tuple[str, str]]:
    """Only a board tells why samples are missing. Brief gaps can be very many, and are only counted."""
    source = subject.source
    off = (
        [(h.first / source.fs, h.end / source.fs) for h in source.stored.holes if h.kind == LEADS_OFF]
        if source.stored
        else []
    )
    starts, stops = np.array(subject.holes).reshape(-1, 2).T
    others = list(itertools.compress(subject.holes, ~spans.touched(starts, stops, off)))
    off, others = (_within(source, some) for some in (off, others))
    if off:
        yield "Lead off", ", ".join(_stretch(source, span) for span in off)
    listed = [_stretch(source, span) for span in others if span[1] - span[0] >= _BRIEF_S]
    if others:
        brief = len(others) - len(listed)
        yield "Gaps", ", ".join(listed + [f"{brief:,} of under {_BRIEF_S} s"] * bool(brief))


def left_out(subject: Subject) -> Iterator[tuple[str, str]]:
    """Rows of a heading and a text."""
    source, counts, total = subject.source, hrv.counts(subject.series), len(subject.series.rr_ms)
    yield "Intervals used", f"{counts['intervals_used']:,} of {total:,}"
    reasons = [f"{n:,} {words}" for reason, words in _REASONS.items() if (n := counts[f"left_out_{reason}"])]
    yield "Intervals left out", ", ".join(reasons) or "none"
    whole = np.array([source.start_s, source.stop_s])
    for title, some in (("Poor signal", subject.poor), ("Lead off or gap", subject.holes)):
        seconds = spans.covered(whole, some)[0]
        yield title, f"{duration(seconds)}, {seconds / np.ptp(whole):.1%} of the time" if seconds else "none"
    yield from _holes(subject)
    yield "Longest pause", _longest_pause(subject)


def events(subject: Subject) -> Iterator[tuple[str, str]]:
    """Rows of a time and a name."""
    for event in subject.events:
        span = event.onset_s, event.end_s
        yield _stretch(subject.source, span) if event.duration_s else _moment(subject.source, span[0]), event.name


def _unmatched(some: hrv.Floats, others: hrv.Floats) -> int:
    return int(np.sum(np.searchsorted(others, some - _SAME_BEAT_S) == np.searchsorted(others, some + _SAME_BEAT_S)))


def corrections(subject: Subject) -> Iterator[tuple[str, str]]:
    source, before = subject.source, subject.uncorrected
    noted = {kind: _within(source, source.noted(kind)) for kind in (*OF_A_BEAT, "deleted", "excluded")}
    if not source.corrected_by:
        yield "Corrections", "those below" if any(noted.values()) else "none"
    if source.corrected_by:
        now, then = source.times()[source.within()], before.times()[before.within()]
        difference = f"{_unmatched(now, then):,} new and {_unmatched(then, now):,} gone"
        is_comparable = source.detector in (None, before.detector)  # or another detector's choices would count as edits
        comparison = f" Against those from {before.origin}: {difference}." * is_comparable
        yield "Corrections", f"The beats are from {source.origin}.{comparison}"
    for kind, places in noted.items():
        if places and kind == "excluded":
            total = duration(sum(stop - start for start, stop in spans.merged(places)))
            yield "Spans excluded", f"{total}: {', '.join(_stretch(source, span) for span in spans.merged(places))}"
        elif places:
            yield f"Beats {kind}", f"{len(places):,}, at {_some([_moment(source, span[1]) for span in places])}"


def of_the_signal(source: Beats, ecg: Ecg | None) -> str:
    """Which of the ECG the page holds."""
    if ecg is None:
        return "This recording has beats and no ECG, so the page shows their intervals."
    end_s, drawn = ecg.start_s + ecg.length / ecg.rate, f"drawn at {ecg.rate:.4g} Hz"
    ends = f" The recording's own ECG ends at {_moment(source, end_s)}." * (end_s < source.stop_s - 5)
    if source.stored and source.stored.in_strips:
        return f"The board kept the ECG only around marks and pauses. It is {drawn}."
    if ecg.whole:
        return f"The page holds all of the ECG, {drawn}.{ends}"
    held = ecg.held()
    longest = max(held, key=lambda span: span[1] - span[0], default=(0, 0))
    return (
        f"The ECG is too long for one page. This one holds it from {_stretch(source, longest)}"
        + f", and in {len(held) - 1:,} other stretches, chosen for their doubtful places" * (len(held) > 1)
        + f", {drawn}. For another part, give --signal-from with its second.{ends}"
    )


def facts(subject: Subject) -> dict[str, Any]:
    source, signal = subject.source, subject.signal
    detected = bool(source.recording) and not source.corrected_by
    return {
        "Recorded": period(source),
        "Signal": f"{signal.signal.channel}, {signal.fs:g} Hz" if signal else "none, beats alone",
        "Beats": f"{len(source.beats[source.within()]):,}" + f", from {source.origin}" * (not detected),
        "Detector": source.detector or "not known",
    }
