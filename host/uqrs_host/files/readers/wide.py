"""Text with a series along one line: one such line or a few, or a list in a table's cell, as Withings writes it."""

import re
from collections.abc import Iterator
from dataclasses import replace
from typing import IO

from uqrs_host.errors import UserError
from uqrs_host.files import names
from uqrs_host.files.readers import cells, headers, layout
from uqrs_host.files.readers.lines import MAX_LINE, open_text, without_strays
from uqrs_host.files.source import Source
from uqrs_host.files.table import MAX_COLUMNS, SHORTEST_SERIES, Column, Table

_LINES_BEFORE = 100
_FEWEST_TABLE_LINES = 6  # in a file of fewer, a shorter line may be a series
_LABEL = re.compile(r"\W*?([^\W\d][\w .()/µ\[\]-]{0,60}?)[\"']?\s*[:=,;|\t ]\s*[\[({]*(?=\s*\"?[-+−.]?\d)")
_LONG_CELL = 2 * MAX_COLUMNS  # characters


def _delimiter(line: str, fewest: int) -> str | None:
    """Return what stands between the values in the middle of the line, if it has so many."""
    if len(line) < 2 * fewest - 1:
        return None
    middle = line[len(line) // 3 :][:2000].strip('"\n').replace('"', "")
    between = layout.delimiter_of([middle])
    parts = layout.split(middle, between)
    count = len(line.split(None if between == " " else between))
    return between if count >= fewest and sum(map(cells.is_value, parts)) > len(parts) / 2 else None


def _pieces(piece: str, file: IO[str]) -> Iterator[str]:
    """Yield the line that begins with `piece`."""
    while piece:
        yield without_strays(piece)
        piece = "" if piece.endswith("\n") else file.readline(MAX_LINE)


def _list_cell(line: str, between: str) -> tuple[int, int, str]:
    """Return where the cells before a list end, where the list starts, and what closes it."""
    for closer in ['"', *between]:
        at = 0
        for k, part in enumerate(line.split(closer, MAX_COLUMNS)[:MAX_COLUMNS]):
            if len(part) > _LONG_CELL and (k % 2 if closer == '"' else closer in line):
                return at - (closer == '"'), at, closer
            at += len(part) + 1
    return 0, 0, "\n"


def _series(source: Source, line: str, file: IO[str], above: list[str], between: str, decimal: str | None) -> Column:
    """Read the line, whose start is given. If its series is one cell, the line above that has most cells names it."""
    outer, titles = max(
        ((mark, layout.split(text, mark)) for text in above for mark in ",;\t|" if mark in text),
        key=lambda found: (any(names.meaning(title) is names.Meaning.RATE for title in found[1]), len(found[1])),
        default=("", []),
    )
    end, start, closer = _list_cell(line, outer)
    before = layout.split(line[:end], outer or ",")
    line, name = line[start:], "".join(titles[len(before) - 1 :][:1]) if closer != "\n" else ""
    if (label := _LABEL.match(line)) and label[1].lower() not in ("nan", "na"):
        line, name = line[label.end() :], label[1]
    delimiter = None if between == " " else between
    spelled = "." if between == "," else cells.spelling(line.partition(closer)[0].split(delimiter)[:2000], decimal)
    writer, held, after = cells.ColumnWriter(spelled), "", None
    for piece in _pieces(line.lstrip("[({ "), file):
        if after is None:
            text, closed, rest = piece.partition(closer)
            *texts, held = re.split(r"\s+" if between == " " else re.escape(between), held + text)
            if len(held) > MAX_LINE:
                raise UserError(f"{source} has a cell longer than {MAX_LINE} characters")
            writer.append(writer.values([text for text in texts if text or delimiter]))
            after = rest.strip("\n") if closed else None
    writer.append(writer.values([last] if (last := held.strip(" ;)]}")) else []))
    others = before + layout.split(after or "", outer or ",")[closer == '"' :]
    stated = zip(map(names.meaning, titles), map(cells.number, others), strict=False)
    fs = next((value for meaning, value in stated if meaning is names.Meaning.RATE and value > 0), None)
    return writer.column(name, fs=fs if len(others) > 1 else None)


def read(source: Source, decimal: str | None) -> Table | None:
    """Return None if none of the first lines holds a series."""
    above: list[str] = []
    rows: list[Column] = []
    with open_text(source) as file:
        is_short = not all(file.readline(MAX_LINE) for _ in range(_FEWEST_TABLE_LINES))
        file.seek(0)
        while (line := file.readline(MAX_LINE)) and (rows or len(above) < _LINES_BEFORE):
            if between := _delimiter(without_strays(line), SHORTEST_SERIES if is_short else MAX_COLUMNS + 1):
                if len(rows) == MAX_COLUMNS:
                    raise UserError(f"{source} has too many columns and as many rows; the limit is {MAX_COLUMNS}")
                rows.append(_series(source, line, file, above, between, decimal))
            elif len(above) < _LINES_BEFORE:
                above.append(without_strays(line).strip())
    if not rows:
        return None
    given, columns = [row.name for row in rows], []
    for k, row in enumerate(rows):
        name = row.name if row.name and given.count(row.name) == 1 else f"{row.name} row {k}".strip()
        columns.append(replace(row, name=name, fs=row.fs or headers.rate(above), unit=headers.unit(above)))
    if (separate := any(row.fs for row in rows)) and len(rows) > 1:
        source.warnings.append(f"the file holds {len(rows)} recordings, and one is read; see --channel")
    elif given.count("") > 2:
        source.warnings.append(f"each of the {len(rows)} long lines is taken for a channel, and they are not joined")
    return Table(source, columns, only_signals=separate)
