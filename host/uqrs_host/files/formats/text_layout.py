"""How a text file's lines split into cells, and where its data starts."""

import csv
import re
from collections import Counter
from dataclasses import dataclass

from uqrs_host.errors import UserError
from uqrs_host.files.formats.text_cells import CLOCK, is_value, label, roughness, trimmed
from uqrs_host.files.source import Source
from uqrs_host.files.tables.columns import MAX_COLUMNS
from uqrs_host.files.tables.patterns import lazy

# What serial monitors put before each line: `12:00:01.123 -> `, `12:00:01.123 > ` or `[12:00:01.123] `.
_PREFIX = lazy(rf"\s*(?:\[(?P<a>{CLOCK}(?::\d{{3}})?|\s*\d+\.\d+)\]|(?P<b>{CLOCK})\s*-?>)\s*")
_INTEGER_PAIR = lazy(r"\s*[-+−]?\d+(,\d+([eE][-+]?\d+)?)?\s*")
WHOLE_LINE = "\n"
_DELIMITERS = ("\t", ";", "|", ",", " ", WHOLE_LINE, ":")
_COMMENTS = ("#", "//", "%")
_TRIED_LINES = 200


@dataclass(frozen=True)
class Splitter:
    delimiter: str
    prefixed: bool = False

    def __call__(self, line: str) -> list[str]:
        first = []
        if self.prefixed:
            found = _PREFIX.match(line)
            first, line = ([found["a"] or found["b"]], line[found.end() :]) if found else ([""], line)
        if self.delimiter == WHOLE_LINE:
            return [*first, line]
        if '"' in line:
            text = line.strip() if self.delimiter == " " else line
            return first + next(csv.reader([text], delimiter=self.delimiter, skipinitialspace=True), [])
        return first + (line.split() if self.delimiter == " " else line.split(self.delimiter))


@dataclass(frozen=True)
class Layout:
    split: Splitter
    columns: int
    start: int  # the first line of data
    names: list[str]


def is_comment(line: str) -> bool:
    return line.lstrip(' "').startswith(_COMMENTS) and not line.lstrip(' "').startswith(("#N/A", "#VALUE!", "#DIV/0!"))


def _pattern(cells: list[str]) -> tuple[bool, ...]:
    """Which cells hold a number or a time, up to the last that does."""
    found = [is_value(cell) for cell in cells]
    while found and not found[-1]:
        found.pop()
    return tuple(found)


def _is_decimal_comma(source: Source, lines: list[str]) -> bool:
    """Whether lines such as `27,648` are one number each, or two."""
    pairs = [line.replace("−", "-").split(",") for line in lines if _INTEGER_PAIR.fullmatch(line) and "," in line]
    if any(a.strip() == "-0" or (len(b.strip()) > 1 and b[0] == "0") or "e" in b.lower() for a, b in pairs):
        return True
    first, second = ([int(cell) for cell in column] for column in zip(*pairs, strict=True))
    if (roughness(first) < 0.001 and first[-1] > first[0]) or roughness(second) < 0.5:
        return False
    raise UserError(
        f"{source}: a line such as {','.join(pairs[0]).strip()!r} may be two columns or one number with a decimal "
        "comma; settle it with --decimal point or --decimal comma"
    )


