"""JSON and JSON Lines, streamed through ijson. The values under one path of keys make one column."""

import math
import re
from collections.abc import Iterator
from dataclasses import replace
from typing import IO, Any

import ijson
import numpy as np

from uqrs_host.errors import UserError
from uqrs_host.files import names
from uqrs_host.files.readers import cells
from uqrs_host.files.readers.arrays import Arrays
from uqrs_host.files.readers.lines import open_text, without_strays
from uqrs_host.files.recording import Values
from uqrs_host.files.source import Source
from uqrs_host.files.table import EMPTY, MAX_COLUMNS, SHORTEST_SERIES, Column, Table

_DEEPEST = 32
_MOST_PATHS = 20000
_LONGEST_NUMBER = 1000  # digits; the parser crashes on far more
_LONG_NUMBER = re.compile(rf"(?<!\d)\d{{{_LONGEST_NUMBER}}}")
_LONGEST_STRING = 16 << 20
_LONGEST_CELL = 200  # characters; a longer string may list samples
_BUFFER = 4096
_LONGEST_PACKET = 1024  # samples; a few longer arrays under one path are channels, not parts of one signal
_NOT_FINITE = re.compile(r"-?\b(?:NaN|Infinity)\b")
_LEAD_KEYS = ("name", "label", "lead", "channel", "type", "leadname", "leadlabel", "channelname", "signalname")
# Not `[12:00:01] 512` nor `[ 1.25] 512`, as serial monitors write, nor an `[header]` section.
_START = re.compile(r"""\s*(\{\s*"|\[\s*([\[{"]|(-?[\d.]+([eE][-+]?\d+)?|null|NaN)\s*,(?!\d+\])))""")
_PASTED = re.compile(r"\A(\s*(//|```).*\n)+|```")  # comments above, or the fence of a page that it was copied from


class _Standard:
    """The file as UTF-8, with null for the NaN that Python writes and JSON lacks."""

    def __init__(self, file: IO[str], source: Source) -> None:
        self._file, self._source = file, source
        self._held = self._last = ""
        self.unanswered = 0  # characters read since the parser last found something

    def read(self, size: int) -> bytes:
        if not size:
            return b""
        if (unanswered := self.unanswered + size) > _LONGEST_STRING:
            raise UserError(f"{self._source} holds a string of over {_LONGEST_STRING >> 20} MB")
        self.unanswered, new = unanswered, without_strays(self._file.read(size))
        new = _PASTED.sub("", new) if not self._last else new.replace("```", "")
        if _LONG_NUMBER.search(self._last + new):
            raise UserError(f"{self._source} holds a number of over {_LONGEST_NUMBER} digits")
        self._last, text = (self._last + new)[-_LONGEST_NUMBER:], self._held + new
        whole = max(len(text.rstrip("-NaInfity")), len(text) - 9, 1) if new else len(text)
        self._held = text[whole:]
        return _NOT_FINITE.sub("null", text[:whole]).encode()


class _Path:
    """The values under one path of keys, and the innermost arrays in which they came."""

    def __init__(self) -> None:
        self.writer = cells.ColumnWriter()
        self._values: list[float] = []
        self._packets: list[int] = []
        self._texts: dict[int, str] = {}  # by their places in `_values`
        self.count = 0
        self.first_texts: list[str] = []
        self.ends = [0]  # of its first arrays
        self.width: int | None = None  # of all its arrays; 0 if they differ
        self.nested = False  # those arrays are themselves items of an array
        self._last_end = 0

    def add(self, value: Any, packet: int) -> None:
        if isinstance(value, str):
            self._texts[len(self._values)] = value[:_LONGEST_CELL]
            value = math.nan
        self._values.append(float(value))
        self._packets.append(packet)
        self.count += 1
        if len(self._values) >= _BUFFER:
            self.settle()

    def end_array(self, nested: bool) -> None:
        if size := self.count - self._last_end:
            self.width = size if self.width in (None, size) else 0
            self._last_end, self.nested = self.count, nested
            self.ends += [self.count] * (len(self.ends) <= MAX_COLUMNS + 1)

    def settle(self) -> None:
        values, texts = np.array(self._values), list(self._texts.values())
        if texts and not self.first_texts:
            self.writer.spelled, self.first_texts = cells.spelling(texts, "."), texts[: MAX_COLUMNS + 1]
        if texts:
            values[list(self._texts)] = self.writer.values(texts)
        self.writer.append(values, np.array(self._packets))
        self._values, self._packets, self._texts = [], [], {}


