"""JSON and JSON Lines, streamed through ijson. The numbers under one path of keys make one series."""

import math
import re
from array import array
from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import IO, Any

import ijson
import numpy as np

from uqrs_host.errors import UserError
from uqrs_host.files.formats import text_cells
from uqrs_host.files.formats.text_lines import open_text
from uqrs_host.files.recording import Choices, Values
from uqrs_host.files.source import Source
from uqrs_host.files.tables import names
from uqrs_host.files.tables.columns import MAX_COLUMNS, Table
from uqrs_host.files.tables.list_names import flag_value, is_flag, plain_key
from uqrs_host.files.tables.packets import Packets, Series
from uqrs_host.files.tables.spool import Spool
from uqrs_host.files.tables.variables import SHORTEST_SIGNAL, Variables

_DEEPEST = 32
_MOST_PATHS = 20000
_LONGEST_NUMBER = 1000  # digits; the parser crashes on far more
_LONG_NUMBER = re.compile(rf"(?<!\d)\d{{{_LONGEST_NUMBER}}}")
_LONGEST_STRING = 16 << 20
_BUFFER = 4096
_LONGEST_PACKET = 1024  # samples; a few longer arrays under one path are channels, not parts of one signal
_NOT_FINITE = re.compile(r"-?\b(?:NaN|Infinity)\b")
_LEAD_KEYS = re.compile(r"(lead|channel|signal)?_?(name|label)|lead|channel|type", re.IGNORECASE)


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
        self.unanswered, new = unanswered, self._file.read(size)
        if _LONG_NUMBER.search(self._last + new):
            raise UserError(f"{self._source} holds a number of over {_LONGEST_NUMBER} digits")
        self._last, text = (self._last + new)[-_LONGEST_NUMBER:], self._held + new
        whole = max(len(text.rstrip("-NaInfity")), len(text) - 9, 1) if new else len(text)
        self._held = text[whole:]
        return _NOT_FINITE.sub("null", text[:whole]).encode()


@dataclass
class _Path:
    is_mark: bool  # then a word has a value too
    is_counter: bool
    spool: Spool = field(default_factory=Spool)
    buffer: "array[float]" = field(default_factory=lambda: array("d"))
    count: int = 0
    numbers: int = 0  # the others are null or text
    ends: list[int] = field(default_factory=list)  # of its first innermost arrays
    width: int | None = None  # of all those arrays; 0 if they differ
    last_end: int = 0
    nested: bool = False  # those arrays are themselves items of an array
    parts: "array[int]" = field(default_factory=lambda: array("q"))  # the start and the object's number of each
    in_objects: int = 0  # how many of its values those parts hold
    absences: int = -1  # objects without it, up to its last single value
    texts: list[str] = field(default_factory=list)
    clock: text_cells.ClockParser | None = None

    def add(self, value: float, word: bool = False) -> None:
        self.buffer.append(value)
        self.count += 1
        self.numbers += not (word or math.isnan(value))
        if len(self.buffer) >= _BUFFER:
            self.settle()

    def add_text(self, text: str) -> None:
        cells = re.split(r"[\s,;]+", text.strip("[] ")) if len(text) > 200 else [text]
        if len(cells) > SHORTEST_SIGNAL and all(map(text_cells.is_value, cells[:SHORTEST_SIGNAL])):
            for cell in cells:
                self.add(_number(cell))
            self.end_array(False)
        elif len(text) <= 200 and not math.isnan(value := _number(text)):
            self.add(value)
        elif len(text) <= 200 and not math.isnan(value := (clock := self.clock or text_cells.ClockParser())(text)):
            self.clock = clock
            self.add(value)
        elif self.is_counter and text.startswith("0x"):
            self.add(text_cells.hexadecimal(text))
        else:
            self.add(flag_value(text[:200]) if self.is_mark else math.nan, word=True)
            if len(self.texts) <= MAX_COLUMNS:
                self.texts.append(text[:200])

    def end_array(self, nested: bool, packet: int | None = None) -> None:
        if size := self.count - self.last_end:
            self.width = size if self.width in (None, size) else 0
            self.last_end, self.nested = self.count, nested
            if len(self.ends) <= MAX_COLUMNS:
                self.ends.append(self.count)
            if packet is not None:
                self.parts.extend((self.in_objects, packet))
                self.in_objects = self.count

    def begin_single(self, packet: int) -> None:
        if packet - self.count != self.absences:
            self.parts.extend((self.count, packet))
            self.absences = packet - self.count
        self.in_objects += 1

    def packets(self, objects: int) -> Packets | None:
        """None if every object holds one value, or if some values lie elsewhere."""
        starts, numbers = np.array(self.parts, np.int64).reshape(-1, 2).T
        single = not self.ends
        if self.in_objects != self.count or not (self.count < objects if single else len(starts) > 1):
            return None
        in_order = (np.diff(numbers) >= (np.diff(starts) if single else 1)).all() and numbers[-1] < objects
        return Packets(starts, numbers, objects, single) if in_order else None

    def settle(self) -> None:
        self.spool.append(np.array(self.buffer))
        del self.buffer[:]


