"""The roles that columns can have, and how a flag names a column."""

import enum
import re
import shlex
from collections.abc import Sequence
from dataclasses import dataclass, field

from uqrs_host.errors import UserError
from uqrs_host.files import names, units
from uqrs_host.files.choices import NONE
from uqrs_host.files.names import Meaning
from uqrs_host.files.roles import shape
from uqrs_host.files.roles.marks import Mark
from uqrs_host.files.table import CLOCK_TIME, HEXADECIMAL, Column
from uqrs_host.files.timeline.counter import Counter, counter_in

NO_KNOWN_NAME = (Meaning.UNKNOWN, Meaning.COUNTER)  # `sample` or `index` may also be a signal or a clock
_REGULAR, _REGULAR_IF_NAMED = 0.9, 0.7  # the share of a counter's steps that skip nothing


class Kind(enum.Enum):
    SIGNAL = enum.auto()
    INTERVALS = enum.auto()
    BEATS = enum.auto()


@dataclass
class Roles:
    kind: Kind
    values: Column
    fs: float | None  # by --fs or by the file, and not by its clock
    signals: Sequence[Column]  # the columns that --channel counts
    beside: Sequence[Column] = ()  # all columns, each with one value for each of `values`, or with none
    clock: Column | None = None
    tick_s: float | None = None  # the clock's unit
    counter: Counter | None = None
    bad: list[Mark] | None = field(default_factory=list)  # None after --bad none
    rr_unit: str | None = None
    events: Column | None = None
    notes: list[str] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)

    def others(self) -> list[Column]:
        return [column for column in self.beside if column.length and column is not self.values]

    def as_flags(self, fs: float | None) -> str:
        """Return the flags that give these roles and this rate."""
        words = ["--channel", _address(self.signals, self.values)]
        if self.rr_unit:
            words = ["--input", "rr", *words, "--rr-unit", self.rr_unit]
        if self.others():
            unit = self.clock and self.clock.spelling != CLOCK_TIME and units.clock_unit(self.tick_s)
            words += ["--clock", _address(self.beside, self.clock) + (f":{unit}" if unit else "")]
            words += ["--counter", _address(self.beside, self.counter.column if self.counter else None)]
        for mark in self.bad or ():
            words += ["--bad", f"{_address(self.beside, mark.column)}={','.join(mark.values)}"]
        words += ["--bad", NONE] if self.bad is None else []
        return "read as: " + shlex.join(words + (["--fs", f"{fs:.9g}"] if fs else []))


def meaning(column: Column) -> Meaning:
    return Meaning.TIME if column.spelling == CLOCK_TIME else names.meaning(column.name)


def listing(columns: Sequence[Column]) -> str:
    return ", ".join(f"{i} ({column.name})" for i, column in enumerate(columns[:40])) or NONE


def find(columns: Sequence[Column], wanted: str | None) -> Column | None:
    """Find a column by its name, by its number, or by a word of its name."""
    folded, key = [column.name.casefold().strip() for column in columns], (wanted or NONE).casefold().strip()
    by_word = [k for k, name in enumerate(folded) if key in re.split(r"[\s().\[\]]+", name)]
    if key in folded:
        return columns[folded.index(key)]
    if key.isdecimal():
        return columns[int(key)] if len(key) < 9 and int(key) < len(columns) else None
    return columns[by_word[0]] if len(by_word) == 1 else None


def flagged(columns: Sequence[Column], wanted: str, flag: str) -> Column:
    if (found := find(columns, wanted)) is None:
        raise UserError(f"there is no column {wanted!r}; give {flag} one of {listing(columns)}")
    if not found.length:
        raise UserError(f"{found.name} has not a value for each sample or interval, so {flag} cannot take it")
    return found


def _address(columns: Sequence[Column], column: Column | None) -> str:
    """Return what a flag calls the column: its name, or else its number."""
    if column is None:
        return NONE
    has_name = find(columns, column.name) is column and not re.fullmatch(r"column \d+|-.*|none", column.name)
    return column.name if has_name or column not in columns else str(columns.index(column))


def as_counter(column: Column, of_packets: bool = False) -> Counter | None:
    """Only its name, or packets that are known, make a counter of a column that steps less often than every row."""
    named = meaning(column) is Meaning.COUNTER
    if meaning(column) not in (*NO_KNOWN_NAME, Meaning.BEATS) or not (found := counter_in(column)):
        return None
    regular = found.regularity >= (_REGULAR_IF_NAMED if named else _REGULAR)
    return found if regular and found.is_no_clock and (found.rows == 1 or named or of_packets) else None


def signals_among(columns: Sequence[Column]) -> list[Column]:
    """Return the columns with numbers, other than times, counters and lead-off marks."""

    def is_signal(column: Column) -> bool:
        if meaning(column) in (Meaning.TIME, Meaning.LEAD_OFF) or column.spelling == HEXADECIMAL:
            return False
        return not (as_counter(column) or (meaning(column) in NO_KNOWN_NAME and shape.rises(column.numbers)))

    # An ECG may begin with more missing samples than the preview has rows.
    numeric = [c for c in columns if len(c.numbers) or (c.length > len(c.preview) and meaning(c) is Meaning.ECG)]
    return numeric if len(columns) == 1 and columns[0].spelling != CLOCK_TIME else list(filter(is_signal, numeric))