def is_json(source: Source) -> bool:
    with open_text(source) as file:
        return bool(_START.match(_PASTED.sub("", without_strays(file.read(4096)))))


def _events(source: Source) -> Iterator[tuple[str, Any]]:
    with open_text(source) as file:
        stream = _Standard(file, source)
        for event in ijson.basic_parse(stream, multiple_values=True):
            stream.unanswered = 0
            yield event


def _paths(source: Source) -> dict[str, _Path]:
    """Collect each path's values. A packet is an object that stands alone or in an array."""
    paths: dict[str, _Path] = {}
    stack = [("", True, 0)]  # each open container's path, whether it is an array, and the packet that it lies in
    name, packets = "", 0
    for event, value in _events(source):
        parent, in_array, packet = stack[-1]
        if event == "map_key":
            # pandas writes a column as an object whose keys are the row numbers.
            name = parent if value.isdecimal() else f"{parent}.{value[:60]}".lstrip(".")
        elif event in ("start_map", "start_array"):
            if event == "start_map" and in_array:
                packet = packets = packets + 1
            stack.append((name, event == "start_array", packet))
            if len(stack) > _DEEPEST:
                raise UserError(f"{source} nests deeper than {_DEEPEST} levels")
        elif event in ("end_map", "end_array"):
            name = stack.pop()[0]
            if event == "end_array" and name in paths:
                paths[name].end_array(nested=stack[-1][1])
        elif name not in paths and len(paths) >= _MOST_PATHS:
            raise UserError(f"{source} has over {_MOST_PATHS} different keys; keep the ECG's, or save it as CSV")
        else:
            path = paths.get(name) or paths.setdefault(name, _Path())
            if event == "string" and len(value) > _LONGEST_CELL and (parts := cells.listed(value)):
                for part in parts:
                    path.add(part, packet)
                path.end_array(nested=False)
            else:
                path.add((math.nan if in_array else EMPTY) if value is None else value, packet)
    for path in paths.values():
        path.settle()
    return paths


class _Matrix:
    """Equal arrays within an array, sliced as `Arrays.add` does it."""

    def __init__(self, column: Column, width: int) -> None:
        self._column, self._width = column, width

    def __getitem__(self, place: Any) -> Values:
        if place is Ellipsis:
            return self._column.whole()
        row, column = place
        if isinstance(row, slice):
            return self._column.read(row.start * self._width, row.stop * self._width)[column :: self._width]
        return self._column.read(row * self._width + column.start, row * self._width + column.stop)


def _part(column: Column, name: str, first: int, end: int) -> Column:
    return Column(name, end - first, lambda start, stop: column.read(first + start, min(end, first + stop)))


def _add(arrays: Arrays, name: str, path: _Path, titles: list[list[str]]) -> None:
    """Add the path as a matrix, as a column for each of its arrays, or as one column. `titles` may name its arrays."""
    column, parts, width = path.writer.column(name), len(path.ends) - 1, path.width
    leads = next((texts for texts in titles if len(texts) == len(set(texts)) == parts), None)
    if parts > 1 and path.nested and width and not path.count % width:
        arrays.add(name, (path.count // width, width), lambda: _Matrix(column, width))
    elif 1 < parts <= MAX_COLUMNS and path.count > parts * (SHORTEST_SERIES if leads else _LONGEST_PACKET):
        own = leads or [f"{name} {k}".strip() for k in range(parts)]
        arrays.columns += [_part(column, own[k], *path.ends[k : k + 2]) for k in range(parts)]
        if not leads:
            arrays.source.warnings.append(f"the {parts} arrays of {name or 'the file'} are channels, and not joined")
    elif parts > SHORTEST_SERIES and path.nested and path.ends[-1] < 4 * parts:
        raise UserError(f"{arrays.source}: the rows of {name or 'its array'} differ in length")
    else:
        arrays.columns.append(replace(column, name=name or "column 0"))


def read(source: Source) -> Table:
    with source.read_as("JSON file"):
        paths = _paths(source)
    arrays = Arrays(source, texts={name: path.first_texts for name, path in paths.items() if path.first_texts})
    titles: dict[str, list[list[str]]] = {}
    for name, texts in arrays.texts.items():
        if names.key(name).replace(" ", "") in _LEAD_KEYS:
            titles.setdefault(name.rpartition(".")[0], []).append(texts)
    for name, path in paths.items():
        _add(arrays, name, path, titles.get(name.rpartition(".")[0], []))
    return arrays.table()
