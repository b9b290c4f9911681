"""One block of a recording, gathered in memory that is allocated once."""

import struct
from binascii import crc32

from uqrs.holter import layout
from uqrs.imports import load
from uqrs.kernels.counts import BLOCK_SAMPLES, ints
from uqrs.kernels.viper import const

_pack = load("uqrs.holter.loop_pack")

STORED_WEIGHT_SHIFT = 7
START_MEAN = 64
LONGEST_NOTE = 120  # its text
MARKS_BYTES = 255 - LONGEST_NOTE

_HOLE_ROWS = const(12)
_BEAT_ROWS = const(112)
_STATUS_ROWS = const(64)
_FEED_BYTES = 4 * BLOCK_SAMPLES  # the most that one of the monitor's blocks can take
# Above the worst that the recorder's values can take.
_TABLE_BYTES = const(12 * (_HOLE_ROWS + _BEAT_ROWS + _STATUS_ROWS))
_START_WEIGHTS = (0, -512, -512, -256, 4096, -2048, 512, -256)


class Table:
    """Rows of whole numbers. A row's time is kept as the step from the row before."""

    def __init__(self, columns: int, most_rows: int) -> None:
        self.columns = columns
        self.values = ints(columns * most_rows)
        self._most_rows = most_rows
        self.clear(0)

    def clear(self, time: int) -> None:
        self.rows = 0
        self._time = time

    def add(self, time: int, *others: int) -> bool:
        """Returns whether the table is now full."""
        values, at = self.values, self.rows * self.columns
        values[at] = time - self._time
        for value in others:
            at += 1
            values[at] = value
        self._time = time
        self.rows += 1
        return self.rows == self._most_rows

    def last(self, column: int) -> int:
        """The place in `values` of a column of the newest row."""
        return (self.rows - 1) * self.columns + column

    def full(self) -> bool:
        return self.rows == self._most_rows


class Block:
    def __init__(self, signal_bytes: int, has_tables: bool = True) -> None:
        self.signal_end = layout.HEADER_BYTES + signal_bytes  # once the coder is past it, seal the block
        rest_bytes = has_tables * (_TABLE_BYTES + LONGEST_NOTE + MARKS_BYTES)
        self.buffer = bytearray(self.signal_end + _FEED_BYTES + rest_bytes + layout.CRC_BYTES + 1)
        self.coder = ints(_pack.CODES + BLOCK_SAMPLES)
        self._tail = ints(_pack.COUNT)
        for i, weight in enumerate(_START_WEIGHTS):
            self.coder[_pack.WEIGHTS + i] = weight
        self.holes = Table(layout.HOLE_COLUMNS, has_tables * _HOLE_ROWS)
        self.beats = Table(layout.BEAT_COLUMNS, has_tables * _BEAT_ROWS)
        self.statuses = Table(layout.STATUS_COLUMNS, has_tables * _STATUS_ROWS)
        self.open(0, 0)

    def open(self, first: int, second: int) -> None:
        """Begin anew at sample `first` of the recording. Only the filter's weights go on, and the block states them."""
        self.first, self.marks = first, b""
        self.holes.clear(first)
        self.beats.clear(first * layout.BEAT_STEPS)
        self.statuses.clear(second)
        coder = self.coder
        for slot in range(_pack.WEIGHTS):
            coder[slot] = 0
        coder[_pack.FAST] = coder[_pack.SLOW] = START_MEAN
        position = layout.HEADER_BYTES
        for slot in range(_pack.WEIGHTS, _pack.CODES):
            stored = max(-127, min(127, (coder[slot] + (1 << STORED_WEIGHT_SHIFT - 1)) >> STORED_WEIGHT_SHIFT))
            coder[slot] = stored << STORED_WEIGHT_SHIFT
            self.buffer[position] = stored & 255
            position += 1
        coder[_pack.POSITION] = position

    def add_mark(self, index: int, text: bytes) -> None:
        self.marks += struct.pack(layout.MARK, 0, index, len(text)) + text

    def has_room_for_mark(self, text: bytes) -> bool:
        return len(self.marks) + layout.MARK_BYTES + len(text) <= MARKS_BYTES

    def samples(self) -> int:
        count: int = self.coder[_pack.COUNT]
        return count

    def signal_until(self) -> int:
        """Return the sample up to which the signal and its holes reach."""
        holes = self.holes
        lengths = range(layout.HOLE_LENGTH, holes.rows * holes.columns, holes.columns)
        return self.first + self.samples() + sum([holes.values[at] for at in lengths])

    def sealed(self, flags: int, tag: int, end: int, rate_mhz: int, start: int, zone: int, note: bytes) -> memoryview:
        """The finished block, which runs up to sample `end`."""
        buffer, tail, samples = self.buffer, self._tail, self.samples()
        for slot in range(len(tail)):
            tail[slot] = self.coder[slot]
        if not samples:
            tail[_pack.POSITION] = layout.HEADER_BYTES
        holes, beats, statuses = self.holes, self.beats, self.statuses
        for table in (holes, beats, statuses):
            for column in range(table.columns if table.rows else 0):
                _pack.pack_column(tail, buffer, table.values, column, table.rows * table.columns, table.columns)
        size = tail[_pack.POSITION]
        if tail[_pack.PENDING_BITS]:
            buffer[size] = tail[_pack.PENDING]
            size += 1
        view, note = memoryview(buffer), note + self.marks
        view[size : size + len(note)] = note
        size += len(note)
        struct.pack_into(
            layout.HEADER,
            buffer,
            0,
            layout.MAGIC,
            layout.FORMAT if self.marks or flags & layout.KEEPS_STRIPS else layout.PLAIN_FORMAT,
            flags,
            size + layout.CRC_BYTES,
            tag,
            self.first,
            end - self.first,
            rate_mhz,
            start,
            zone,
            samples,
            holes.rows,
            beats.rows,
            statuses.rows,
            len(note),
        )
        struct.pack_into("<I", buffer, size, crc32(view[:size]))
        return view[: size + layout.CRC_BYTES]
