"""Beats and rows of HRV as pandas DataFrames, with the columns that the commands print."""

from collections.abc import Iterable, Mapping, Sequence
from typing import TYPE_CHECKING, Any

from uqrs.beats.beat import Beat
from uqrs_host.files.events import Event, Follower
from uqrs_host.files.writers import beat_table

if TYPE_CHECKING:
    import pandas

_TEXTS = ("label", "event", "warnings")


def _frame(rows: Sequence[Mapping[str, Any]], columns: Iterable[str]) -> "pandas.DataFrame":
    """A number that is missing becomes NaN, even if its whole column is."""
    import pandas

    frame = pandas.DataFrame(rows, columns=list(columns))
    return frame.astype({key: float for key in frame if key not in _TEXTS and frame[key].dtype == object})


def of_beats(beats: Iterable[Beat], events: Sequence[Event] | None) -> "pandas.DataFrame":
    rows, follower, has_waves = [], Follower(events or ()), False
    for beat in beats:
        cells = (beat.index, beat.time_s, beat.rr_ms, beat.rr_ms and 60000 / beat.rr_ms, beat.bpm, beat.quality)
        row: dict[str, Any] = dict(zip(beat_table.COLUMNS.split(","), cells, strict=True))
        row |= dict(zip(beat_table.WAVE_COLUMNS.split(",")[1:], beat.waves or (), strict=False))
        if event := follower.at(time_s := beat.time_s or 0):
            row |= dict(zip(beat_table.EVENT_COLUMNS, (event.name, time_s - event.onset_s), strict=True))
        rows.append(row | {"label": beat.label, "r": beat.r_wave})
        has_waves |= bool(beat.waves)
    of_events = () if events is None else beat_table.EVENT_COLUMNS
    return _frame(rows, [*beat_table.labelled_header(has_waves).split(","), *of_events])


def of_hrv(rows: Sequence[Mapping[str, Any]]) -> "pandas.DataFrame":
    return _frame([{**row, "warnings": " | ".join(row["warnings"])} for row in rows], rows[0])
