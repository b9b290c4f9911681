"""A pulled recording without signal: the board's beats, rate and status over time."""

from collections.abc import Sequence

import numpy as np
from matplotlib.figure import Figure

from uqrs_host.files.events import Event
from uqrs_host.files.start import start_of
from uqrs_host.holter import stored
from uqrs_host.views import canvas, events, time_axis

_STATE_COLOURS = {
    "good": "#2da44e",
    "learning": canvas.GUIDE,
    "low_quality": canvas.MISSED,
    "clipping": "#8250df",
    "no_beat": canvas.FALSE,
    "leads_off": canvas.INK,
}
_TOP_BPM = 300  # so that one false beat does not flatten a night
_LABELS = {"N": ("beat", canvas.BEAT), "S": ("S", canvas.MISSED), "V": ("V", canvas.FALSE), "Q": ("Q", canvas.GUIDE)}


def draw(part: stored.Stored, origin: str, named: Sequence[Event] = ()) -> Figure:
    figure = canvas.figure(11, 5)
    rate, status = figure.subplots(2, sharex=True, height_ratios=(4, 1.3))
    for label, (name, colour) in _LABELS.items():
        points = [(b.index / part.fs, 60000 / b.rr_ms) for b in part.beats if b.rr_ms and (b.label or "N") == label]
        if points:
            size = 1.5 if len(points) > 2000 else 4
            rate.plot(*zip(*points, strict=True), ".", color=colour, markersize=size, label=name, rasterized=True)
    readings = list(part.readings)
    time = np.array([reading.time_s for reading in readings])
    rate.plot(time, [reading.bpm or np.nan for reading in readings], color=canvas.INK, label="rate shown")
    began = f", started {part.started:%Y-%m-%d %H:%M}" if part.started else ""
    rate.set(ylabel="beats a minute", title=f"{part.name}{began}: {len(part.beats)} beats, from {origin}")
    rate.set_ylim(top=min(rate.get_ylim()[1], _TOP_BPM))
    figure.legend(loc="outside upper right", ncols=5)

    states = np.array([reading.state for reading in readings], dtype=str)
    for row, (state, colour) in enumerate(_STATE_COLOURS.items()):
        edges = np.flatnonzero(np.diff(np.r_[False, states == state, False])).reshape(-1, 2)
        spans = [(time[first], end - first) for first, end in edges]
        status.broken_barh(spans, (row - 0.4, 0.8), color=colour, linewidth=0.4)
    status.set_yticks(range(len(_STATE_COLOURS)), list(_STATE_COLOURS))
    limits = np.array([part.start, part.start + part.length]) / part.fs
    events.draw(rate, named, *limits)
    status.set(xlim=limits, ylim=(len(_STATE_COLOURS) - 0.4, -0.6))
    time_axis.mark(status, part.length / part.fs, start_of(part.started))
    return figure
