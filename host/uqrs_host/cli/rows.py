"""Rows on standard output, as CSV, JSON, Markdown or an aligned table."""

import json
import math
import re
from collections.abc import Iterable, Mapping, Sequence
from typing import Any

from uqrs_host.errors import printable

_NUMBER = re.compile(r"-?(0|[1-9]\d*)(\.\d+)?")
_FORMULA = ("=", "+", "-", "@", "\t", "\r")


class Name(str):
    """Text that stays text in JSON, even if it looks like a number."""


def _text(cell: object) -> str:
    if isinstance(cell, float):
        return f"{cell:.2f}" if math.isfinite(cell) else ""
    return "" if cell is None else printable(str(cell))


def _csv(cell: object) -> str:
    """Quoted also for a spreadsheet that splits at semicolons or tabs, and never a formula."""
    text = _text(cell)
    if text.lstrip().startswith(_FORMULA) and text != "-" and not _NUMBER.fullmatch(text):
        text = "'" + text
    return '"' + text.replace('"', '""') + '"' if re.search(r'[",;\t\r\n]', text) else text


def _json(cell: object) -> object:
    if isinstance(cell, str):
        return json.loads(cell) if _NUMBER.fullmatch(cell) and not isinstance(cell, Name) else cell or None
    return None if isinstance(cell, float) and not math.isfinite(cell) else cell


def print_rows(
    columns: Sequence[str], rows: Iterable[Sequence[Any]], form: str = "csv", about: Mapping[str, Any] | None = None
) -> None:
    """Print the rows as they come. A cell is None, a number or text; text such as "0.214" is a number in JSON.

    Nothing is printed before the first row is there, so work that fails at its start leaves no output.
    In JSON, each row ends with the keys of `about`.
    """
    if form == "table":
        lines = [list(columns), *([_text(cell) or "-" for cell in row] for row in rows)]
        widths = [max(map(len, column)) for column in zip(*lines, strict=True)]
        for line in lines:
            print("  ".join(cell.ljust(width) for cell, width in zip(line, widths, strict=True)).rstrip())
        return
    if form == "markdown":
        lines = [list(columns), ["---"] * len(columns), *([_text(cell) or "-" for cell in row] for row in rows)]
        for line in lines:
            print("|", " | ".join(cell.replace("|", "\\|") for cell in line), "|")
        return
    first = True
    for row in rows:
        if form == "json":
            print(
                "[" if first else ",", json.dumps(dict(zip(columns, map(_json, row), strict=True)) | dict(about or {}))
            )
        else:
            print(*[",".join(columns)] * first, ",".join(map(_csv, row)), sep="\n")
        first = False
    if form == "json":
        print("[]" if first else "]")
    elif first:
        print(",".join(columns))