def _new_path(name: str) -> _Path:
    return _Path(is_mark=is_flag(plain_key(name)) or names.is_lead_off(name), is_counter=names.is_counter(name))


class _Matrix:
    """Equal arrays within an array, sliced as `Variables.add` does it."""

    def __init__(self, spool: Spool, width: int) -> None:
        self._spool, self._width = spool, width

    def __getitem__(self, place: Any) -> Values:
        if place is Ellipsis:
            return self._spool.read(0, len(self._spool))
        row, column = place
        if isinstance(row, slice):
            return self._spool.read(row.start * self._width, row.stop * self._width)[column :: self._width]
        return self._spool.read(row * self._width + column.start, row * self._width + min(column.stop, self._width))


def _events(source: Source) -> Iterator[tuple[str, Any]]:
    with open_text(source) as file:
        stream = _Standard(file, source)
        for event in ijson.basic_parse(stream, multiple_values=True):
            stream.unanswered = 0
            yield event


def _paths(source: Source) -> tuple[dict[str, _Path], Counter[str]]:
    """Also how many objects there are at each path."""
    paths: dict[str, _Path] = {}
    objects = Counter[str]()
    stack: list[tuple[str, bool]] = []  # each open container's path, and whether it is an array
    name = ""
    for event, value in _events(source):
        if event == "map_key":
            # pandas writes a column as an object whose keys are the row numbers.
            name = stack[-1][0] if value.isdecimal() else f"{stack[-1][0]}.{value[:60]}".lstrip(".")
        elif event in ("start_map", "start_array"):
            stack.append((name, event == "start_array"))
            if len(stack) > _DEEPEST:
                raise UserError(f"{source} nests deeper than {_DEEPEST} levels")
        elif event in ("end_map", "end_array"):
            name = stack.pop()[0]
            if event == "end_map" and (name in objects or len(objects) < _MOST_PATHS):
                objects[name] += 1
            elif event == "end_array" and name in paths:
                nested = not stack or stack[-1][1]
                paths[name].end_array(nested, None if nested else objects[stack[-1][0]])
        elif name not in paths and len(paths) >= _MOST_PATHS:
            raise UserError(f"{source} has over {_MOST_PATHS} different keys; keep the ECG's, or save it as CSV")
        else:
            path = paths.get(name) or paths.setdefault(name, _new_path(name))
            if stack and name != stack[-1][0]:
                path.begin_single(objects[stack[-1][0]])
            if event == "string":
                path.add_text(value)
            else:
                path.add(math.nan if value is None else float(value))
    return paths, objects


def _add(variables: Variables, name: str, path: _Path, beside: list[list[str]], objects: int) -> None:
    """`beside` holds the texts of its object that may name leads, and there are so many such `objects`."""
    spool, parts = path.spool, len(path.ends)
    leads = next((texts for texts in beside if len(texts) == len(set(texts)) == parts), None)
    long = 1 < parts <= MAX_COLUMNS and (leads or path.count > _LONGEST_PACKET * parts)
    if path.count < SHORTEST_SIGNAL and not (path.count > 3 and (path.clock or names.is_time(name))):
        variables.add(name, (path.count,), lambda: spool.read(0, path.count))
    elif parts > 1 and path.nested and path.width and path.count % path.width == 0:
        variables.add(name, (path.count // path.width, path.width), lambda: _Matrix(spool, path.width or 1))
    elif long:
        for k, (first, end) in enumerate(zip([0, *path.ends], path.ends, strict=False)):

            def read(start: int, stop: int, first: int = first, end: int = end) -> Values:
                return spool.read(first + start, min(end, first + stop))

            variables.series.append(Series(leads[k] if leads else f"{name} {k}".strip(), end - first, read))
        if not leads:
            variables.warnings.append(f"the {parts} arrays of {name or 'the file'} are read as channels, not joined")
    elif parts > 1 and path.nested and path.count < 4 * parts:
        raise UserError(f"{variables.source}: the rows of {name or 'its array'} differ in length")
    else:
        if path.count and np.ptp(values := spool.read(0, _BUFFER)) == 0:  # a rate that every packet repeats
            variables.numbers[name] = float(values[0])
        variables.series.append(Series(name, path.count, spool.read, bool(path.clock), path.packets(objects)))


def read_json(source: Source, choices: Choices) -> Table:
    with source.read_as("JSON file"):
        paths, objects = _paths(source)
    variables = Variables(source, texts={name: path.texts for name, path in paths.items() if path.texts})
    leads: dict[str, list[list[str]]] = {}
    for name, texts in variables.texts.items():
        if _LEAD_KEYS.fullmatch(name.rpartition(".")[2]):
            leads.setdefault(name.rpartition(".")[0], []).append(texts)
    for name, path in paths.items():
        parent = name.rpartition(".")[0]
        if path.numbers or path.is_mark:
            path.settle()
        if path.is_mark:
            variables.marks.append(Series(name, path.count, path.spool.read, packets=path.packets(objects[parent])))
        if path.numbers:
            _add(variables, name, path, leads.get(parent, []), objects[parent])
    return variables.table(choices)


_number = text_cells.number_parser(".")
