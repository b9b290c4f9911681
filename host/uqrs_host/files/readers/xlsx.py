"""Excel workbooks, through openpyxl. The fullest sheet becomes text, and is then read like any export of it."""

import datetime
import re
import warnings
import zipfile
from typing import IO

import openpyxl

from uqrs_host.errors import UserError
from uqrs_host.files.source import Source, unpacked_limit

_LARGEST_PART = 64 << 20  # of the parts beside the sheets, which openpyxl holds in memory
_ROWS = 1 << 20  # of a sheet, by the format
_ROWS_COMPARED = 2000
_LONGEST_ROW = 2 << 20  # bytes; twice that of a full one
_ROW_END = re.compile(rb"</(\w+:)?row>|<(\w+:)?row\b[^<>]{0,300}/>")


def _text(cell: object) -> str:
    if isinstance(cell, datetime.timedelta):
        minutes, seconds = divmod(cell.total_seconds(), 60)
        return f"{minutes // 60:.0f}:{minutes % 60:02.0f}:{seconds:09.6f}"
    if isinstance(cell, bool):
        return str(int(cell))
    return "" if cell is None else " ".join(str(cell).split())


def _check_rows(source: Source, sheet: IO[bytes]) -> None:
    """openpyxl holds a row whole, at a hundred times its size."""
    blocks = iter(lambda: sheet.read(_LONGEST_ROW // 2), b"")
    if any(len(block) == _LONGEST_ROW // 2 and not _ROW_END.search(block) for block in blocks):
        raise UserError(f"{source} has a row far longer than a sheet allows; save the data as CSV")


def as_text(source: Source) -> None:
    """From now on, `source` stands for the chosen sheet as text."""
    limit, copy = unpacked_limit(source.size), source.scratch("sheet.tsv")
    with (
        source.read_as("workbook", "; save the sheet as CSV"),
        warnings.catch_warnings(action="ignore"),
        source.path.open("rb") as file,
    ):
        parts = [part for part in zipfile.ZipFile(file).infolist() if part.filename.endswith((".xml", ".rels"))]
        if any(part.file_size > _LARGEST_PART and "worksheets/" not in part.filename for part in parts):
            raise UserError(f"{source} holds over {_LARGEST_PART >> 20} MB of text; save the sheet as CSV")
        for part in parts:
            if "worksheets/" in part.filename and part.filename.endswith(".xml"):
                with zipfile.ZipFile(file) as archive, archive.open(part) as xml:
                    _check_rows(source, xml)
        sheets = openpyxl.load_workbook(file, read_only=True, data_only=True, keep_links=False).worksheets
        numbers = []
        for sheet in sheets:
            sheet.reset_dimensions()  # some programs write wrong ones
            rows = sheet.iter_rows(max_row=_ROWS_COMPARED, values_only=True) if len(sheets) > 1 else ()
            numbers.append(
                sum(any(c.isdigit() for c in _text(cell)[:3]) for row in rows for cell in row if cell is not None)
            )
        full = [sheet for sheet, n in zip(sheets, numbers, strict=True) if n >= min(_ROWS_COMPARED, max(numbers)) / 2]
        chosen = next((sheet for sheet in full if any(w in sheet.title.lower() for w in ("ecg", "ekg"))), full[0])
        with copy.open("w", encoding="utf-8") as text:
            for row in chosen.iter_rows(max_row=_ROWS, values_only=True):
                if (limit := limit - len(row) - text.write("\t".join(map(_text, row)) + "\n")) < 0:
                    raise source.too_large(unpacked_limit(source.size))
    source.path, source.plain_name = copy, source.plain_name.with_suffix(".tsv")
    if len(sheets) > 1:
        source.notes.append(f"sheet: {chosen.title}")
    if others := [sheet.title for sheet in full if sheet is not chosen]:
        source.warnings.append(f"only the sheet {chosen.title} is read; to read {', '.join(others)}, save each as CSV")
