"""From columns of numbers to a signal: its channel, its rate and its gaps."""

import dataclasses
import functools
from collections.abc import Iterator

import numpy as np

from uqrs_host.errors import UserError
from uqrs_host.files.recording import FASTEST_HZ, MILLIVOLTS, SLOWEST_HZ, Choices, Signal, Values
from uqrs_host.files.start import Start, start_by_stamp
from uqrs_host.files.tables import channels, columns, names
from uqrs_host.files.tables.columns import PREVIEW_ROWS, Roles, Table
from uqrs_host.files.tables.sequence import TIME, VALUE, Sequence, second_copies
from uqrs_host.files.tables.spool import Spool
from uqrs_host.files.tables.timeline import Timeline
from uqrs_host.files.tables.trial import EXCERPT_S, merit

_GUESSED_UNITS = ("s", "ms", "µs", "ns")
_AGREE = 0.02
_CLEARLY = 0.6  # more merit
_USUAL_HZ = 250


def _rates(table: Table, column: int, timeline: Timeline) -> dict[str, float]:
    """The rate by each unit that the column may have."""
    unit = "s" if column in table.clocks else names.time_unit(table.names[column])
    rates = {u: 1 / (timeline.period * names.SECONDS[u]) for u in ([unit] if unit else _GUESSED_UNITS)}
    # A whole number that the stamps cannot tell from their own figure is the likelier rate.
    doubt = min(timeline.doubt, 0.002)
    return {u: round(fs) if abs(round(fs) - fs) <= doubt * fs else float(f"{fs:.6g}") for u, fs in rates.items()}


def _plausible(rates: dict[str, float]) -> tuple[str, float] | None:
    return next(((u, float(fs)) for u, fs in rates.items() if SLOWEST_HZ * 0.99 <= fs <= FASTEST_HZ), None)


def _rate(table: Table, column: int, timeline: Timeline, choices: Choices, warnings: list[str]) -> tuple[float, str]:
    """From the timestamps, or checked against them."""
    name, rates = table.name(column), _rates(table, column, timeline)
    told = _plausible(rates)
    if fs := choices.fs or table.fs:
        any_unit = [1 / (timeline.period * seconds) for seconds in names.SECONDS.values()]
        if all(abs(rate / fs - 1) > _AGREE for rate in (rates.values() if choices.fs and told else any_unit)):
            if not choices.fs:
                raise UserError(
                    f"{table.source}: the header says {fs:g} Hz, but the timestamps disagree; settle it with --fs"
                )
            theirs = f"{told[1]:g} Hz" if told else f"a step of {timeline.period:.4g}"
            warnings.append(f"--fs {fs:g} contradicts the timestamps in {name}, which give {theirs}; --fs is used")
        return fs, "from --fs" if choices.fs else "from the header"
    if not told:
        unit = next(iter(rates)) if len(rates) == 1 else "units"
        raise UserError(
            f"{table.source}: {name} steps by {timeline.period:.4g} {unit} a row, which is no rate from {SLOWEST_HZ} "
            f"to {FASTEST_HZ} Hz; give the rate with --fs"
        )
    times = table.preview[:, column]
    if len(rates) > 1 and times[0] in (0, 1) and columns.counts_rows(times):
        warnings.append(f"{name} counts 1 a row, and is read as milliseconds; if it is a row number, give --fs")
    elif len(rates) > 1 and names.is_counter(name) and not names.is_time(name):
        warnings.append(f"{name} is read as a time in {told[0]}; if it counts something else, give --fs")
    return told[1], f"from {name}, read as {'clock time' if column in table.clocks else told[0]}"


def _early_timeline(table: Table, time: int) -> Timeline:
    timeline = Timeline()
    timeline.append(table.preview[:, time], table.preview[:, time])
    return timeline.finish()


def _with_long_unit(table: Table, found: Roles) -> Table:
    """Unnamed minutes look like seconds at a high rate. Only the beats can tell, and then the column gets its unit."""
    time = found.time
    if time is None or time in table.clocks or names.time_unit(table.names[time]):
        return table
    stamps = table.preview[np.isfinite(table.preview[:, time]), time]
    if stamps[-1] - stamps[0] > len(stamps) / (60 * SLOWEST_HZ) or not (period := _early_timeline(table, time).period):
        return table
    merits = {}
    for word in ("seconds", "minutes", "hours", "days"):
        fs = 1 / (period * names.SECONDS[names.time_unit(word) or "s"])
        if SLOWEST_HZ <= fs <= FASTEST_HZ:
            merits[word] = max(merit(table.preview[: round(EXCERPT_S * fs), i], fs) for i in found.signals[:4])
    best = max(merits, key=merits.__getitem__, default="seconds")
    if best == "seconds" or merits[best] < merits.get("seconds", 0) + _CLEARLY:
        return table
    return dataclasses.replace(
        table, names=[*table.names[:time], f"{table.name(time)} ({best})", *table.names[time + 1 :]]
    )


def _early_rate(table: Table, time: int | None) -> float:
    """Good enough to try the channels by. Any fault in the timestamps is told later."""
    if time is not None:
        timeline = _early_timeline(table, time)
        if timeline.period and (told := _plausible(_rates(table, time, timeline))):
            return told[1]
    return _USUAL_HZ


