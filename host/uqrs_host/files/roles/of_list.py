"""The roles in a list of RR intervals or of beats, and whether a file is such a list."""

import numpy as np

from uqrs_host.errors import UserError
from uqrs_host.files import names, units
from uqrs_host.files.choices import NONE, Choices
from uqrs_host.files.names import Meaning
from uqrs_host.files.roles import beside, shape
from uqrs_host.files.roles.columns import Kind, Roles, find, flagged, meaning, signals_among
from uqrs_host.files.table import MAX_COLUMNS, Column, Table
from uqrs_host.files.timeline import list_clock

_FLAGS = (Meaning.BAD, Meaning.GOOD, Meaning.STATUS, Meaning.QUALITY)
_OF_SAMPLES = (Meaning.ECG, Meaning.SIGNAL)
_SHAPE_ROWS = 3000
_SAMPLES_A_BEAT = 10  # a signal has at least so many


def _find_clock(roles: Roles, choices: Choices) -> None:
    """Choose the clock that advances as the intervals do. It may show that they are in 1/1024 s."""
    clocks, counter = beside.clocks(roles, choices), roles.counter
    # Near 60 bpm, whole seconds without a name look like a counter that skips.
    if counter and meaning(counter.column) is Meaning.UNKNOWN and (choices.clock, choices.counter) == (None, None):
        clocks.append(counter.column)
    fitting: dict[float, tuple[Column, float, bool]] = {}
    for clock in clocks:
        (times, rr), named = beside.first_rows(clock, roles.values), beside.is_named(clock, choices)
        rr_s = rr * units.rr_unit_s(roles.rr_unit, roles.fs)
        tick_s = units.split_clock(choices.clock)[1] or list_clock.tick_s(times, rr_s, named)
        if tick_s and (named or shape.evenness(clock.numbers) < 0.995) and (rr_s > 0).any():
            clock_s, rr_s = times[np.isfinite(rr_s)] * tick_s, rr_s[np.isfinite(rr_s)]
            misfit = float(np.median(np.abs(list_clock.lost_s(clock_s, rr_s))))
            fitting.setdefault(misfit, (clock, tick_s, list_clock.ticks_are_1024ths(clock_s, rr_s)))
    if fitting:
        roles.clock, roles.tick_s, in_1024ths = fitting[min(fitting)]
        roles.rr_unit = "1024" if in_1024ths and roles.rr_unit == "ms" and not choices.rr_unit else roles.rr_unit
        if counter and meaning(counter.column) is not Meaning.COUNTER and choices.counter is None:
            roles.counter = None  # a guess has nothing to add to a clock
    elif choices.clock not in (None, NONE):
        raise UserError(f"{choices.clock} does not advance as the intervals do; give its unit, as in --clock NAME:ms")


def _of_intervals(table: Table, column: Column, signals: list[Column], choices: Choices) -> Roles | None:
    """Return the roles if this column's values can be intervals."""
    fs = choices.fs or units.stated_rate(table, column)
    if not (unit := units.of_intervals(column.numbers, choices, units.stated_rr_unit(column, fs), fs)):
        return None
    roles = Roles(Kind.INTERVALS, column, fs, signals, rr_unit=unit)
    beside.line_up(table, roles)
    beside.find_counter(table, roles, choices)
    _find_clock(roles, choices)
    return roles


def _of_beats(table: Table, column: Column, signals: list[Column], choices: Choices) -> Roles | None:
    """Return the roles if this column rises as the times or the indices of beats do."""
    steps = np.diff(column.numbers)
    falls = np.sum(steps < 0) > max(len(steps) >= 20, 0.02 * len(steps))
    if len(steps) < 3 or falls or np.mean(steps > 0) < 0.4 or shape.evenness(column.numbers) == 1:
        return None
    steps, fs = steps[steps > 0], choices.fs or units.stated_rate(table, column)
    has_unit = choices.rr_unit or units.tick_s(column) or "time" in column.name.lower()
    indices = not has_unit and np.all(steps == np.rint(steps)) and np.median(steps) > _SAMPLES_A_BEAT
    if indices and not fs:
        raise UserError("the values rise as beats' sample indices do; give their rate with --fs, or --rr-unit ms")
    unit = units.of_intervals(steps, choices, "samples" if indices else None, fs)
    return Roles(Kind.BEATS, column, fs, signals, rr_unit=unit) if unit else None


def _count(column: Column) -> float:
    """Estimate how many numbers the column has."""
    return len(column.numbers) * column.length / max(1, len(column.preview))


