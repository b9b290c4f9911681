"""An event: a moment or a span of a recording that has a name, such as a wearer's mark or a study's condition."""

import math
import re
from collections.abc import Iterable
from typing import NamedTuple

MARKS_ANNOTATOR = "mrk"  # the WFDB annotation file in which uqrs keeps marks
_CONTROLS = re.compile(r"[\x00-\x1f\x7f-\x9f]")
_UNNAMED_MARK, _UNNAMED_SPAN = "mark", "event"


class Event(NamedTuple):
    name: str
    onset_s: float  # from the file's start
    duration_s: float = 0  # a mark has none

    @property
    def end_s(self) -> float:
        return self.onset_s + self.duration_s


def event(text: str, onset_s: float, duration_s: float | None = None) -> Event:
    """Return the event with a name that is one line of printable text."""
    name = " ".join(_CONTROLS.sub(" ", text).split())
    lasts = duration_s is not None and 0 < duration_s < math.inf
    unnamed = _UNNAMED_SPAN if lasts else _UNNAMED_MARK
    return Event(name or unnamed, round(float(onset_s), 6), round(float(duration_s or 0), 6) if lasts else 0)


def joined(*lists: Iterable[Event]) -> list[Event]:
    """Return them in order of time. One that a later list repeats, to the hundredth of a second, counts once."""
    found: list[Event] = []
    for events in lists:
        known = {(e.name, round(e.onset_s, 2), round(e.duration_s, 2)) for e in found}
        found += [e for e in events if (e.name, round(e.onset_s, 2), round(e.duration_s, 2)) not in known]
    return sorted(found, key=lambda e: (e.onset_s, -e.duration_s))


def during(events: Iterable[Event], start_s: float, stop_s: float) -> list[Event]:
    """Return those that reach into this time, whole."""
    return [
        e for e in events if (e.end_s > start_s and e.onset_s < stop_s) or start_s <= e.onset_s == e.end_s <= stop_s
    ]


class Follower:
    """Tells the event of each of a rising series of times."""

    def __init__(self, events: Iterable[Event]) -> None:
        self._coming = joined(events)[::-1]
        self._under_way: list[Event] = []
        self._mark: Event | None = None

    def at(self, time_s: float) -> Event | None:
        """Return the span that began last and still goes on. A mark outside all spans holds until the next event."""
        while self._coming and self._coming[-1].onset_s <= time_s:
            begun = self._coming.pop()
            self._leave(begun.onset_s)
            self._mark = None if begun.duration_s or self._under_way else begun
            self._under_way += [begun] if begun.duration_s else []
        self._leave(time_s)
        return self._under_way[-1] if self._under_way else self._mark

    def _leave(self, time_s: float) -> None:
        while self._under_way and self._under_way[-1].end_s <= time_s:
            self._under_way.pop()
