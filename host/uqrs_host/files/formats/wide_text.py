"""Text with a signal's samples along one line: one such line or a few, or a list in a table's cell (Withings)."""

import csv
import dataclasses
import re
from collections.abc import Iterator
from dataclasses import dataclass
from typing import IO

import numpy as np

from uqrs_host.errors import UserError
from uqrs_host.files.formats import text_cells, text_headers
from uqrs_host.files.formats.text_lines import MAX_LINE, open_text
from uqrs_host.files.recording import Choices, Values
from uqrs_host.files.source import Source
from uqrs_host.files.tables import channels, names
from uqrs_host.files.tables.columns import MAX_COLUMNS, Table
from uqrs_host.files.tables.packets import Series
from uqrs_host.files.tables.spool import Spool
from uqrs_host.files.tables.variables import SHORTEST_SIGNAL, Variables

_LINES_BEFORE = 100
_FEWEST_TABLE_LINES = 6
_SEPARATOR = re.compile(r"[\s,;|]+")
_LABEL = re.compile(r"\W*?([^\W\d][\w .()/µ\[\]-]{0,60}?)[\"']?\s*[:=,;|\t ]\s*[\[({]*(?=\s*\"?[-+−.]?\d)")
_RATE = re.compile(r"\s*\d+(\.\d*)?\s*")
_LONG_CELL = 2 * MAX_COLUMNS


