"""The signal with its beats, and the sheet of mistakes."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import compress

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from numpy.typing import NDArray

from uqrs_host.analysis.spans import Span
from uqrs_host.files.events import Event
from uqrs_host.files.recordings import Recording
from uqrs_host.scoring.beat_scores import Indices, Score
from uqrs_host.views import canvas, events, time_axis

_SHEET_COLUMNS = 3
_SHEET_PANELS = 24
_AROUND_S = 1.75
_LABEL_COLOURS = {"S": canvas.MISSED, "V": canvas.FALSE, "Q": canvas.GUIDE}  # N goes unmarked
_LABEL_WORDS = {"S": "supraventricular", "V": "ventricular", "Q": "unclear"}


@dataclass(frozen=True)
class Findings:
    recording: Recording
    detector: str
    beats: Indices  # in the file's own rate
    score: Score | None
    labels: Sequence[str | None] = ()  # one for each beat
    excluded: Sequence[Span] = ()
    events: Sequence[Event] = ()

    def title(self, start_s: float = 0, stop_s: float = math.inf) -> str:
        """It counts what lies between those times."""

        def inside(indices: Indices) -> NDArray[np.bool_]:
            return (indices >= start_s * self.recording.fs) & (indices < stop_s * self.recording.fs)

        text = f"{self.recording.name}, {self.detector}: {inside(self.beats).sum()} beats"
        labels = list(compress(self.labels, inside(self.beats)))
        if others := ", ".join(f"{n} {label}" for label in _LABEL_COLOURS if (n := labels.count(label))):
            text += f" ({others})"
        if self.score:
            text += f", {inside(self.score.false).sum()} false, {inside(self.score.missed).sum()} missed"
        return text + (" in view" if stop_s < math.inf else " in the whole record")


def unit(recording: Recording) -> tuple[float, str]:
    """The factor from counts to what the axis shows, and its name."""
    millivolts = recording.signal.millivolts
    return (millivolts / recording.gain, "mV") if millivolts else (1, "counts")


def draw_strip(axes: Axes, findings: Findings, start_s: float, stop_s: float) -> None:
    recording, score = findings.recording, findings.score
    first = max(0, round(start_s * recording.rate))
    x = recording.samples(first, round(stop_s * recording.rate))
    factor, name = unit(recording)
    if name == "mV" and np.isfinite(x).any():
        x = (x - np.nanmedian(x)) * factor
    t = (first + np.arange(len(x))) / recording.rate
    axes.plot(t, x, color=canvas.INK)
    marks = [("beat", np.setdiff1d(findings.beats, score.false) if score else findings.beats, "o", canvas.BEAT)]
    if score:
        marks += [("false", score.false, "X", canvas.FALSE), ("missed", score.missed, "D", canvas.MISSED)]
    for label, samples, marker, colour in marks:
        times = samples / recording.fs
        times = times[(times >= t[0]) & (times <= t[-1])]
        axes.plot(
            times, np.interp(times, t, x), marker, color=colour, markersize=5 + 2 * (label != "beat"), label=label
        )
    shaded = [(max(first_s, t[0]), min(last_s, t[-1])) for first_s, last_s in findings.excluded]
    for k, span in enumerate(span for span in shaded if span[0] < span[1]):
        axes.axvspan(*span, color=canvas.EXCLUDED, alpha=0.15, linewidth=0, label=None if k else "excluded")
    events.draw(axes, findings.events, t[0], t[-1])
    letters = set()
    for time, letter in zip(findings.beats / recording.fs, findings.labels, strict=False):
        if letter in _LABEL_COLOURS and t[0] <= time <= t[-1]:
            style = {"color": _LABEL_COLOURS[letter], "ha": "center", "va": "top", "weight": "bold"}
            axes.text(time, 1, letter, style, transform=axes.get_xaxis_transform())
            letters.add(letter)
    for letter in sorted(letters):
        axes.plot([], [], " ", label=f"{letter}: {_LABEL_WORDS[letter]}")
    axes.margins(y=0.12)  # room for the letters
    axes.set_ylabel(name)


def draw(findings: Findings, start_s: float, length_s: float) -> Figure:
    figure = canvas.figure(11, 3.2)
    axes = figure.subplots()
    draw_strip(axes, findings, start_s, start_s + length_s)
    axes.set_title(findings.title(start_s, start_s + length_s))
    time_axis.mark(axes, length_s, findings.recording.signal.started)
    figure.legend(ncols=6, loc="outside lower right")
    return figure


def draw_errors(findings: Findings, start_s: float) -> Figure:
    """A panel for each cluster of mistakes from `start_s` on."""
    assert findings.score
    centres: list[float] = []
    for time in np.sort(np.r_[findings.score.false, findings.score.missed]) / findings.recording.fs:
        if time >= start_s and (not centres or time - centres[-1] > 0.9 * _AROUND_S):
            centres.append(time)
    shown = centres[:_SHEET_PANELS]
    rows = max(1, math.ceil(len(shown) / _SHEET_COLUMNS))
    figure = canvas.figure(12, 0.5 + 1.6 * rows)
    for i, time in enumerate(shown):
        axes = figure.add_subplot(rows, _SHEET_COLUMNS, i + 1)
        draw_strip(axes, findings, time - _AROUND_S, time + _AROUND_S)
        axes.locator_params(nbins=4)
    if shown:
        marks = {line.get_label(): line for axes in figure.axes for line in axes.get_legend_handles_labels()[0]}
        figure.legend(handles=list(marks.values()), ncols=6, loc="outside lower right")
        for axes in figure.axes[-_SHEET_COLUMNS:]:
            axes.set_xlabel("time (s)")
    else:
        figure.text(0.5, 0.4, "No mistakes", ha="center", fontsize=14)
    more = f"; for more, add --start {int(centres[len(shown)])}" if len(centres) > len(shown) else ""
    figure.suptitle(findings.title() + more)
    return figure
