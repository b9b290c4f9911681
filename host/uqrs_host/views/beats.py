"""The signal with its beats, and the sheet of mistakes."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from uqrs_host.files.recordings import Recording
from uqrs_host.scoring.beat_scores import Indices, Score
from uqrs_host.views import canvas

_SHEET_COLUMNS = 3
_SHEET_PANELS = 24
_AROUND_S = 1.75
_LABEL_COLOURS = {"S": canvas.MISSED, "V": canvas.FALSE, "Q": canvas.GUIDE}  # N goes unmarked


@dataclass(frozen=True)
class Findings:
    recording: Recording
    detector: str
    beats: Indices  # in the file's own rate
    score: Score | None
    labels: Sequence[str | None] = ()  # one for each beat

    def title(self) -> str:
        text = f"{self.recording.name}, {self.detector}: {len(self.beats)} beats"
        if others := ", ".join(f"{n} {label}" for label in _LABEL_COLOURS if (n := self.labels.count(label))):
            text += f" ({others})"
        return f"{text}, {len(self.score.false)} false, {len(self.score.missed)} missed" if self.score else text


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
    for time, letter in zip(findings.beats / recording.fs, findings.labels, strict=False):
        if letter in _LABEL_COLOURS and t[0] <= time <= t[-1]:
            style = {"color": _LABEL_COLOURS[letter], "ha": "center", "va": "top", "weight": "bold"}
            axes.text(time, 1, letter, style, transform=axes.get_xaxis_transform())
    axes.margins(y=0.12)  # room for the letters
    axes.set_ylabel(name)


def draw(findings: Findings, start_s: float, length_s: float) -> Figure:
    figure = canvas.figure(11, 3.2)
    axes = figure.subplots()
    draw_strip(axes, findings, start_s, start_s + length_s)
    axes.set(title=findings.title(), xlabel="time (s)")
    axes.legend(ncols=3, loc="lower right", bbox_to_anchor=(1, 1), borderaxespad=0)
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
        figure.legend(*axes.get_legend_handles_labels(), ncols=3, loc="outside lower right")
        figure.supxlabel("time (s)", fontsize=9)
    else:
        figure.text(0.5, 0.4, "No mistakes", ha="center", fontsize=14)
    more = f"; for more, add --start {int(centres[len(shown)])}" if len(centres) > len(shown) else ""
    figure.suptitle(findings.title() + more)
    return figure
