"""Finds and decodes the blocks of a recording's file, whatever lies between them."""

import functools
import io
import struct
import zlib
from array import array
from collections.abc import Iterable, Iterator
from datetime import datetime, timedelta, timezone
from typing import IO, NamedTuple

import numpy as np
from numpy.typing import NDArray

from uqrs.holter import layout
from uqrs_host.errors import UserError
from uqrs_host.holter import unpack

Table = NDArray[np.int64]
_SIZE = struct.Struct("<2sBBH")  # this much of the header, and the checksum's place, hold for every format


class Tables(NamedTuple):
    """Their times count from the recording's start."""

    holes: Table
    beats: Table
    statuses: Table


class Block:
    """The samples and the tables are decoded when they are asked for. A contradiction raises ValueError."""

    def __init__(self, offset: int, data: bytes) -> None:
        header = struct.unpack_from(layout.HEADER, data)
        self.offset, self.data = offset, data
        self.flags: int = header[2]
        self.tag: int = header[4]
        self.first: int = header[5]
        self.end: int = header[5] + header[6]
        self.rate_mhz: int = header[7]
        self.sample_count: int = header[10]
        self._utc, self._zone, _, *self._rows, note_bytes = header[8:]
        self._note_at = len(data) - layout.CRC_BYTES - note_bytes
        note = data[self._note_at : -layout.CRC_BYTES]
        self._text = note.partition(b"\0")[0] if header[1] > layout.PLAIN_FORMAT else note
        self.is_strip = header[1] > layout.PLAIN_FORMAT and bool(self.flags & layout.IS_STRIP)
        possible = self._note_at >= layout.HEADER_BYTES and self.rate_mhz >= 1000 and self.end <= layout.MOST_SAMPLES
        if not possible or abs(self._zone) * layout.ZONE_STEP_MIN >= 24 * 60:
            raise ValueError("impossible header")

    @property
    def start(self) -> datetime | None:
        local = timezone(timedelta(minutes=self._zone * layout.ZONE_STEP_MIN))
        return None if self._utc == layout.UNKNOWN_START else datetime.fromtimestamp(self._utc, local)

    @property
    def note(self) -> str:
        return "".join(c if " " <= c <= "~" else "?" for c in self._text.decode("latin-1"))

    def marks(self) -> Iterator[tuple[int, str]]:
        """Yield the sample and the text of each."""
        rest = self.data[self._note_at + len(self._text) : -layout.CRC_BYTES]
        while rest:
            _, index, size = struct.unpack_from(layout.MARK, rest)
            yield index, rest[layout.MARK_BYTES :][:size].decode(errors="replace")
            rest = rest[layout.MARK_BYTES + size :]

    @functools.cached_property
    def _decoded(self) -> tuple[NDArray[np.int16], Tables]:
        bits = unpack.bits_of(self.data[layout.HEADER_BYTES : self._note_at])
        samples, at = unpack.samples(bits, self.sample_count)
        tables = []
        widths = (layout.HOLE_COLUMNS, layout.BEAT_COLUMNS, layout.STATUS_COLUMNS)
        origins = (self.first, self.first * layout.BEAT_STEPS, self.first * 1000 // self.rate_mhz)
        for count, columns, origin in zip(self._rows, widths, origins, strict=True):
            table, at = unpack.table(bits, at, count, columns)
            table[:, 0] = origin + np.cumsum(table[:, 0])
            tables.append(table)
        return samples, Tables(*tables)

    @property
    def tables(self) -> Tables:
        return self._decoded[1]

    def check(self) -> None:
        holes, beats, statuses = self.tables
        lengths = holes[:, layout.HOLE_LENGTH]
        edges = np.r_[self.first, np.c_[holes[:, 0], holes[:, 0] + lengths].ravel(), self.end]
        if np.any(np.diff(edges) < 0) or self.sample_count + lengths.sum() > self.end - self.first:
            raise ValueError("more samples than time")
        if np.any(holes < 0) or np.any(statuses < 0) or np.any(beats[:, 1:] < 0):
            raise ValueError("impossible row")
        if any(index > layout.MOST_SAMPLES for index, _ in self.marks()):
            raise ValueError("impossible mark")

    def runs(self) -> Iterator[tuple[int, NDArray[np.int16]]]:
        """Each unbroken stretch of signal, with its first sample's index."""
        samples, at = self._decoded[0], self.first
        for hole_at, length, _ in [*self.tables.holes.tolist(), (self.end, 0, 0)]:
            run, samples = samples[: hole_at - at], samples[hole_at - at :]
            if len(run):
                yield at, run
            at = hole_at + length


def _bytes(file: IO[bytes], start: int, size: int) -> bytes:
    file.seek(start)
    return file.read(size)


class Blocks:
    """A list of whole blocks. It keeps only their places, and reads each from the file again."""

    def __init__(self, file: IO[bytes]) -> None:
        self._file, self._offsets, self._sizes = file, array("q"), array("H")

    def __len__(self) -> int:
        return len(self._offsets)

    def __getitem__(self, index: int) -> Block:
        return Block(self._offsets[index], _bytes(self._file, self._offsets[index], self._sizes[index]))

    def __iter__(self) -> Iterator[Block]:
        return (self[index] for index in range(len(self)))

    def append(self, block: Block) -> None:
        self._offsets.append(block.offset)
        self._sizes.append(len(block.data))

    def reorder(self, places: Iterable[int]) -> None:
        """Keep only the blocks at these places, in that order."""
        kept = list(places)
        self._offsets, self._sizes = (
            array("q", (self._offsets[k] for k in kept)),
            array("H", (self._sizes[k] for k in kept)),
        )

    def drop_last(self) -> None:
        del self._offsets[-1], self._sizes[-1]


def _whole_block(file: IO[bytes], at: int) -> Block | None:
    if len(head := _bytes(file, at, _SIZE.size)) < _SIZE.size:
        return None
    _, version, _, size = _SIZE.unpack(head)
    data = _bytes(file, at, size)
    body, stated = data[: -layout.CRC_BYTES], int.from_bytes(data[-layout.CRC_BYTES :], "little")
    if not len(data) == size > _SIZE.size + layout.CRC_BYTES or zlib.crc32(body) != stated:
        return None
    if version > layout.FORMAT:
        raise UserError(f"it is in format {version}, and this uqrs reads format {layout.FORMAT}; update uqrs")
    try:
        block = Block(at, data)
        block.check()
    except (ValueError, struct.error):
        return None
    return block


def whole_blocks(file: IO[bytes]) -> Iterator[Block]:
    """Those whose checksum holds, in the file's order."""
    at = 0
    while len(ahead := _bytes(file, at, io.DEFAULT_BUFFER_SIZE)) >= _SIZE.size:
        if not ahead.startswith(layout.MAGIC):
            at += found if (found := ahead.find(layout.MAGIC)) > 0 else len(ahead) - 1
        elif block := _whole_block(file, at):
            yield block
            at += len(block.data)
        else:
            at += 1


def last_in(tail: bytes) -> Block | None:
    """Return the last whole block that is no strip."""
    return next((block for block in list(whole_blocks(io.BytesIO(tail)))[::-1] if not block.is_strip), None)


def dating(last: Block, ended: datetime) -> bytes:
    """Return an empty block that follows `last`, and gives the recording the start that fits such an end."""
    start_utc = round(ended.timestamp() - last.end * 1000 / last.rate_mhz)
    zone = round((ended.utcoffset() or timedelta()) / timedelta(minutes=layout.ZONE_STEP_MIN))
    kind = (layout.MAGIC, last.data[len(layout.MAGIC)], last.flags, layout.HEADER_BYTES + layout.CRC_BYTES, last.tag)
    no_samples_rows_or_note = (0,) * 5
    body = struct.pack(layout.HEADER, *kind, last.end, 0, last.rate_mhz, start_utc, zone, *no_samples_rows_or_note)
    return body + zlib.crc32(body).to_bytes(layout.CRC_BYTES, "little")
