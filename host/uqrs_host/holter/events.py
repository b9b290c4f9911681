"""What a recording holds beside its signal, and the marks by which its WFDB record is known."""

from collections.abc import Iterable, Iterator
from typing import NamedTuple

from uqrs.beats.beat import Beat

MARK = "uqrs recording"  # begins a comment in the header
FORMAT = 1  # of the WFDB record
STRIPS_FORMAT = 2  # of one whose signal has holes that are no gaps for its beats
AFTER_BREAK = "break"  # a beat's note: no interval ends at it

LEADS_OFF = "leads_off"
HOLE_KINDS = ("lost", LEADS_OFF)
DAMAGED = "damaged"


class Hole(NamedTuple):
    first: int
    end: int
    kind: str  # one of HOLE_KINDS, or DAMAGED


class Reading(NamedTuple):
    """What the monitor showed from `time_s` on. `state` is empty where that is not known."""

    time_s: int
    bpm: int | None = None
    state: str = ""
    quality: int | None = None
    breaths: int | None = None
    cause: str | None = None


def linked(beats: Iterable[tuple[Beat, bool]], fs: float) -> Iterator[Beat]:
    """Each beat with the interval before it, unless its flag says that a break lies there."""
    before = None
    for beat, broken in beats:
        beat.rr_ms = None if broken or before is None else 1000 * (beat.position - before.position) / fs
        before, beat.fs = beat, fs
        yield beat
