"""Marks along a recording's time: clock time where its start is known, and else the time since then."""

import math
from collections.abc import Sequence

from matplotlib.axes import Axes
from matplotlib.ticker import FuncFormatter, Locator

from uqrs_host.files.start import DAY_S, Start

_STEPS_S = (1, 2, 5, 10, 15, 30, *(60 * m for m in (1, 2, 5, 10, 15, 30, 60, 120, 180, 360, 720)))
_PLAIN_UP_TO_S = 600


def clock(at_s: float, started: Start | None, seconds: bool = True) -> str:
    """Hours, minutes and perhaps seconds."""
    whole = math.floor(at_s + (started.second_of_day if started else 0) + 1e-6)
    hours = f"{whole // 3600 % 24:02d}" if started else str(whole // 3600)
    return f"{hours}:{whole // 60 % 60:02d}" + f":{whole % 60:02d}" * seconds


def day(at_s: float, started: Start) -> str:
    moment = started.moment(at_s)
    return f"{moment.day} {moment:%b}" if started.day else f"day {(started.second_of_day + at_s) // DAY_S + 1:.0f}"


def ticks(start_s: float, stop_s: float, started: Start | None, most: int) -> dict[float, str]:
    """At round times, with their labels. Midnight shows the day that begins."""
    least = (stop_s - start_s) / most
    step = next((step for step in _STEPS_S if step >= least), DAY_S * math.ceil(least / DAY_S))
    shift = started.second_of_day if started else 0
    marks = {}
    for k in range(math.ceil((start_s + shift) / step), math.floor((stop_s + shift) / step) + 1):
        at, midnight = k * step - shift, k * step % DAY_S == 0
        marks[at] = day(at + 1, started) if started and midnight else clock(at, started, step < 60)
    return marks


def title(started: Start | None) -> str:
    return "clock time" if started else "time from the start (h:mm)"


class _Ticks(Locator):
    """They follow a zoom."""

    def __init__(self, started: Start | None) -> None:
        self._started, self.labels = started, dict[float, str]()

    def __call__(self) -> Sequence[float]:
        assert self.axis
        start_s, stop_s = sorted(self.axis.get_view_interval())
        self.labels = ticks(start_s, stop_s, self._started, 9)
        return list(self.labels)


def mark(axes: Axes, length_s: float, started: Start | None) -> None:
    """For an x axis in seconds, which a short one keeps."""
    if length_s <= _PLAIN_UP_TO_S:
        axes.set_xlabel("time (s)")
        return
    axes.xaxis.set_major_locator(marks := _Ticks(started))
    axes.xaxis.set_major_formatter(FuncFormatter(lambda at, _: marks.labels.get(at) or clock(at, started)))
    axes.set_xlabel(title(started))
