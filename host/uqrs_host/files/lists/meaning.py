"""Whether columns of numbers are intervals or beats, and in which unit. A name or a stated rate outweighs a guess."""

import re
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from uqrs_host.errors import UserError
from uqrs_host.files.lists import clock, flags, timing
from uqrs_host.files.lists.columns import Columns, NoListError, finite
from uqrs_host.files.lists.shape import SHORTEST_ECG, looks_like_ecg
from uqrs_host.files.recording import Choices, Values
from uqrs_host.files.start import Start, start_by_stamp
from uqrs_host.files.tables.list_names import BEAT_NAME, ECG_NAME, RR_NAME
from uqrs_host.files.tables.names import time_unit

_USUAL_S = (0.2, 2.5)  # a person's median interval lies between these
_UNITS_S = {"ms": 1e-3, "s": 1.0}
_IN_MS = re.compile(r"(ms|msec|milliseconds)\W*$")


class Note(NamedTuple):
    """What was done to a beat or a span. Only a beat that was moved has two different times."""

    kind: str
    from_s: float
    to_s: float


@dataclass(frozen=True)
class RrList:
    """One entry for each beat."""

    time_s: Values
    follows: NDArray[np.bool_]  # whether the interval since the beat before is known
    labels: list[str]  # "" where the file gives none
    quality: Values
    read_as: str
    warnings: list[str] = field(default_factory=list)
    of_beats: bool = False  # it listed them, and not their intervals
    started: Start | None = None
    notes: list[Note] = field(default_factory=list)
    recording: str | None = None  # that it says it is of
    detector: str | None = None


def _unit(rr: Values, time_scale: float, units: dict[str, float]) -> str | None:
    positive = rr[rr > 0]
    if len(positive) < max(1, 0.9 * np.sum(np.isfinite(rr) & (rr != 0))):
        return None
    low, high = _USUAL_S
    return next((u for u, s in units.items() if low <= np.median(positive) * s * time_scale <= high), None)


def _labels(columns: Columns, rows: NDArray[np.int64]) -> list[str]:
    cells = columns.words(columns.names.index("label")) if columns.words and "label" in columns.names else None
    return [cells[k] if cells and cells[k] in ("N", "S", "V", "Q") else "" for k in rows.tolist()]


def _beats(columns: Columns, column: int, choices: Choices) -> RrList | None:
    """If the column rises as the times or the indices of beats do."""
    x, name, fs = finite(columns.numbers(column)), columns.names[column], choices.fs or columns.fs
    rows = np.flatnonzero(np.isfinite(x))
    steps = np.diff(x[rows])
    if len(steps) < 3 or np.mean(steps >= 0) < 0.98 or np.mean(steps > 0) < 0.4 or not np.ptp(steps.round(9)):
        return None
    rows = rows[np.unique(x[rows], return_index=True)[1]]
    steps, timed = np.diff(x[rows]), re.search(r"time|\bm?s(ec\w*)?\b", name)
    indices = not timed and bool(np.all(steps == np.rint(steps))) and np.median(steps) > 10
    if not BEAT_NAME.fullmatch(name) and (ECG_NAME.search(name) or (columns.fs and not indices)):
        return None
    if indices and not fs:
        raise UserError(
            "the values rise as beats' sample indices do; give their rate with --fs, or 1000 if they are ms"
        )
    units = {f"samples at {fs:g} Hz": 1 / fs} if indices and fs else _UNITS_S
    if (unit := _unit(steps, choices.time_scale, units)) is None:
        return None
    time_s, repeated = x[rows] * units[unit], int(np.isfinite(x).sum()) - len(rows)
    started = start_by_stamp(time_s[0])
    time_s -= 0 if 0 <= time_s[0] < 1e6 else time_s[0]
    follows, told = (
        np.arange(len(rows)) > 0,
        [f"{repeated} rows repeat earlier ones, and were dropped"] * (repeated > 0),
    )
    quality = np.full(len(rows), 100.0)
    return RrList(time_s, follows, _labels(columns, rows), quality, f"beats in {unit}", told, True, started)


def _is_signal(columns: Columns, column: int, fs: float | None, found: timing.Timing) -> bool:
    """Whether values that could be intervals are an ECG, or only stand beside one."""
    names, values = columns.names, finite(columns.numbers(column))
    named, rr = RR_NAME.fullmatch(names[column]), values[found.rows]
    if any(map(ECG_NAME.search, names)):
        return not (found.stamped and named and len(rr) >= len(values) / 10)
    # At 1000 Hz, an ECG's milliseconds advance as seconds would beside intervals. But they do so evenly.
    if found.stamped and (named or not found.is_even):
        return False
    held = len(rr) >= SHORTEST_ECG and len(names) > 1 and np.mean(np.diff(rr) == 0) > 0.9
    return bool(held or (not named and (fs or "sample" in names[column] or looks_like_ecg(rr[np.isfinite(rr)]))))


def _is_own_table(columns: Columns, column: int) -> bool:
    """There an empty cell marks the beat after a gap."""
    return columns.names[column] == "rr ms" and "time s" in columns.names