def _excerpts(table: Table, found: Roles, choices: Choices) -> channels.Excerpt:
    @functools.cache
    def rate() -> float:
        return choices.fs or table.fs or _early_rate(table, found.time)

    @functools.cache
    def spooled() -> Spool:
        """A table can be read only from its start, and its length is known only at its end."""
        spool = Spool(len(found.signals))
        for chunk in table.read(found.signals):
            spool.append(chunk)
        return spool

    def excerpt(index: int, attempt: int) -> tuple[Values, float] | None:
        size = max(1, round(EXCERPT_S * min(rate(), FASTEST_HZ) / choices.time_scale))
        first = round(min(choices.start_s, 1e12) * min(rate(), FASTEST_HZ))
        length = min(len(spooled()) - first, round(min(choices.seconds or 1e12, 1e12) * min(rate(), FASTEST_HZ)))
        if length <= 0 or (start := channels.spread(length, size, attempt)) is None:
            return None
        return spooled().read(first + start, first + start + size)[:, index], rate()

    return excerpt


def _unpacked(table: Table, found: Roles, run: list[int]) -> tuple[Table, Roles]:
    """A row for each sample of packets that came a row each."""
    time, counter = found.time, found.counter
    kept = [i for i in (time, counter.column if counter else None) if i is not None]

    def flat(rows: Values) -> Values:
        return np.column_stack([np.repeat(rows[:, : len(kept)], len(run), axis=0), rows[:, len(kept) :].ravel()])

    def read(wanted: list[int]) -> Iterator[Values]:
        return (flat(rows)[:, wanted] for rows in table.read(kept + run))

    unpacked = dataclasses.replace(
        table,
        names=[*(table.names[i] for i in kept), f"{table.name(run[0])} to {table.name(run[-1])}"],
        preview=flat(table.preview[: PREVIEW_ROWS // len(run), kept + run]),
        read=read,
        clocks=frozenset([0] if time in table.clocks else []),
        units=[],
        notes=[*table.notes, f"each row holds {len(run)} successive samples of one signal"],
    )
    of_packets = counter and dataclasses.replace(counter, column=len(kept) - 1, rows=counter.rows * len(run))
    return unpacked, Roles(None if time is None else 0, [len(kept)], [], of_packets)


def _rows(table: Table, found: Roles, column: int, warnings: list[str]) -> Iterator[Values]:
    """In their true sequence, where a time or a counter tells it. The value is NaN where a lead is off."""
    stamps = [column if i is None else i for i in (found.time, found.counter.column if found.counter else None)]
    chunks = (
        np.column_stack([np.where((rows[:, 3:] > 0).any(axis=1), np.nan, rows[:, VALUE]), rows[:, 1:3]])
        for rows in table.read([column, *stamps, *found.lead_offs])
    )
    if found.time is None and found.counter is None:
        if second_copies(table.preview[:, column]).any():
            warnings.append("each value stands twice in a row; if the rows were stored twice, give --fs twice the rate")
        yield from chunks
        return
    sequence = Sequence(found.counter)
    try:
        yield from sequence.mended(chunks)
    except ValueError as error:
        raise UserError(f"{table.source}: {table.name(stamps[1])} is taken for a counter, but {error}") from error
    warnings += sequence.warnings()


def _stamped_start(table: Table, time: int | None, ticks_a_second: float) -> Start | None:
    if time is None or not ticks_a_second > 0:
        return None
    stamps = table.preview[np.isfinite(table.preview[:, time]), time]
    return start_by_stamp(stamps[0] / 10 ** np.rint(np.log10(ticks_a_second)))


def signal_from(table: Table, choices: Choices) -> Signal:
    choices = dataclasses.replace(choices, channel=None) if table.chosen else choices
    table = dataclasses.replace(table, fs=columns.stated_rate(table))
    found = columns.roles(table)
    if choices.channel is None and (run := columns.packed_run(table, found.signals)):
        table, found = _unpacked(table, found, run)
    if not found.signals:
        raise UserError(f"{table.source} has no column of ECG values, only times or text")
    if not table.fs:
        table = _with_long_unit(table, found)
    fs, origin = (choices.fs, "from --fs") if choices.fs else (table.fs or None, "from the header")
    if fs is None and found.time is None:
        raise UserError(f"{table.source} has no sampling rate in a header and no timestamps; give the rate with --fs")
    choice = channels.choose([table.name(i) for i in found.signals], choices, _excerpts(table, found, choices))
    column, warnings = found.signals[choice.index], table.warnings + choice.warnings

    spool, timeline = Spool(), Timeline()
    for rows in _rows(table, found, column, warnings):
        if found.time is None:
            spool.append(rows[:, VALUE])
        else:
            timeline.append(rows[:, TIME], rows[:, VALUE])
    if found.time is None:
        chunks = spool.chunks
    elif not timeline.finish().fault:
        chunks = timeline.values
        warnings += timeline.warnings
        fs, origin = _rate(table, found.time, timeline, choices, warnings)
    elif fs:
        chunks = timeline.all_values
        warnings.append(f"{timeline.fault}, so they are ignored")
    if fs is None:
        raise UserError(f"{table.source}: {timeline.fault}; give the true rate with --fs")
    if choices.fs and table.fs and abs(table.fs / fs - 1) > 1e-6:
        origin += f", in place of the header's {table.fs:g} Hz"
    units = [*names.words(table.name(column).lower())[1:], *(unit.lower() for unit in table.units[column : column + 1])]
    unit = next((MILLIVOLTS[word] for word in units if word in MILLIVOLTS), None)
    started = table.started or _stamped_start(table, found.time, timeline.period * fs)
    notes = [*table.notes, f"rate: {fs:g} Hz, {origin}", choice.note]
    return Signal(fs, chunks, table.name(column), unit, notes=notes, warnings=warnings, started=started)