def _has_signal_beside(listed: Column, roles: Roles | None, signals: list[Column], choices: Choices) -> bool:
    """Tell whether a named list only stands beside the samples that it was made from."""
    others = [column for column in signals if column is not listed and names.likeness(column.name) >= 0]
    if any(_count(column) >= _SAMPLES_A_BEAT * _count(listed) for column in others):
        return True
    named = any(meaning(column) in _OF_SAMPLES for column in others)
    is_held = len(listed.numbers) >= shape.SHORTEST_ECG and np.mean(np.diff(listed.numbers) == 0) > 0.9
    has_rate = choices.fs and not (roles and roles.rr_unit == "samples")
    return bool(others and (named or is_held or has_rate) and not (roles and roles.clock))


def _by_name(table: Table, named: list[Column], signals: list[Column], choices: Choices) -> Roles | None:
    # A strap's own 1/1024 s may stand beside the same in milliseconds.
    column = max(named, key=lambda c: (meaning(c) is Meaning.INTERVALS, names.time_unit(c.name) == "ms", c.length))
    of_intervals = meaning(column) is Meaning.INTERVALS
    roles = (_of_intervals if of_intervals else _of_beats)(table, column, signals, choices)
    if (choices.kind is None and _has_signal_beside(column, roles, signals, choices)) or not (roles or of_intervals):
        return None
    if roles is None:
        advice = "give --rr-unit, or for a small animal --time-scale"
        raise UserError(f"the values of {column.name!r} are not heartbeats' intervals; {advice}")
    for other in (c for c in named if c is not column and meaning(c) is meaning(column)):
        alike = len(other.numbers) == len(column.numbers)
        if not alike or np.ptp(ratios := (other.numbers + 1e-9) / (column.numbers + 1e-9)) > 0.02 * np.median(ratios):
            roles.warnings.append(f"{column.name!r} is read, and {other.name!r} differs; see --channel")
    return roles


def _varies(column: Column) -> bool:
    """Tell whether the column goes up and down, as intervals and samples do."""
    steps = np.diff(column.numbers)
    return bool(min(np.mean(steps > 0), np.mean(steps < 0)) > 0.1)


def _may_be_ecg(column: Column) -> bool:
    named = meaning(column) in _OF_SAMPLES or "sample" in column.name.lower()
    return named or shape.looks_like_ecg(column.numbers[:_SHAPE_ROWS])


def _by_values(table: Table, signals: list[Column], choices: Choices) -> Roles | None:
    """Without --input rr, what may be an ECG is one."""
    numeric = [column for column in table.columns if len(column.numbers) > 1]
    if len(numeric) == 1 and (beats := _of_beats(table, numeric[0], numeric, choices)):
        return beats
    varying = numeric if len(numeric) == 1 else list(filter(_varies, numeric))
    level = [column for column in varying if names.likeness(column.name) >= 0] or varying
    if not choices.kind and (choices.fs or any(map(_may_be_ecg, level))):
        return None
    possible = [roles for c in level[:MAX_COLUMNS] if (roles := _of_intervals(table, c, signals, choices))]
    # At 1000 Hz, an ECG's milliseconds advance as seconds would beside intervals. But they do so evenly.
    paced = [roles for roles in possible if roles.clock and shape.evenness(roles.clock.numbers) < 0.9]
    if len(paced) > 1:
        rivals = " or ".join(roles.values.name for roles in paced)
        raise UserError(f"{rivals} may hold the intervals; say which with --input rr and --channel")
    if len(level) == len(possible) == 1 and (
        choices.kind or not (possible[0].fs or beside.clocks(possible[0], choices))
    ):
        return possible[0]
    return paced[0] if paced else None


def decided(table: Table, choices: Choices) -> Roles | None:
    """Return None if the table is no list."""
    signals = signals_among(table.columns)
    named = [c for c in table.columns if meaning(c) in (Meaning.INTERVALS, Meaning.BEATS) and len(c.numbers) > 1]
    if choices.channel is not None:
        column = find(signals, choices.channel) or flagged(table.columns, choices.channel, "--channel")
        roles = _of_beats(table, column, signals, choices) or _of_intervals(table, column, signals, choices)
    else:
        roles = _by_name(table, named, signals, choices) if named else _by_values(table, signals, choices)
    if roles and roles.kind is Kind.INTERVALS:
        beside.find_marks(roles, choices, _FLAGS)
    elif roles and ({choices.clock, choices.counter, *choices.bad} - {None, NONE}):
        raise UserError("it lists beats, which are their own clock, so leave out --clock, --counter and --bad")
    return roles
