"""What every reader returns: a file's columns, with what the file states about them and nothing else."""

import bisect
import dataclasses
import functools
import itertools
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from uqrs_host.files.events import Event
from uqrs_host.files.recording import CHUNK, Values
from uqrs_host.files.source import Source
from uqrs_host.files.start import Start

MAX_COLUMNS = 256
PREVIEW_ROWS = 20000  # by which a column is judged
SHORTEST_SERIES = 32  # values; fewer along a line or in an array are settings
CLOCK_TIME, HEXADECIMAL = "clock time", "hexadecimal"

Read = Callable[[int, int], Values]  # from a start to a stop, which may lie beyond the end
Flags = NDArray[np.bool_]

# A cell without a number is a NaN. Its spare bits give the place of the cell's text in the column's vocabulary,
# so that words stay with their rows through every step that moves numbers.
FIRST_WORDS = ("nan", "")
_NAN_BITS, _WORD_BITS = 0x7FF8 << 48, 0xFFFF


def word_value(place: int) -> float:
    """Return the NaN that stands for this place in a vocabulary."""
    return float(np.uint64(_NAN_BITS + place).view(np.float64))


EMPTY = word_value(FIRST_WORDS.index(""))


def is_empty(values: Values) -> Flags:
    return np.asarray(values.view(np.uint64) == _NAN_BITS + FIRST_WORDS.index(""))


def finite(values: Values) -> Values:
    """Return the values with NaN for those that no clock or list can hold, so that sums do not overflow."""
    return np.where(np.abs(values) < 1e20, values, np.nan)


def chunks_of(read: Read, size: int = CHUNK) -> Iterator[Values]:
    return itertools.takewhile(len, (read(start, start + size) for start in itertools.count(0, size)))


@dataclass(frozen=True, eq=False)
class Column:
    """A series of cells, such as a column of text, a channel, an array, or all the values under one JSON key."""

    name: str
    length: int
    read: Read
    fs: float | None = None  # by the file's header
    unit: str = ""  # by the file's header
    step: float = 1  # so many of that unit for each 1 in the values
    zero: float = 0  # the value that stands for no voltage
    spelling: str | None = None  # a CLOCK_TIME is read as seconds
    started: Start | None = None  # by the first clock time
    vocabulary: Sequence[str] = FIRST_WORDS
    packets: Read | None = None  # the number of the line or JSON object of each value, unless that is its own place
    chunk_rows: int = CHUNK

    @functools.cached_property
    def preview(self) -> Values:
        return self.read(0, PREVIEW_ROWS)

    @functools.cached_property
    def numbers(self) -> Values:
        """These are the numbers in the preview."""
        return self.preview[np.isfinite(finite(self.preview))]

    def whole(self) -> Values:
        return self.read(0, self.length)

    def words(self, values: Values) -> NDArray[np.object_]:
        """Return the text of each of these values of the column, or "" for a number."""
        places = np.minimum(values.view(np.uint64) & _WORD_BITS, len(self.vocabulary) - 1)
        return np.where(np.isnan(values), np.array(self.vocabulary, object)[places], "")

    def packet_numbers(self, start: int, stop: int) -> Values:
        return self.packets(start, stop) if self.packets else np.arange(start, min(stop, self.length), dtype=float)

    def count_packets(self) -> int:
        parts = (self.packet_numbers(start, start + CHUNK + 1) for start in range(0, self.length, CHUNK))
        return 1 + sum(int(np.count_nonzero(np.diff(part))) for part in parts)

    def beside(self, lead: "Column", in_shares: bool = False) -> "Column":
        """Return this column with one value for each of `lead`, or with none if the two do not line up.

        They line up if they came in the same packets, if they are equally long, or `in_shares` that come out even.
        """

        def by_packet(start: int, stop: int) -> Values:
            if not len(wanted := lead.packet_numbers(start, stop)):
                return wanted
            first, end = (
                bisect.bisect_left(range(self.length), number, key=lambda k: self.packet_numbers(k, k + 1)[0])
                for number in (wanted[0], wanted[-1] + 1)
            )
            own = self.packet_numbers(first, end)
            at = np.searchsorted(own, wanted)
            return np.where(np.append(own, -1)[at] == wanted, np.append(self.read(first, end), EMPTY)[at], EMPTY)

        def by_share(start: int, stop: int) -> Values:
            at = np.arange(start, min(stop, lead.length)) // (lead.length // self.length)
            return self.read(at[0], at[-1] + 1)[at - at[0]] if len(at) else np.zeros(0)

        if self is lead or not self.length or not lead.length:
            return self
        divides = self.length == lead.length or (in_shares and self.length > 3 and not lead.length % self.length)
        if lead.packets and lead.packets(0, 1)[0] < lead.packets(lead.length - 1, lead.length)[0]:
            own = self.packet_numbers(0, PREVIEW_ROWS)
            if np.all(np.diff(own) > 0) and (not divides or np.isin(own, lead.packets(0, PREVIEW_ROWS)).any()):
                return dataclasses.replace(self, length=lead.length, read=by_packet)
        if self.length == lead.length:
            return self
        return dataclasses.replace(self, length=lead.length * divides, read=by_share if divides else _nothing)


def _nothing(start: int, stop: int) -> Values:
    return np.zeros(0)


@dataclass(frozen=True)
class Table:
    source: Source
    columns: list[Column]
    only_signals: bool = False  # the format has no other columns, and each has a rate of its own
    started: Start | None = None  # by the file's header
    heading: str = ""  # the first line of a text
    record: Path | None = None  # a WFDB record's path without extension
    as_is: bool = False  # the values are the counts that a uqrs board's detector saw
    events: Callable[[], list[Event]] = list  # reads the file's annotations
