"""The roles of a table's columns: time, signal or lead-off mark."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, field

import numpy as np

from uqrs_host.errors import UserError
from uqrs_host.files.recording import Values
from uqrs_host.files.source import Source
from uqrs_host.files.start import Start
from uqrs_host.files.tables import names
from uqrs_host.files.tables.clock_fit import median
from uqrs_host.files.tables.sequence import Counter, counter_in

MAX_COLUMNS = 256
PREVIEW_ROWS = 20000


@dataclass(frozen=True)
class Table:
    source: Source
    names: list[str]  # "" where a column has none
    preview: Values  # the first rows; NaN for a cell that is no number
    read: Callable[[list[int]], Iterator[Values]]  # all rows of these columns, in chunks
    clocks: frozenset[int] = frozenset()  # columns of clock times, read as seconds
    fs: float | None = None  # from the file's header
    units: list[str] = field(default_factory=list)  # of each column, from the file's header
    notes: list[str] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)
    chosen: bool = False  # --channel has picked this table from several, and says nothing of its columns
    started: Start | None = None  # by its first clock time

    def name(self, column: int) -> str:
        return self.names[column].strip() or f"column {column}"


@dataclass(frozen=True)
class Roles:
    time: int | None
    signals: list[int]
    lead_offs: list[int]
    counter: Counter | None = None


def _trend(values: Values) -> float:
    """From 1 for a column that keeps rising to -1 for one that keeps falling."""
    steps = np.diff(values[np.isfinite(values)])
    moves = np.sign(steps[steps != 0])
    return float(np.mean(moves)) if len(moves) >= 8 and np.isfinite(values).mean() > 0.5 else 0


def _is_jittered_clock(values: Values) -> bool:
    """It steps back now and then, as packets' times do, but over a longer reach it always rises."""
    x = values[np.isfinite(values)]
    lag = len(x) // 20
    return _trend(values) > 0.5 and lag > 0 and bool(np.mean(x[lag:] > x[:-lag]) > 0.995)


def counts_rows(values: Values) -> bool:
    steps = np.diff(values[np.isfinite(values)])
    return bool(len(steps) and np.mean(steps == 1) > 0.995)


def roles(table: Table) -> Roles:
    times, signals, lead_offs = [], [], []
    counters: list[Counter] = []
    several = len(table.names) > 1
    for i, name in enumerate(table.names):
        values = table.preview[:, i]
        if not np.isfinite(values).any():
            lead_offs += [i] * names.is_lead_off(name)  # the first mark may come later
            continue
        trend = _trend(values)
        wanders = len(name.strip()) == 1 and 0 < abs(trend) < 0.3  # `s` may as well stand for signal
        named = i in table.clocks or (names.is_time(name) and not wanders)
        if several and trend < -0.96:
            raise UserError(
                f"{table.source}: the rows run backwards in time; sort them by {name.strip() or 'time'}, oldest first"
            )
        rises = trend > 0.96 or (names.hint(name) != names.ECG and (named or i == 0) and _is_jittered_clock(values))
        is_time = i in table.clocks or names.time_unit(name) or "time" in name.lower()
        if several and not is_time and (counter := counter_in(i, values, names.is_counter(name))):
            counters.append(counter)
        elif several and (named or rises):
            # Steps of exactly 1 are row numbers, unless the name says that they are times.
            if is_time or not counts_rows(values):
                changes = int(np.count_nonzero(np.diff(values[np.isfinite(values)])))
                times.append((rises, changes, i not in table.clocks, named, -i))
        elif names.is_lead_off(name):
            lead_offs.append(i)
        else:
            signals.append(i)
    return Roles(
        -max(times)[-1] if times else None, signals, lead_offs, min(counters, key=lambda c: c.rows, default=None)
    )


def stated_rate(table: Table) -> float | None:
    """From the header, or from a column that repeats it in every row."""
    for i, name in enumerate(table.names):
        values = table.preview[np.isfinite(table.preview[:, i]), i]
        if (
            not table.fs
            and names.is_rate(name)
            and names.words(name) != ["rate"]
            and len(values)
            and np.ptp(values) == 0
        ):
            return float(values[0])
    return table.fs


def packed_run(table: Table, signals: list[int]) -> list[int]:
    """The columns that hold successive samples of one signal, where a row is a packet or a wrapped line.

    Then a row's last value leads on to the next row's first as smoothly as its neighbour does to it, while the
    values down a column lie far apart. Channels sampled together show the opposite.
    """
    run = [
        i
        for i in signals
        if np.isfinite(table.preview[:, i]).mean() > 0.9 and names.hint(table.names[i]) != names.OTHER
    ]
    for skipped in range(min(3, len(run) - 2)):  # a packet may begin with a number or a status
        x = table.preview[:, run[skipped:]]
        x = x[np.isfinite(x).all(axis=1)]
        if len(x) < 8:
            break
        along, down = np.abs(np.diff(x, axis=1)).mean(axis=0), np.abs(np.diff(x, axis=0)).mean()
        seam = np.abs(x[1:, 0] - x[:-1, -1]).mean()
        usual = median(along)
        if 0 < max(along.max(), seam) < 0.75 * down and max(along.max(), seam) < 3 * usual:
            return run[skipped:]
    return []
