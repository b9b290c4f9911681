"""Beats as CSV rows."""

from collections import deque
from collections.abc import Iterable, Iterator
from typing import TypeVar

from uqrs.beats.beat import Beat

T = TypeVar("T")

COLUMNS = "sample,time_s,rr_ms,bpm,mean_bpm,quality"
WAVE_COLUMNS = ",qrs_onset,q,s,qrs_offset"
EVENT_COLUMNS = ("event", "event_time_s")


def cell(value: float | None, digits: int = 1) -> str:
    return "" if value is None else f"{value:.{digits}f}"


def row(beat: Beat, fs: float) -> str:
    """The cells under COLUMNS, and under WAVE_COLUMNS if the beat has waves."""
    bpm = 60000 / round(beat.rr_ms, 1) if beat.rr_ms else None  # rounded as on the serial line
    cells = [beat.index, cell(beat.position / fs, 4), cell(beat.rr_ms), cell(bpm), cell(beat.bpm), beat.quality]
    return ",".join(map(str, cells + [cell(at, 0) for at in beat.waves or ()]))


def labelled_header(waves: bool) -> str:
    return COLUMNS + (f"{WAVE_COLUMNS},label,r" if waves else ",label")


def labelled_row(beat: Beat, fs: float) -> str:
    """The cells under `labelled_header`."""
    return f"{row(beat, fs)},{beat.label or ''}" + (f",{cell(beat.r_wave, 0)}" if beat.waves else "")


def when_labelled(reported: Iterable[tuple[Beat, T]]) -> Iterator[tuple[Beat, T]]:
    """Hold each beat back until its label has come, or can no longer come."""
    held: deque[tuple[Beat, T]] = deque()
    for item in reported:
        held.append(item)
        while held and (held[0][0].label or len(held) > 2):
            yield held.popleft()
    yield from held