def _intervals(columns: Columns, column: int, choices: Choices, insist: bool) -> RrList:
    names, fs = columns.names, choices.fs or columns.fs
    named, own = bool(RR_NAME.fullmatch(names[column])), _is_own_table(columns, column)
    rr = finite(columns.numbers(column))
    filled = np.array([bool(cell) for cell in columns.words(column)], bool) if columns.words else np.isfinite(rr)
    rows = np.flatnonzero(filled | own)
    units = {"1/1024 s": 1e-3 / clock.TICKS} if "1024" in names[column] else _UNITS_S
    units = {"µs": 1e-6} if time_unit(names[column]) == "µs" else units
    units = {f"samples at {fs:g} Hz": 1 / fs} if fs and "sample" in names[column] else units
    if (unit := _unit(rr[rows], choices.time_scale, units)) is None:
        text = "its values are not heartbeats' intervals in ms or s; for a small animal, give --time-scale"
        if named and len(rows) and not own and not choices.fs and not any(map(ECG_NAME.search, names)):
            raise UserError(f"the column {names[column]!r}: {text}")
        raise NoListError(text)
    rr_s = rr * units[unit]
    found = timing.find(columns, column, rr_s, rows)
    only_counted = found.clock_s is not None and len(names) == 2
    if not (named or len(names) == 1 or found.stamped or only_counted):
        raise NoListError("no other column advances as its values would, if they were intervals")
    if not insist and _is_signal(columns, column, fs, found):
        raise NoListError("it holds a signal")
    if found.clock_s is not None and unit == "ms" and clock.ticks_are_1024ths(found.clock_s, rr_s[found.rows]):
        unit, rr_s = "1/1024 s, as the clock shows", rr_s / clock.TICKS
    repeated = len(rows) - len(found.rows)
    warnings = [f"{repeated} rows repeat earlier ones, and were dropped"] * (repeated > 0)
    if unit == "ms" and columns.fs and fs != 1000 and not _IN_MS.search(names[column]):
        warnings.append(f"the file states {fs:g} Hz; if the intervals count samples, name them rr_samples")
    for name, bad in flags.flagged(columns).items():
        rr_s = np.where(bad, -np.abs(rr_s), rr_s)
        warnings.append(f"the column {name!r} marks {bad[found.rows].sum()} intervals as bad, and they are left out")
    return _placed(columns, own, rr_s[found.rows], found, f"RR intervals in {unit}", warnings)


def _placed(
    columns: Columns, own: bool, rr_s: Values, found: timing.Timing, read_as: str, warnings: list[str]
) -> RrList:
    """The beats between the intervals, of which the bad ones are negative."""
    rows, clock_s, names = found.rows, found.clock_s, columns.names
    if not (rr_s > 0).any():
        raise NoListError("the strap was offline throughout")
    if clock_s is not None and np.nansum(np.abs(rr_s[1:])) > 1.03 * (np.nanmax(clock_s) - np.nanmin(clock_s)) + 5:
        warnings.append("the intervals outrun the clock, so some rows may be there twice")
    if clock_s is not None and columns.started:  # it counts from midnight
        clock_s = clock_s - np.nanmin(clock_s)
    time_s, follows = clock.placed(rr_s, clock_s)
    labels, quality = _labels(columns, rows), np.full(len(rows), 100.0)
    if own and "quality" in names:
        quality = np.nan_to_num(finite(columns.numbers(names.index("quality")))[rows], nan=100).clip(0, 100)
    if own and clock_s is not None and (edited := clock.disagreements(rr_s, clock_s, follows)):
        warnings.append(f"{edited} times disagree with their intervals, which are used; --beats would read the times")
    started = None if clock_s is None else columns.started or start_by_stamp(clock_s[0])
    if started:  # that was the time of the first row's beat
        started = started._replace(second_of_day=started.second_of_day - time_s[0])
    # The first interval, and each after a hole, began at a beat that has no row.
    firsts = np.flatnonzero((rr_s > 0) & ~np.r_[False, follows[1:]])
    time_s, follows = np.insert(time_s, firsts, (time_s - rr_s)[firsts]), np.insert(rr_s > 0, firsts, False)
    labels, quality = np.insert(np.array(labels), firsts, "").tolist(), np.insert(quality, firsts, 100)
    return RrList(time_s, follows, labels, quality, read_as, warnings, started=started)


def _rises(values: Values) -> bool:
    return bool(np.sum(np.diff(finite(values)) >= 0) > 0.9 * len(values))


def _named_intervals(columns: Columns, named: list[int], choices: Choices, insist: bool) -> RrList:
    """A strap's own 1/1024 s may stand beside the same in milliseconds."""
    column = max(named, key=lambda k: bool(_IN_MS.search(columns.names[k])))
    found, rr = _intervals(columns, column, choices, insist), finite(columns.numbers(column))
    for other in named:
        ratios = finite(columns.numbers(other))[rr > 0] / rr[rr > 0]
        if len(ratios := ratios[ratios > 0]) and np.ptp(ratios) > 0.02 * np.median(ratios):
            found.warnings.append(f"the column {columns.names[column]!r} is read, and {columns.names[other]!r} differs")
    return found


def interpreted(columns: Columns, choices: Choices, insist: bool) -> RrList:
    """Raises NoListError, with the reason, for what may be an ECG. `insist` overrules a guess."""
    if named := [k for k, name in enumerate(columns.names) if RR_NAME.fullmatch(name)]:
        return _named_intervals(columns, named, choices, insist)
    alone = 0 if len(columns.names) == 1 else None
    for column in (columns.first(BEAT_NAME), alone):
        if column is not None and (found := _beats(columns, column, choices)):
            return found
    count = len(columns.names)
    level = [k for k in range(count) if not _rises(columns.numbers(k))] if count <= 3 else []
    if len(level) != 1 and count > 2:
        raise NoListError("it has no column named RR or IBI, nor one bare column of numbers, nor times and intervals")
    return _intervals(columns, level[0] if len(level) == 1 else count - 1, choices, insist)
