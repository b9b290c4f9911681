"""Delimited text, through pandas: spreadsheets' exports, serial logs, and the exports of devices and lab systems."""

import io
import itertools
import re
from collections.abc import Iterator

import numpy as np
import pandas as pd

from uqrs_host import progress
from uqrs_host.errors import UserError
from uqrs_host.files.bids import Physio
from uqrs_host.files.readers import cells, headers, layout
from uqrs_host.files.readers.lines import blocks
from uqrs_host.files.source import Source
from uqrs_host.files.table import EMPTY, Table

_SPELLING_ROWS = 3000


def _frame(lines: list[str], form: layout.Layout, width: int, decimal: str, as_text: list[int]) -> pd.DataFrame:
    """Split the lines that are rows into so many cells."""
    between = form.delimiter
    if form.prefixed:
        pairs = map(layout.without_prefix, lines)
        lines = [f'"{stamp}"{between}{rest}' for stamp, rest in pairs if not layout.NO_ROW.match(rest)]
    text = "\n".join([between.join(map(str, range(width))), *itertools.filterfalse(layout.NO_ROW.match, lines)])
    if '"' in text:  # a stray quotation mark must not swallow the lines after it
        text = re.sub(rf'((?<![^\n{re.escape(between)}]) *"(?:[^"\n]|"")*")|"', r"\1", text)
    return pd.read_csv(
        io.BytesIO(text.encode(errors="replace")),
        sep=r"\s+" if between == " " else between,
        usecols=range(width),
        index_col=False,
        dtype={str(k): object for k in as_text},
        decimal=decimal,
        skipinitialspace=between != " ",
        keep_default_na=False,
        na_values=[""],
        low_memory=False,
    )


def _without_headings(lines: list[str], preamble: set[str]) -> list[str]:
    """Leave out the heading lines that come again where files were joined."""
    if preamble.isdisjoint(lines):
        return lines
    headings = preamble - layout.marks_in(lines)
    return [line for line in lines if line not in headings]


def _append(writer: cells.ColumnWriter, column: "pd.Series[float]", first_row: int, has_lists: bool) -> None:
    if has_lists:
        parts = column.dropna().map(lambda cell: cells.listed(cell) or [cell]).explode()
        writer.append(writer.values(parts.to_numpy(object)), first_row + parts.index.to_numpy(float))
    elif column.dtype.kind in "iufb":
        values = column.to_numpy(float)
        writer.append(np.where(np.isnan(values), EMPTY, values))
    else:
        writer.append(writer.values(column.to_numpy(object)))


def _parsed(
    source: Source, form: layout.Layout, head: list[str], rest: Iterator[list[str]], decimal: str | None
) -> list[cells.ColumnWriter]:
    """Parse all rows, with each column spelled as it is in the first ones."""
    preamble, body = set(head[: form.start]), head[form.start :]
    # Later lines may be wider than the first ones. The last column only shows whether one was wider still.
    width = len(form.names) + len(form.names) // 4 + 1
    sample = _frame(body[:: len(body) // _SPELLING_ROWS | 1], form, width, ".", [*range(width)])
    texts = [sample[key].dropna().tolist() for key in sample]
    lists = [k for k, own in enumerate(texts) if len(form.names) > 1 and any(cells.listed(c) for c in own if c[6:])]
    spellings = ["." if k in lists else cells.spelling(own, decimal) for k, own in enumerate(texts)]
    mark = "," if "," in spellings and form.delimiter != "," else "."
    titles = form.names + [""] * width
    writers = [cells.ColumnWriter(spelled or mark, titles[k]) for k, spelled in enumerate(spellings[:-1])]
    as_text = [k for k, writer in enumerate(writers) if writer.spelled != mark or k in lists]
    rows = too_wide = 0
    for lines in itertools.chain([body], rest):
        frame = _frame(_without_headings(lines, preamble), form, width, mark, as_text)
        for k, writer in enumerate(writers):
            _append(writer, frame.iloc[:, k], rows, k in lists)
        rows, too_wide = rows + len(frame), too_wide + frame.iloc[:, -1].count()
    if too_wide and len(form.names) > 2:  # such lines may be packets of samples
        source.warnings.append(f"{too_wide} lines have more than {width - 1} cells, and the rest of each is not read")
    return writers


def read(source: Source, decimal: str | None, sidecar: Physio | None = None) -> Table:
    rest = progress.tracked(blocks(source), "reading", source.size, lambda lines: len("\n".join(lines)))
    if not (head := [line for line in next(rest, []) if line.strip()]):
        raise UserError(f"{source} is empty")
    stated = headers.Stated(sidecar.columns, 0, sidecar.units) if sidecar else headers.of_maker(head)
    form = layout.sniffed(source, head, decimal or stated.decimal, stated.start)
    with source.read_as("text table"):
        writers = _parsed(source, form, head, rest, decimal)
    if sidecar and len(sidecar.columns) != len(form.names):
        raise UserError(f"{source} has {len(form.names)} columns, and its sidecar names {len(sidecar.columns)}")
    fs = sidecar.fs if sidecar else headers.rate(head[: form.start])
    unit, columns = headers.unit(head[: form.start]), []
    unnamed = [""] * (len(form.names) - len(stated.names)) if stated.of_last_columns else []
    described = itertools.zip_longest(form.names, [*unnamed, *stated.names], stated.units or form.units, fillvalue="")
    for k, writer in enumerate(writers):
        title, own_name, own_unit = next(described, ("", "", ""))
        is_setting = headers.unit([title]) or (len(form.names) == 1 and headers.rate([title]))
        name = own_name or ("" if is_setting or stated.start else title) or f"column {k}"
        columns.append(writer.column(name, fs=fs, unit=own_unit.strip("()[]-") or unit))
    return Table(source, columns, heading=head[0])