def _is_wide(line: str, most_columns: int) -> bool:
    """A row of a table has up to twice as many parts here as it has columns, since a comma may be a decimal mark."""
    cells = _SEPARATOR.split(line) if len(line) > 2 * most_columns else []
    if len(cells) <= most_columns or len(line.split(_delimiter(line))) <= most_columns:
        return False
    tried = cells[len(cells) // 2 :][:50]
    return sum(map(text_cells.is_value, tried)) > len(tried) / 2


def _most_columns(source: Source) -> int:
    """A file of a few lines is no table, so a shorter line may be its series."""
    with open_text(source) as file:
        few = not all(file.readline(MAX_LINE) for _ in range(_FEWEST_TABLE_LINES))
    return SHORTEST_SIGNAL - 1 if few else MAX_COLUMNS


def is_wide(source: Source) -> bool:
    most_columns = _most_columns(source)
    with open_text(source) as file:
        return any(_is_wide(file.readline(MAX_LINE), most_columns) for _ in range(_LINES_BEFORE))


def _delimiter(text: str) -> str | None:
    """None for white space. Beside any other delimiter, commas are decimal marks."""
    commas = text.count(",")
    for mark in "\t;|":
        if text.count(mark) > max(8, commas / 4):
            return mark
    return "," if commas > 8 and len(re.findall(r"\d +[-+−]?\d", text)) < commas / 4 else None


def _pieces(first: str, file: IO[str], closer: str, after: list[str]) -> Iterator[str]:
    """The line, up to any `closer`. What follows that goes into `after`, and the file is left at the next line."""
    piece = first
    while piece:
        if not after:
            text, closed, rest = piece.partition(closer) if closer else (piece, "", "")
            after += [rest.strip("\n")] * bool(closed)
            yield text
        piece = "" if piece.endswith("\n") else file.readline(MAX_LINE)


def _cells(source: Source, pieces: Iterator[str], delimiter: str | None) -> Iterator[list[str]]:
    held = ""
    for piece in pieces:
        cells = (held + piece).split(delimiter)
        held = cells.pop() if cells and (delimiter or not piece[-1:].isspace()) else ""
        if len(held) > MAX_LINE:
            raise UserError(f"{source} has a cell longer than {MAX_LINE} characters")
        yield cells
    yield [held] if held.strip(" \n\x1a\0)]}") else []


@dataclass
class _Row:
    name: str
    samples: Spool
    listed: bool  # they were one cell among others
    fs: float | None


def _titles(preamble: list[str]) -> tuple[str, list[str]]:
    """The delimiter and the names of the table whose cell a list may be: best a line that names a rate."""
    options = [(d, next(csv.reader([line], delimiter=d))) for line in preamble for d in ",;\t|" if d in line]
    return max(options, key=lambda o: (any(map(names.is_rate, o[1])), len(o[1])), default=(",", []))


def _list_cell(line: str, delimiter: str, titled: bool) -> tuple[int, int, str]:
    """Where the cells before a list end, where the list starts, and what closes it; (0, 0, "") for a bare line."""
    for closer in ['"', *[delimiter] * titled]:
        at = 0
        for k, part in enumerate(line.split(closer, MAX_COLUMNS)[:MAX_COLUMNS]):
            if len(part) > _LONG_CELL and (k % 2 if closer == '"' else closer in line):
                return at - (closer == '"'), at, closer
            at += len(part) + 1
    return 0, 0, ""


def _row(source: Source, line: str, file: IO[str], preamble: list[str], decimal: str | None) -> _Row:
    between, titles = _titles(preamble)
    end, start, closer = _list_cell(line, between, bool(titles))
    cells = next(csv.reader([line[:end]], delimiter=between), None) or [""]
    line, name = line[start:], "".join(titles[len(cells) - 1 :][:1]) if closer else ""
    if (label := _LABEL.match(line)) and label[1].lower() not in ("nan", "na"):
        line, name = line[label.end() :], label[1]
    line = line.lstrip("[({ ")
    sample = line.partition(closer)[0] if closer else line
    delimiter = _delimiter(sample)
    parse = text_cells.parser("." if delimiter == "," else text_cells.spelling(sample.split(delimiter)[:2000], decimal))
    samples, after = Spool(), list[str]()
    for texts in _cells(source, _pieces(line, file, closer, after), delimiter):
        samples.append(np.array([parse(text.rstrip(";\n").rstrip(")]}")) for text in texts]))
    cells += next(csv.reader(after, delimiter=between), [])[closer == '"' :]
    rates = [float(c) for title, c in zip(titles, cells, strict=False) if names.is_rate(title) and _RATE.fullmatch(c)]
    return _Row(name, samples, len(cells) > 1, rates[0] if rates else None)


def _padded(name: str, spool: Spool, length: int) -> Series:
    def read(start: int, stop: int) -> Values:
        values = spool.read(start, stop)
        return np.concatenate([values, np.full(min(stop, length) - start - len(values), np.nan)])

    return Series(name, length, read)


def read_wide(source: Source, choices: Choices) -> Table:
    variables, preamble, rows = Variables(source), list[str](), list[_Row]()
    most_columns = _most_columns(source)
    with open_text(source) as file:
        while line := file.readline(MAX_LINE):
            if not _is_wide(line, most_columns):
                preamble += [line.strip()] * (bool(line.strip()) and len(preamble) < _LINES_BEFORE)
            elif len(rows) < MAX_COLUMNS:
                rows.append(_row(source, line, file, preamble, choices.decimal))
            else:
                raise UserError(
                    f"{source} has over {MAX_COLUMNS} columns and as many rows; the limit is {MAX_COLUMNS} channels"
                )
    given = [row.name for row in rows]
    for k, row in enumerate(rows):
        row.name = row.name if row.name and given.count(row.name) == 1 else f"{row.name} row {k}".strip()
    if rows[0].listed:  # each row is a recording of its own
        index = 0
        if choices.channel is not None:
            index = channels.choose([row.name for row in rows], choices, lambda *_: None).index
        elif len(rows) > 1:
            variables.warnings.append(f"the file holds {len(rows)} recordings, and the first is read; see --channel")
        rows, choices = [rows[index]], dataclasses.replace(choices, channel=None)
    longest = max(len(row.samples) for row in rows)
    variables.series = [_padded(row.name, row.samples, longest) for row in rows]
    if fs := rows[0].fs or text_headers.rate(preamble):
        variables.numbers["fs"] = fs
    variables.texts["unit"] = [text_headers.unit(preamble)]
    return dataclasses.replace(variables.table(choices), chosen=rows[0].listed)
