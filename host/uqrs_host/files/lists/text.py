"""The columns of a list in text. Unlike an ECG's, they may be few, half empty, or lie below a long report."""

import functools
import itertools
import re
from collections.abc import Callable, Iterator, Sequence

import numpy as np

from uqrs_host.files.formats import text_cells, text_headers
from uqrs_host.files.formats.text_layout import Splitter, is_comment
from uqrs_host.files.formats.text_lines import lines
from uqrs_host.files.lists import corrections
from uqrs_host.files.lists.columns import Columns
from uqrs_host.files.recording import Values
from uqrs_host.files.source import Source
from uqrs_host.files.tables.list_names import BEAT_NAME, ECG_NAME, RR_NAME, plain

Rows = list[list[str]]
Layout = tuple[int, str | None, list[str]]  # the line before the data, the separator and the names

_HEAD_LINES = 3000  # Kubios's results have some hundreds of lines before the intervals
_SEPARATORS = "\t;,|"
_VALUE = re.compile(r"\W*+(\d|(nan|n/?a|value!|div/0!)\W*$)", re.IGNORECASE)  # or the mark of a missing one


def _separator(sample: Sequence[str], decimal: str | None) -> str | None:
    """None for blanks. A lone comma is a decimal mark, unless what stands before it rises from line to line."""
    for mark in _SEPARATORS:
        marked = [line for line in sample if mark in re.sub(r'"[^"]*"', "", line)]
        if len(marked) > len(sample) / 2:
            lone = all(re.fullmatch(r"\s*\d+,\d+\s*", line) for line in marked)
            if lone and len(marked) > 3 and (np.diff([int(line.split(",")[0]) for line in marked]) > 0).all():
                return mark
            if mark != "," or decimal == "." or not (lone or all(re.search(r"\d,\d+ +\d", line) for line in marked)):
                return mark
    return None


def _split(text: Iterator[str] | Sequence[str], separator: str | None) -> Iterator[list[str]]:
    if separator is None:
        return (re.split(r"\s+(?![(\[]|m?s\b|[Ii]nterval)", line.strip()) for line in text)
    return map(Splitter(separator), text)


def _cells(rows: Rows, column: int) -> list[str]:
    return [row[column].strip() if column < len(row) else "" for row in rows]


def _numbers(cells: list[str], decimal: str | None) -> Values:
    parse = text_cells.parser(text_cells.spelling([cell for cell in cells[:2000] if cell], decimal))
    return np.array([parse(cell) if cell else np.nan for cell in cells], dtype=float)


def _header(head: Sequence[str], pattern: re.Pattern[str]) -> Layout | None:
    """The last line that names such a column, with numbers below it."""
    for at in reversed(range(len(head))):
        if not re.search(r"[a-df-z]", head[at], re.IGNORECASE):
            continue
        separator = next((mark for mark in _SEPARATORS if mark in head[at]), None)
        names = [plain(cell) for cell in next(_split([head[at]], separator))]
        names = ["rr" if names[k : k + 2] == ["duration", "offline"] else name for k, name in enumerate(names)]
        for column in (k for k, name in enumerate(names) if pattern.fullmatch(name)):
            below = _cells(list(_split(head[at + 1 : at + 30], separator)), column)
            if any(text_cells.is_value(re.split(r"[\s|]", cell)[0]) for cell in below):
                return at, separator, names
    return None


def _bare(head: Sequence[str], decimal: str | None, fs: float | None) -> Layout | None:
    """For a list without names: one column, or times and intervals."""
    marks = [at for at, line in enumerate(head) if line.strip().lower() == "[hrdata]"]  # Polar's .hrm
    numeric = [at for at, line in enumerate(head) if re.match(r"\W*+\d[\d\s.,;:|eE+\"'TZ-]*$", line)]
    numeric = [at for at in numeric if not marks or at > marks[0]]
    if not numeric or len(numeric) < (len(head) - numeric[0]) / 2:
        return None
    separator = _separator([head[at] for at in numeric[:200]], decimal)
    width = int(np.median([sum(map(bool, row)) for row in _split([head[at] for at in numeric[:200]], separator)]))
    if not 0 < width <= 2 or (width == 1 and ":" in head[numeric[-1]]):
        return None
    above = [plain(line) for line in head[max(0, numeric[0] - 40) : numeric[0]]]
    name = "rr" if marks else "ecg" if ECG_NAME.search(" ".join(above)) else "" if fs else "".join(above[-1:])
    return numeric[0] - 1, separator, [name] if width == 1 else ["", "ecg" * (name == "ecg")]


def _columns(rows: Rows, names: list[str], decimal: str | None, fs: float | None) -> Columns:
    """A row without any number is a comment or a row of units. A strap may put several intervals in a cell."""
    rows = [row for row in rows if any(map(_VALUE.match, row)) and not is_comment(row[0])]
    column = next((k for k, name in enumerate(names) if RR_NAME.fullmatch(name)), len(names) - 1)
    rows = [
        [*row[:column], part, *row[column + 1 :]] if part != cell else row
        for row, cell in zip(rows, _cells(rows, column), strict=True)
        for part in (
            re.findall(r"[\d.]{3,}", cell) if re.fullmatch(r"\[?[\d.]{3,}([\s|;]+[\d.]{3,})+]?", cell) else [cell]
        )
    ]
    started = next(filter(None, map(text_cells.clock_start, rows[0] if rows else ())), None)
    numbers = functools.cache(lambda k: _numbers(_cells(rows, k), decimal))
    return Columns(names, numbers, fs, lambda k: _cells(rows, k), started)


def columns(
    source: Source, decimal: str | None, of_beats: bool = False
) -> tuple[Columns, Callable[[], Columns]] | None:
    """Those of the first lines, and what gives them whole. None leaves the file to the reader of ECG tables."""
    head = list(itertools.islice(lines(source), _HEAD_LINES))
    fs = text_headers.rate([line for line in head[:100] if re.search(r"[a-z]{2}", line, re.IGNORECASE)])
    timed = _header(head, corrections.TIME_NAME)
    layout = timed if timed and (of_beats or corrections.is_table(timed[2])) else None
    layout = layout or _header(head, RR_NAME) or _header(head, BEAT_NAME) or _bare(head, decimal, fs)
    if layout is None:
        return None
    at, separator, names = layout

    def of(text: Iterator[str] | Sequence[str]) -> Columns:
        return _columns(list(_split(itertools.islice(text, at + 1, None), separator)), names, decimal, fs)

    return of(head), lambda: of(lines(source))
