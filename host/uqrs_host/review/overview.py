"""The overview's lanes, as SVG paths in a box of WIDTH by HEIGHT that the page stretches."""

from collections.abc import Iterable, Mapping, Sequence
from typing import NamedTuple

import numpy as np
from matplotlib.ticker import MaxNLocator

from uqrs_host.analysis import hrv, spans
from uqrs_host.analysis.beats import Beats
from uqrs_host.analysis.hrv import Floats
from uqrs_host.analysis.spans import Span
from uqrs_host.files.start import DAY_S
from uqrs_host.review.doubts import Doubt
from uqrs_host.review.ecg import Ecg
from uqrs_host.review.subject import Subject
from uqrs_host.views import time_axis

WIDTH, HEIGHT = 1000, 100
_SHORTEST_BIN_S = 4
_UNITS = {"rate": "bpm", "rmssd": "ms RMSSD", "breaths": "breaths a minute"}
_LOWEST_BAR = 0.3  # so that one short event in a night still shows


class Curve(NamedTuple):
    key: str
    title: str
    path: str
    marks: list[tuple[float, str]]  # percent from the top, and label
    absent: str  # what to say if there is no path
    unit: str
    values: list[float | None]  # evenly spaced, for the pointer


class Bars(NamedTuple):
    key: str
    title: str
    path: str


def _curve(key: str, title: str, x: Floats, values: Floats, least: float, absent: str) -> Curve:
    """`x` is from 0 to 1. The scale spans at least `least`, so that a steady value looks steady."""
    if not np.isfinite(values).any():
        return Curve(key, title, "", [], absent, _UNITS[key], [])
    low, high = float(np.nanmin(values)), float(np.nanmax(values))
    margin = max(0.08 * (high - low), (least - (high - low)) / 2)
    low, high = max(0, low - margin), high + margin
    levels = np.asarray(MaxNLocator(4, integer=True, steps=[1, 2, 5, 10]).tick_values(low, high))
    marks = [(100 * (high - level) / (high - low), f"{level:g}") for level in levels if low <= level <= high]
    joined = np.r_[False, np.isfinite(values[:-1])]
    points = zip(x * WIDTH, HEIGHT * (high - values) / (high - low), joined, strict=True)
    path = "".join(f"L{a:.1f} {b:.1f}" if on else f"M{a:.1f} {b:.1f}h0" for a, b, on in points if np.isfinite(b))
    nearest = np.searchsorted((x[:-1] + x[1:]) / 2, (np.arange(WIDTH) + 0.5) / WIDTH)
    shown = [round(value, 1) if np.isfinite(value) else None for value in values[nearest].tolist()]
    return Curve(key, title, path, marks, absent, _UNITS[key], shown)


def _window_rmssd(part: hrv.Intervals, window_s: float) -> float | None:
    """Only if the kept intervals fill half of the window."""
    return hrv.rmssd(part) if part.rr_ms[part.kept].sum() / 1000 >= window_s / 2 else None


def curves(subject: Subject) -> list[Curve]:
    source, series, scale = subject.source, subject.series, subject.series.time_scale
    length_s = source.stop_s - source.start_s
    bins = int(np.clip(length_s * scale / _SHORTEST_BIN_S, 1, WIDTH))
    x = (np.arange(bins) + 0.5) / bins
    trusted = series.kept | (series.left_out == "ectopic")
    trusted[subject.pauses] = False  # a missed beat would show as a slow heart
    bpm = 60000 / hrv.binned(series.time_s[trusted], series.rr_ms[trusted], source.start_s, source.stop_s, bins)[1]

    windows = list(hrv.windows(series, source.start_s, source.stop_s, subject.window_s))
    corners = (np.array([window[:2] for window in windows]).ravel() - source.start_s) / length_s
    rmssd = np.repeat(np.array([_window_rmssd(part, subject.window_s) for *_, part in windows], float), 2)
    window = f"{subject.window_s / 60:g} min" if subject.window_s % 60 == 0 else f"{subject.window_s:g} s"

    time_s, rates = np.array([(r.time_s, r.breaths) for r in source.readings if r.breaths], float).reshape(-1, 2).T
    breaths = hrv.binned(time_s, rates, source.start_s, source.stop_s, bins)[1]
    no_breaths = "No rate could be trusted." if source.readings else "It needs the ECG."
    if source.stored:
        no_breaths = "The board recorded none; its setting is breathing=true."
    return [
        _curve("rate", "Heart rate, beats a minute", x, bpm, 20 * scale, "No beats could be trusted."),
        _curve("rmssd", f"RMSSD for each {window}, ms", corners, rmssd, 20 / scale, "Too few normal intervals."),
        _curve("breaths", "Breathing, breaths a minute", x, breaths, 8 * scale, no_breaths),
    ]


