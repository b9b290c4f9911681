"""From the columns that have their roles to beats, where a file lists intervals or the times of beats."""

from collections.abc import Iterable
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from uqrs_host.errors import UserError
from uqrs_host.files import event_column, names, units
from uqrs_host.files.events import Event
from uqrs_host.files.recording import Values
from uqrs_host.files.roles import Kind, Roles
from uqrs_host.files.start import DAY_S, Start, start_by_stamp
from uqrs_host.files.table import Column, Flags, Table, finite
from uqrs_host.files.timeline import list_clock, repeats
from uqrs_host.files.timeline.counter import Counter

_MISSING = ("nan", "na", "n/a", "#n/a", "#value!", "#div/0!")
_ALWAYS_POSSIBLE_S = 3600  # a value that spans more than this, and more than the whole list, is absurd
_LONGEST_HOLE_S = 31 * DAY_S  # a longer jump is a clock that was set
_UNIT_WORDS = {"1024": "1/1024 s", "us": "µs"}

Rows = NDArray[np.int64]


class Note(NamedTuple):
    """What was done to a beat or a span. Only a beat that was moved has two different times."""

    kind: str
    from_s: float
    to_s: float


def spans_of(notes: Iterable[Note], kind: str) -> list[tuple[float, float]]:
    """Return the spans of the notes of this kind, in order."""
    return sorted((note.from_s, note.to_s) for note in notes if note.kind == kind)


@dataclass(frozen=True)
class RrList:
    """One entry for each beat."""

    time_s: Values
    follows: Flags  # whether the interval since the beat before is known
    labels: list[str]  # "" where the file gives none
    quality: Values
    read_as: str
    warnings: list[str] = field(default_factory=list)
    started: Start | None = None
    notes: list[Note] = field(default_factory=list)
    recording: str | None = None  # that it says it is of
    detector: str | None = None
    fingerprint: str | None = None  # of that recording
    fs: float | None = None  # at which that was read
    events: list[Event] = field(default_factory=list)  # of the column that --events names


def is_entry(column: Column, cells: Values) -> Flags:
    """Mark the cells that hold a number, a garbled one or the mark of a missing one, and not a remark or nothing."""
    entries = [word for word in column.vocabulary if word.lower() in _MISSING or word[:1].isdigit()]
    return np.asarray(~np.isnan(cells) | np.isin(column.words(cells), entries))


def cells_of(table: Table, name: str, lead: Column) -> tuple[Values, NDArray[np.object_]]:
    """Return the numbers and the words that the column of this name has beside `lead`, or empty ones."""
    for column in (column.beside(lead) for column in table.columns if names.key(column.name) == name):
        if column.length:
            return finite(cells := column.whole()), column.words(cells)
    return np.full(lead.length, np.nan), np.full(lead.length, "", object)


def strays(time_s: Values) -> Flags:
    """Mark a first or last time that lies further from its neighbour than all the others span."""
    ranked = np.unique(time_s[np.isfinite(time_s)])
    if len(ranked) < 4:
        return np.zeros(len(time_s), bool)
    reach = max(_ALWAYS_POSSIBLE_S, ranked[-2] - ranked[1])
    return np.asarray((time_s < ranked[1] - reach) | (time_s > ranked[-2] + reach))


def absurd_words(absurd: Flags) -> list[str]:
    return [f"values that lie far beyond the rest of the list are left out: {absurd.sum()}"] if absurd.any() else []


def _labels(table: Table, roles: Roles, rows: Rows) -> list[str]:
    return [word if word in ("N", "S", "V", "Q") else "" for word in cells_of(table, "label", roles.values)[1][rows]]


def events_of(column: Column | None, rows: Rows, edges_s: Values) -> list[Event]:
    """Return the column's events. `edges_s` are the times at which these rows begin, and the last ends."""
    if not column:
        return []
    runs = event_column.runs_of(column)
    return runs.events(edges_s[np.searchsorted(np.sort(rows), runs.edges)], marks=False)


def _of_beats(table: Table, roles: Roles, unit: str) -> RrList:
    all_s = finite(roles.values.whole()) * units.rr_unit_s(roles.rr_unit, roles.fs)
    known = np.flatnonzero(np.isfinite(all_s) & ~(stray := strays(all_s)))
    rows = known[np.unique(all_s[known], return_index=True)[1]]
    time_s, warnings = all_s[rows], repeats.words(len(known) - len(rows)) + absurd_words(stray)
    follows = (np.cumsum(stray)[rows] == np.roll(np.cumsum(stray)[rows], 1)) & (np.arange(len(rows)) > 0)
    started, time_s = start_by_stamp(time_s[0]), time_s - (0 if 0 <= time_s[0] < 1e6 else time_s[0])
    labels, quality = _labels(table, roles, rows), np.full(len(rows), 100.0)
    events = events_of(roles.events, rows, np.r_[time_s, time_s[-1]])
    return RrList(time_s, follows, labels, quality, f"{len(rows)} beats in {unit}", warnings, started, events=events)


def _rows(roles: Roles, cells: Values, own: bool, warnings: list[str]) -> Rows:
    """Return the rows that stand for an interval, each once."""
    rows = entries = np.flatnonzero(is_entry(roles.values, cells) | own)
    if roles.clock:
        rows = rows[~repeats.repeated(cells[rows], roles.clock.whole()[rows])]
    elif counter := roles.counter:
        rows = rows[~repeats.repeated(cells[rows], counter.column.whole()[rows] / counter.stride, counter.turn)]
    if not roles.clock:
        rows = rows[~repeats.repeated(cells[rows])]
    warnings += repeats.words(len(entries) - len(rows))
    return rows


