"""The one sniffer of text: how the lines split into cells, where the data starts, and the columns' names."""

import csv
import itertools
import re
from collections import Counter
from dataclasses import dataclass

from uqrs_host.errors import UserError
from uqrs_host.files import names
from uqrs_host.files.names import Meaning
from uqrs_host.files.readers import headers
from uqrs_host.files.readers.cells import CLOCK, is_value, label, listed, roughness, trimmed
from uqrs_host.files.source import Source
from uqrs_host.files.table import MAX_COLUMNS

WHOLE_LINE = "\x1f"  # the delimiter of a single column
_DELIMITERS = ("\t", ";", "|", ",", " ", WHOLE_LINE, ":")
_TRIED_LINES = 100
_NEXT_LINES = 8  # most of which must be data too, since a title may hold a number

# What serial monitors put before each line: `12:00:01.123 -> `, `12:00:01.123 > ` or `[12:00:01.123] `.
_PREFIX = re.compile(rf"\s*(?:\[(?P<a>{CLOCK}|\s*\d+\.\d+)\]|(?P<b>{CLOCK})\s*-?>)\s*")
# A line without any cell, or a comment. A spreadsheet's error is a cell.
NO_ROW = re.compile(r'[\s,;|"]*$|[ "]*(#(?!N/A|VALUE!|DIV/0!|NUM!|REF!)|//|%)')
_INTEGER_PAIR = re.compile(r"\s*([-+−]?\d{1,30}),(\d{1,30}([eE][-+]?\d+)?)\s*")
_UNIT = re.compile(r"[(\[].*[)\]]|[mμun]?[vs]|m?sec\w*|min|hh:mm.*|counts|ad[uc]|bpm|hz|%|m?g|mmhg", re.IGNORECASE)
_BETWEEN_NAMES = re.compile(r"\s+(?![(\[]|ms\b|[Ii]nterval)")


@dataclass(frozen=True)
class Layout:
    delimiter: str
    prefixed: bool  # a serial monitor's time stands before each line, and becomes the first cell
    start: int  # the first line of data
    names: list[str]  # for each column of the widest rows; "" where there is none
    units: list[str]


def without_prefix(line: str) -> tuple[str, str]:
    """Return the time that a serial monitor has put before the line, if any, and the rest."""
    found = _PREFIX.match(line)
    return (found["a"] or found["b"], line[found.end() :]) if found else ("", line)


def split(line: str, delimiter: str) -> list[str]:
    if delimiter == " ":
        line = " ".join(line.split())
    return next(csv.reader([line], delimiter=delimiter, skipinitialspace=True), []) or [""]


def marks_in(lines: list[str]) -> set[str]:
    """Return the lines that stand twice in a row. Such words, as `leads off`, take the place of samples."""
    return {line for line, following in itertools.pairwise(lines) if line == following}


def _has_value(cell: str) -> bool:
    return is_value(cell) or bool(listed(cell))


def delimiter_of(tried: list[str]) -> str:
    """Return the delimiter that makes the most cells of these lines readable."""

    def merit(delimiter: str) -> float:
        if delimiter != WHOLE_LINE and sum(delimiter in line for line in tried) <= len(tried) / 2:
            return -1
        rows = [split(line, delimiter) for line in tried]
        readable = _has_value if delimiter == "," else is_value
        values = [[readable(cell) for cell in row[:16] if trimmed(cell)] for row in rows]
        splits = sum(len(row) > 1 and any(own) for row, own in zip(rows, values, strict=True)) > len(rows) / 2
        return sum(sum(own) / len(own) for own in values if own) if splits or delimiter == WHOLE_LINE else -1

    merits = {delimiter: merit(delimiter) for delimiter in _DELIMITERS}
    best = max(merits, key=merits.__getitem__)
    if merits[best] < 0.9 * len(tried):  # there are words, and a comma or a blank may lie within a cell
        best = next((d for d in "\t;|" if merits[d] > 0), best)
    decimal_commas = best == "," and merits[" "] >= merits[","] and ", " not in tried[-1]  # as in `0,004 1,25`
    return " " if decimal_commas else best


def _is_decimal_comma(source: Source, lines: list[str]) -> bool:
    """Tell whether lines such as `27,648` are one number each, or two."""
    pairs = [(found[1].replace("−", "-"), found[2]) for found in map(_INTEGER_PAIR.fullmatch, lines) if found]
    above = next(itertools.dropwhile(lambda pair: not is_value(pair[1]), itertools.pairwise(["", *lines])), [""])[0]
    title = [trimmed(cell) for cell in above.split(",")]
    if len(title) == 2 and any(title) and not any(map(is_value, title)) and not headers.unit([above]):
        return False
    if any(a == "-0" or (len(b) > 1 and b[0] == "0") or not b.isdigit() for a, b in pairs):
        return True
    first, second = ([int(cell) for cell in column] for column in zip(*pairs, strict=True))
    rises = first[-1] > first[0] and (first == sorted(first) or roughness(first) < 0.001)
    if rises or roughness(second) < 0.5:
        return False
    if max(map(abs, first)) < 3 or max(second) < 100:  # as intervals are written, in seconds or milliseconds
        return True
    raise UserError(
        f"{source}: a line such as {','.join(pairs[0])!r} may be two columns or one number with a decimal "
        "comma; settle it with --decimal point or --decimal comma"
    )


def _pattern(cells: list[str]) -> tuple[bool, ...]:
    """Tell which cells hold a value, up to the last that does."""
    found = [_has_value(cell) for cell in cells[: MAX_COLUMNS + 1]]
    return tuple(found[: len(found) - found[::-1].index(True)]) if any(found) else ()