def _splitter(source: Source, head: list[str], decimal: str | None) -> Splitter:
    body = [line for line in head if not is_comment(line)]
    tried = body[len(body) // 2 :][:: max(1, len(body) // (2 * _TRIED_LINES))]
    prefixed = sum(("[" in line or ">" in line) and bool(_PREFIX.match(line)) for line in tried) > len(tried) / 2

    def merit(delimiter: str) -> tuple[bool, float]:
        if delimiter != WHOLE_LINE and not any(delimiter in line for line in tried):
            return False, 0
        rows = [Splitter(delimiter, prefixed)(line)[prefixed:] for line in tried]
        if len(max(rows, key=len)) > MAX_COLUMNS:
            raise UserError(
                f"{source} has {len(max(rows, key=len))} columns; the limit is {MAX_COLUMNS}, one row a sample"
            )
        numeric = [[is_value(cell) for cell in row if trimmed(cell)] for row in rows]
        share = sum(sum(row) / len(row) for row in numeric if row) / len(rows)
        return sum(len(row) > 1 and any(n) for row, n in zip(rows, numeric, strict=True)) > len(rows) / 2, share

    merits = {delimiter: merit(delimiter) for delimiter in _DELIMITERS}
    strong = next((d for d in "\t;|" if merits[d][0]), None)
    # A delimiter must make more of the cells readable than leaving the lines whole does.
    best = strong or max((d for d in _DELIMITERS if merits[d][0] or d == WHOLE_LINE), key=lambda d: merits[d][1])
    rest = [Splitter(WHOLE_LINE, True)(line)[-1] for line in body] if prefixed else body
    if best == "," and sum(bool(_INTEGER_PAIR.fullmatch(line)) for line in rest) > 0.8 * len(rest):
        first = next(i for i, line in enumerate(rest) if _INTEGER_PAIR.fullmatch(line))
        title = [trimmed(cell) for cell in rest[first - 1].split(",")] if first else []
        two_names = len(title) == 2 and all(title) and not any(map(is_value, title)) and title[0].lower() != "unit"
        if decimal == "," or (not decimal and not two_names and _is_decimal_comma(source, rest)):
            best = WHOLE_LINE
    elif best == "," and merits[" "][0] and merits[" "][1] >= merits[","][1] and ", " not in tried[-1]:
        best = " "  # `0,004 1,25` has decimal commas
    return Splitter(best, prefixed)


def _names(rows: list[list[str]], columns: int, needed: tuple[bool, ...]) -> list[str]:
    """From the last rows before the data: a row of names, and perhaps one of units below it."""
    found: list[list[str]] = []
    for row in reversed(rows[-3:]):
        cells = [trimmed(cell.lstrip("#%/ ")) for cell in row] + [""] * columns
        if all(re.fullmatch(r"[-=:+ ]*", cell) for cell in cells):
            continue
        cells = [cell + "]" * (cell.count("[") > cell.count("]")) for cell in cells]
        worded = [bool(cell) and not is_value(cell) for cell in cells[:columns]]
        if any(cells[columns:]):  # a title, or a key and its value
            break
        if not all(w for i, (w, need) in enumerate(zip(worded, needed, strict=False)) if need and (i or cells[0])):
            break
        found.append(cells[:columns])
        if not any(
            re.fullmatch(r"[(\[]?([mµμun]?[vs]|sec\w*|hh:mm.*|counts|adu)[)\]]?", c, re.IGNORECASE) for c in cells
        ):
            break
    return [" ".join(filter(None, parts)) for parts in zip(*reversed(found[:2]), strict=True)] or [""] * columns


def layout(source: Source, head: list[str], decimal: str | None) -> Layout:
    """`head` is the file's first lines."""
    if all(map(is_comment, head)):
        raise UserError(f"{source} holds no rows of numbers")
    split = _splitter(source, head, decimal)
    tried = [split(line) for line in head[:: max(1, len(head) // 300 | 1)] if not is_comment(line)]
    patterns = Counter(p for p in map(_pattern, tried) if any(p[split.prefixed :]))
    if not patterns:
        raise UserError(f"{source} holds no rows of numbers")
    usual = patterns.most_common(1)[0][0]
    columns = max(len(usual), Counter(map(len, tried)).most_common(1)[0][0])

    model = next(cells for cells in reversed(tried) if _pattern(cells) == usual)
    labels = [label(cell) for cell, need in zip(model, usual, strict=False) if need]

    def is_data(line: str) -> bool:
        cells = split(line) + [""] * columns
        wanted = [cell for cell, need in zip(cells, usual, strict=False) if need]
        values = [is_value(cell) for cell in wanted]
        blanks = [trimmed(cell).lower() in ("", "nan", "na", "!") for cell in wanted]
        ok = all(v or b for v, b in zip(values, blanks, strict=True)) and any(trimmed(cell) for cell in wanted)
        # `fs: 250` is a header line, unless the data is labelled in the same way.
        return ok and not is_comment(line) and [label(cell) for cell in wanted] == labels

    # A title row may hold a number, so the data starts where most of the next lines are data too.
    start = next((i for i in range(len(head)) if is_data(head[i]) and sum(map(is_data, head[i : i + 8])) > 4), None)
    if start is None:
        raise UserError(f"{source} has too few rows of numbers to be a recording")
    # Rows with one bad cell between the names and the first good row are data too.
    first = start
    while first and len(cells := split(head[first - 1])) == columns > 1 and any(_pattern(cells)[split.prefixed :]):
        first -= 1
    if first < start and any(_names([split(head[first - 1])] if first else [], columns, usual)):
        start = first
    numbered = [cell for cell in map(trimmed, split(head[start])) if cell]
    if not start and len(numbered) > 1 and numbered == [str(k) for k in range(len(numbered))]:
        return Layout(split, columns, 1, [""] * columns)  # pandas names its columns 0, 1, 2
    before = [split(line) for line in head[:start]]
    if before and any(len(split(line)) == len(before[-1]) for line in head[start : start + 8]):
        columns = min(MAX_COLUMNS, max(columns, len(before[-1])))  # last columns that end early, or are seldom filled
    if split.prefixed:
        before = [["time", *row[1:]] for row in before]
    return Layout(split, columns, start, _names([r for r in before if any(map(trimmed, r))], columns, usual))