def _good(roles: Roles, rr_s: Values, rows: Rows, warnings: list[str]) -> Flags:
    good = rr_s > 0
    for mark in roles.bad or ():
        bad = mark.rows(0, mark.column.length)[rows]
        good &= ~bad
        warnings.append(f"the column {mark.column.name!r} marks {bad.sum()} intervals as bad, and they are left out")
    if not good.any():
        raise UserError("every interval is marked as bad; to use them all the same, give --bad none")
    return np.asarray(good)


def _by_counter(counter: Counter, rows: Rows, steps: Values, warnings: list[str]) -> tuple[Values, Flags]:
    """Return the time that is lost before each row, and the holes. Each skipped count lasts a usual interval."""
    skipped = np.cumsum(np.abs(counter.skipped(counter.column.whole())))[rows]
    lost = np.diff(skipped, prepend=skipped[0]) * np.median(steps)
    absurd = lost > max(_ALWAYS_POSSIBLE_S, steps.sum())
    warnings += absurd_words(absurd)
    return np.where(absurd, 0, lost), lost > 0


def _by_clock(clock_s: Values, steps: Values, exact: Flags, warnings: list[str]) -> tuple[Values, Flags]:
    """Return the time that is lost before each row, and the holes. The `exact` rows must agree with it."""
    stray = strays(clock_s)
    lost = list_clock.lost_s(np.where(stray, np.nan, clock_s), steps)
    holes = list_clock.holes(lost, steps) | stray
    warnings += absurd_words(stray)
    if lost.sum() < -0.03 * steps.sum() - 5:
        warnings.append("the intervals outrun the clock, so some rows may be there twice")
    if 0 < (edited := np.sum((np.abs(lost) > list_clock.EXACT_S) & exact & ~holes)) < 0.2 * len(steps):
        warnings.append(f"{edited} times disagree with their intervals, which are used; --beats would read the times")
    return lost, holes


def _of_intervals(table: Table, roles: Roles, unit: str) -> RrList:
    column, cells, warnings = roles.values, roles.values.whole(), list[str]()
    # In a table that uqrs wrote, an empty cell marks the beat after a gap.
    own = names.key(column.name) == "rr ms" and bool(roles.clock and names.key(roles.clock.name) == "time s")
    rows = _rows(roles, cells, own, warnings)
    rr_s = cells[rows] * units.rr_unit_s(roles.rr_unit, roles.fs)
    absurd = np.abs(rr_s) > max(_ALWAYS_POSSIBLE_S, len(rows) * np.median(rr_s[finite(rr_s) > 0]))
    rr_s[absurd] = np.nan
    good = _good(roles, rr_s, rows, warnings)
    follows, steps = good.copy(), list_clock.lengths_of(np.abs(rr_s))
    start_s, started, lost = 0.0, None, np.zeros(len(rows))
    if roles.counter:
        lost, holes = _by_counter(roles.counter, rows, steps, warnings)
        follows &= ~holes
    if roles.clock and roles.tick_s:
        clock_s = finite(roles.clock.whole())[rows] * roles.tick_s
        lost, holes = _by_clock(clock_s, steps, own & good, warnings)
        follows &= ~holes
        began_s = clock_s[0] - steps[0] * follows[0]
        start_s = began_s if list_clock.is_exact(lost) and 0 < began_s < 1e6 and not roles.clock.started else 0
        started = roles.clock.started or start_by_stamp(clock_s[0])
    steps = np.where(follows | (lost > _LONGEST_HOLE_S), steps, np.maximum(steps + lost, 1e-3))
    steps[0] *= follows[0]
    time_s = start_s + np.cumsum(steps)
    if started:  # that was the time of the first row's beat
        started = started._replace(second_of_day=started.second_of_day - time_s[0])
    if roles.rr_unit == "ms" and roles.fs not in (None, 1000) and names.time_unit(column.name) != "ms":
        warnings.append(f"the file states {roles.fs:g} Hz; if the intervals count samples, give --rr-unit samples")
    quality = np.nan_to_num(cells_of(table, "quality", column)[0][rows] if own else steps * np.nan, nan=100)
    # The first interval, and each after a hole, began at a beat that has no row.
    firsts = np.flatnonzero(good & ~np.r_[False, follows[1:]])
    return RrList(
        np.insert(time_s, firsts, (time_s - rr_s)[firsts]),
        np.insert(good, firsts, False),
        np.insert(np.array(_labels(table, roles, rows)), firsts, "").tolist(),
        np.insert(quality.clip(0, 100), firsts, 100),
        f"{good.sum()} RR intervals in {unit}",
        warnings + absurd_words(absurd),
        started,
        events=events_of(roles.events, rows, np.r_[time_s[0] - steps[0], time_s]),
    )


def list_of(table: Table, roles: Roles) -> RrList:
    unit = f"samples at {roles.fs:g} Hz" if roles.rr_unit == "samples" else roles.rr_unit or ""
    with table.source.blamed():
        return (_of_beats if roles.kind is Kind.BEATS else _of_intervals)(table, roles, _UNIT_WORDS.get(unit, unit))