def _names(lines: list[str], delimiter: str, needed: tuple[bool, ...]) -> tuple[list[str], list[str]]:
    """Read the last lines before the data as a row of names, and perhaps one of units below it."""

    def cells_of(line: str) -> list[str]:
        row = split(line := line.lstrip("#%/ "), delimiter)
        row = _BETWEEN_NAMES.split(line.strip()) if delimiter == " " and len(row) > len(needed) else row
        return [cell + "]" * (cell.count("[") > cell.count("]")) for cell in map(trimmed, row)]

    def are_names(row: list[str]) -> bool:
        """A key and its value are none, nor is a title, which fills only the first of several cells."""
        wanted = list(itertools.compress(row, needed))
        is_title = sum(needed) > 1 and not any(row[1:]) and names.meaning("".join(row)) is not Meaning.INTERVALS
        is_sentence = delimiter == " " and not len(needed) - 1 <= len(row) <= len(needed) + 2
        return any(wanted) and not (any(map(is_value, wanted)) or is_title or is_sentence)

    upper, lower = map(cells_of, ["", "", *(line for line in lines[-4:] if line.strip('-=:+ \t,;|"'))][-2:])
    are_units = [bool(_UNIT.fullmatch(cell)) for cell in lower if cell.strip("-")]
    if are_names(upper) and sum(are_units) > len(are_units) / 2:
        return upper, lower
    return (lower if are_names(lower) else []), []


def _first_row(lines: list[str], delimiter: str, model: list[str]) -> int | None:
    """Return the number of the first line that is like the usual row `model`, as most of the next ones are."""
    usual, labels = _pattern(model), [label(cell) for cell in model]
    marks = {line for line in marks_in(lines) if not any(map(str.isdigit, line))}

    def is_data(line: str) -> bool:
        """`fs: 250` is no data, unless the data is labelled in the same way."""
        cells = list(itertools.compress(zip(split(line, delimiter), labels, strict=False), usual))
        filled = [(cell, own) for cell, own in cells if trimmed(cell).lower() not in ("", "nan", "na", "!")]
        good = all(_has_value(cell) and label(cell) == own for cell, own in filled)
        return good and any(trimmed(cell) for cell, _ in cells) and not NO_ROW.match(line)

    def begins(at: int) -> bool:
        following = [line for line in lines[at : at + _NEXT_LINES] if not (NO_ROW.match(line) or line in marks)]
        return sum(map(is_data, following)) >= 0.6 * len(following)

    return next((at for at, line in enumerate(lines) if is_data(line) and begins(at)), None)


def _start(lines: list[str], first_row: int, delimiter: str, model: list[str]) -> int:
    """Go back from the first good row over marks of missing samples, and over damaged rows below the names."""
    start, marks = first_row, marks_in(lines)
    marks = {line for line in marks if not NO_ROW.match(line) and (delimiter == " " or delimiter not in line)}
    while start and lines[start - 1] in marks:
        start -= 1
    damaged = start
    while damaged and len(cells := split(lines[damaged - 1], delimiter)) == len(model) > 1 and _pattern(cells):
        damaged -= 1
    return damaged if _names(lines[:damaged], delimiter, _pattern(model))[0] else start


def sniffed(source: Source, head: list[str], decimal: str | None, start: int | None = None) -> Layout:
    """Work out the layout from the file's first lines. A maker's header may have told the `start`."""
    numeric = [line for line in head[start:] if not NO_ROW.match(line) and any(map(str.isdigit, line))]
    tried = numeric[len(numeric) // 4 :][:: len(numeric) // _TRIED_LINES | 1]
    if prefixed := sum(bool(_PREFIX.match(line)) for line in tried) > len(tried) / 2:
        head, tried = ([without_prefix(line)[1] for line in lines] for lines in (head, tried))
        tried = [line for line in tried if any(map(str.isdigit, line))]
    delimiter = delimiter_of(tried)
    if delimiter == "," and sum(bool(_INTEGER_PAIR.fullmatch(line)) for line in tried) > len(tried) / 2:
        lone = decimal == "," or (not decimal and _is_decimal_comma(source, head[start:]))
        delimiter = WHOLE_LINE if lone else ","
    rows = [(pattern, row) for row in (split(line, delimiter) for line in tried) if (pattern := _pattern(row))]
    if not rows:
        raise UserError(f"{source} holds no rows of numbers")
    usual = Counter(pattern for pattern, _ in rows).most_common(1)[0][0]
    alike = [row for pattern, row in rows if pattern == usual]
    model = alike[len(alike) // 2]
    if start is None:
        if (first_row := _first_row(head, delimiter, model)) is None:
            raise UserError(f"{source} has too few rows of numbers to be a recording")
        start = _start(head, first_row, delimiter, model)
    titles, units = _names(head[:start], delimiter, usual)
    top = [trimmed(cell) for cell in split(head[0], delimiter)]
    if not start and len(top) > 1 and top in ([*map(str, range(len(top)))], ["", *map(str, range(len(top) - 1))]):
        start = 1  # pandas names its columns 0, 1, 2
    if (width := max(len(titles), len(model), *(len(pattern) for pattern, _ in rows))) > MAX_COLUMNS:
        raise UserError(f"{source} has {width} columns; the limit is {MAX_COLUMNS}, one row a sample")
    labels = [label(cell) for cell in model] + [""] * width
    own_names = [own or title for own, title in zip(labels[:width], titles + [""] * width, strict=False)]
    return Layout(delimiter, prefixed, start, ["time"] * prefixed + own_names, [""] * prefixed + units)
