"""The roles in a file of samples: the channel, and the clock with its unit."""

from collections.abc import Sequence
from typing import NamedTuple

from uqrs_host.errors import UserError
from uqrs_host.files import names, units
from uqrs_host.files.choices import Choices
from uqrs_host.files.names import Meaning
from uqrs_host.files.recording import check_rate
from uqrs_host.files.roles import beside, channels, packets, shape, trial
from uqrs_host.files.roles.columns import Kind, Roles, find, listing, meaning, signals_among
from uqrs_host.files.table import MAX_COLUMNS, Column, Table
from uqrs_host.files.timeline import clock_fit

_CLEARLY = 0.6  # more merit
_MOST_TRIED = 4  # readings of the clock, and channels for each
_USUAL_HZ = 250
_SHORTEST_SHARE = 1 / 20  # of the longest series; a shorter one is no rival signal


class _Reading(NamedTuple):
    """One way to take the rate from a column."""

    clock: Column
    tick_s: float
    fs: float


def _readings(clock: Column, roles: Roles, choices: Choices) -> list[_Reading]:
    times = beside.first_rows(clock, roles.values)[0]
    fit = clock_fit.fitted(lambda start, stop: times[start:stop], len(times))
    rates = units.rates(fit.period, units.tick_s(clock, choices.clock)) if fit else {}
    return [_Reading(clock, tick_s, fs) for tick_s, fs in rates.items()]


def _by_beats(readings: list[_Reading], signals: Sequence[Column], warnings: list[str]) -> _Reading:
    """Minutes look like seconds at a high rate, and any ramp like a clock. The first yields to a clearer heart."""
    rivals = [reading for reading in readings if not units.agree(reading.fs, readings[0].fs)][:_MOST_TRIED]
    if not rivals:
        return readings[0]
    merits = {
        reading: max(trial.merit(c.preview[: round(trial.EXCERPT_S * reading.fs)], reading.fs) for c in signals)
        for reading in [readings[0], *rivals]
    }
    possible = [reading for reading, merit in merits.items() if merit + _CLEARLY >= max(merits.values())]
    if others := [reading.clock.name for reading in possible if reading.clock is not possible[0].clock]:
        warnings.append(f"{possible[0].clock.name} is taken for the clock, though {others[0]} may be; see --clock")
    return possible[0]


def _find_clock(roles: Roles, signals: Sequence[Column], choices: Choices) -> float | None:
    """Choose the clock and its unit, and return the rate that the first rows give."""
    clocks = beside.clocks(roles, choices)
    readings = [reading for clock in clocks for reading in _readings(clock, roles, choices)]
    named = [reading for reading in readings if beside.is_named(reading.clock, choices)]
    if roles.fs:
        agreeing = [reading for reading in readings if units.agree(reading.fs, roles.fs)]
        if not (agreeing or named) and readings and readings[0].clock is roles.beside[0]:
            name, fs = readings[0].clock.name, readings[0].fs
            roles.warnings.append(f"--fs {roles.fs:g} contradicts {name}, if that is a clock: it gives {fs:.4g} Hz")
        readings = (agreeing or named)[:1]
    elif named:
        readings = [reading for reading in named if reading.clock is named[0].clock]
    if readings:
        roles.clock, roles.tick_s, fs = _by_beats(readings, signals[:_MOST_TRIED], roles.warnings)
        if meaning(roles.clock) is Meaning.COUNTER and choices.clock is None:
            unit = units.clock_unit(roles.tick_s)
            roles.warnings.append(f"{roles.clock.name} is read as a time in {unit}; if it is none, give --fs")
        return fs
    if clock := next((clock for clock in clocks if beside.is_named(clock, choices)), None):
        if shape.rises(-clock.numbers):
            raise UserError(f"the rows run backwards in time; sort them by {clock.name}, or give --clock none")
        roles.clock, roles.tick_s = clock, units.tick_s(clock, choices.clock)
    return None


def _of_one_length(signals: list[Column]) -> list[Column]:
    """Of series of several lengths, keep those that are as long as the likeliest ECG."""
    shortest = _SHORTEST_SHARE * max(column.length for column in signals)
    lead = max(signals, key=lambda c: (c.length > shortest, names.likeness(c.name), c.length))
    return [column for column in signals if column.length == lead.length]


def _rivals(table: Table, signals: list[Column], choices: Choices) -> tuple[list[Column], str]:
    """Return the columns that may be the ECG, and the reason if there is only one."""
    if (wanted := choices.channel) is not None:
        by_name = None if wanted.isdecimal() else find(table.columns, wanted)
        if not (chosen := find(signals, wanted) or by_name or packets.named(table.columns, wanted)):
            raise UserError(f"there is no channel {wanted!r}; give --channel one of {listing(signals)}")
        return [chosen], "from --channel"
    taken = [
        find(table.columns, name)
        for name in (units.split_clock(choices.clock)[0], choices.counter, choices.event_column)
    ]
    if not (rivals := [column for column in signals if column not in taken][:MAX_COLUMNS]):
        raise UserError("it has no column of ECG values, only times or text")
    if not table.only_signals and (joined := packets.found(rivals)):
        return [joined], "whose cells are successive samples"
    return rivals, "the only one"


def decided(table: Table, choices: Choices) -> Roles:
    if choices.fs is not None:
        check_rate(choices.fs, "--fs")
    every = table.columns if table.only_signals else signals_among(table.columns)
    signals = every if table.only_signals or not every else _of_one_length(every)
    rivals, reason = _rivals(table, signals, choices)
    lead = max(rivals, key=lambda column: names.likeness(column.name))
    roles = Roles(Kind.SIGNAL, lead, choices.fs or units.stated_rate(table, lead), signals)
    beside.line_up(table, roles)
    beside.find_counter(table, roles, choices)
    stamped_fs = _find_clock(roles, rivals, choices)
    if not (roles.fs or roles.clock or table.only_signals):
        as_list = "; if it lists RR intervals, give --input rr" if units.of_intervals(lead.numbers, choices) else ""
        raise UserError(f"it has no sampling rate in a header and no timestamps; give the rate with --fs{as_list}")
    if len(rivals) > 1:
        rates = [choices.fs or column.fs or roles.fs or stamped_fs or _USUAL_HZ for column in rivals]
        roles.values, reason, doubts = channels.by_trial(table, dict(zip(rivals, rates, strict=True)), choices)
        roles.fs = choices.fs or units.stated_rate(table, roles.values)
        roles.warnings += doubts
    beside.find_marks(roles, choices, [Meaning.LEAD_OFF])
    place = signals.index(roles.values) if roles.values in signals else 0
    roles.notes.append(f"channel: {place} ({roles.values.name}), {reason}")
    if others := [c.name for c in every if c not in [*signals, lead] and c.length > _SHORTEST_SHARE * lead.length]:
        roles.notes.append(f"of another length, and read only if --channel names them: {', '.join(others[:12])}")
    return roles
