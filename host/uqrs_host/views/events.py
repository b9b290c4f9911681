"""Events on a time axis: a line at each onset, with the name, and a bar along the bottom for each length."""

from collections.abc import Iterable

from matplotlib.axes import Axes

from uqrs_host.files.events import Event, during

COLOUR = "#1b7c83"
_LONGEST_NAME = 30
_NAME_WIDTH = 0.015  # of the axis; names are upright, and one that would cover another is left out


def draw(axes: Axes, events: Iterable[Event], start_s: float, stop_s: float) -> None:
    across, free_s = axes.get_xaxis_transform(), start_s
    for name, onset_s, duration_s in during(events, start_s, stop_s):
        first_s, end_s = max(onset_s, start_s), min(onset_s + duration_s, stop_s)
        if onset_s >= start_s:
            axes.axvline(onset_s, color=COLOUR, linewidth=1, linestyle="-" if duration_s else "--")
        if duration_s:
            axes.plot([first_s, end_s], [0, 0], color=COLOUR, linewidth=6, solid_capstyle="butt", transform=across)
        if first_s >= free_s:
            free_s = first_s + _NAME_WIDTH * (stop_s - start_s)
            shown = name if len(name) <= _LONGEST_NAME else name[: _LONGEST_NAME - 1] + "…"
            place = {"xycoords": across, "xytext": (3, -3), "textcoords": "offset points", "rotation": 90, "va": "top"}
            axes.annotate(shown, (first_s, 1), color=COLOUR, **place)  # type: ignore[arg-type]