def _bars(key: str, title: str, shares: Floats) -> Bars:
    heights = np.where(shares > 1e-9, HEIGHT * np.clip(shares, _LOWEST_BAR, 1), 0).round()
    firsts = np.flatnonzero(np.diff(heights, prepend=-1))
    runs = zip(firsts, np.diff(firsts, append=WIDTH), heights[firsts], strict=True)
    return Bars(key, title, "".join(f"M{x} {HEIGHT}v-{h:.0f}h{width}v{h:.0f}z" for x, width, h in runs if h))


def bars(subject: Subject, doubts: Mapping[str, Sequence[Doubt]], ecg: Ecg | None) -> list[Bars]:
    """A bar's height is the share of the time, or for beats their number against the most."""
    edges = np.linspace(subject.source.start_s, subject.source.stop_s, WIDTH + 1)

    def of_spans(key: str, title: str, some: Iterable[Span]) -> Bars:
        return _bars(key, title, spans.covered(edges, some) / np.diff(edges))

    def of_doubts(key: str, title: str) -> Bars:
        counts = np.histogram([(doubt.from_s + doubt.to_s) / 2 for doubt in doubts[key]], edges)[0]
        return _bars(key, title, counts / max(1, counts.max()))

    lanes = [of_doubts("mark", "Marks")] if doubts["mark"] else []
    lanes += [
        of_doubts("pause", "Pauses"),
        of_doubts("premature", "Premature"),
        of_spans("poor", "Poor signal", subject.poor),
        of_spans("gap", "Lead off, gap", subject.holes),
    ]
    if excluded := subject.source.noted("excluded"):
        lanes.append(of_spans("excluded", "Excluded", excluded))
    if subject.signal and subject.source.stored and subject.source.stored.in_strips:
        lanes.append(_bars("held", "ECG held", 1 - spans.covered(edges, subject.signal.holes()) / np.diff(edges)))
    elif ecg and spans.covered(edges[[0, -1]], ecg.held())[0] < 0.99 * (edges[-1] - edges[0]):
        lanes.append(of_spans("held", "ECG held", ecg.held()))
    return lanes


def event_spans(subject: Subject) -> list[tuple[float, float, str]]:
    """Percent from the left, percent of the width, and the name of each event with a length."""
    start_s, stop_s = subject.source.start_s, subject.source.stop_s
    edges = ((np.clip([e.onset_s, e.end_s], start_s, stop_s), e.name) for e in subject.events if e.duration_s)
    shares = ((100 * (edge - start_s) / (stop_s - start_s), name) for edge, name in edges)
    return [(float(left), float(right - left), name) for (left, right), name in shares]


def days(source: Beats) -> list[str]:
    """Return the name of each day, if the recording has several. Without a clock, hours just count on."""
    if not (source.started and source.stop_s > DAY_S):
        return []
    noons = np.arange(DAY_S / 2 - source.started.second_of_day, source.stop_s + DAY_S / 2, DAY_S)
    return [time_axis.day(at_s, source.started) for at_s in noons]


def ticks(subject: Subject) -> list[tuple[float, str]]:
    """Percent from the left, and label."""
    source = subject.source
    marks = time_axis.ticks(source.start_s, source.stop_s, source.started, 9)
    return [(100 * (at - source.start_s) / (source.stop_s - source.start_s), label) for at, label in marks.items()]
