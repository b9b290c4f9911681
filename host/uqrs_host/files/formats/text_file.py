"""Delimited text: spreadsheets' exports, serial logs, and the exports of watches, straps and lab systems."""

import dataclasses
import math
import re
from collections.abc import Iterable, Iterator
from itertools import islice

import numpy as np

from uqrs_host.errors import UserError
from uqrs_host.files.formats import text_cells, text_headers, wide_text
from uqrs_host.files.formats.text_layout import WHOLE_LINE, Layout, is_comment, layout
from uqrs_host.files.formats.text_lines import lines, open_text
from uqrs_host.files.recording import Choices, Values
from uqrs_host.files.source import DamagedError, Source
from uqrs_host.files.tables.columns import PREVIEW_ROWS, Table

_ROWS_AT_ONCE = 2000
_HEAD_CHARACTERS = 4_000_000
_SPELLING_ROWS = 3000
_FEWEST_ROWS = 16
_JOINED = 8  # times the largest of the other values
_TWO_NUMBERS = re.compile(r"\s*-?(\d+\.\d{2,}\.\d+|\d[\d.]*-\d[\d.]*)\s*")
# Not `[12:00:01] 512` nor `[ 1.25] 512`, as serial monitors write, nor an `[header]` section.
_JSON = re.compile(r"""\s*(\{\s*"|\[\s*([\[{"]|(-?[\d.]+([eE][-+]?\d+)?|null|NaN)\s*,(?!\d+\])))""")


def _head(source: Source) -> list[str]:
    head, size = [], 0
    for line in islice(lines(source), PREVIEW_ROWS):
        head.append(line)
        size += len(line)
        if size > _HEAD_CHARACTERS:
            break
    return head


def _plain_rows(batch: list[str], form: Layout, spellings: dict[int, str]) -> Values | None:
    """By numpy's parser, which is ten times as quick, if the lines hold nothing unusual."""
    text, marks, delimiter = "\n".join(batch), set(spellings.values()), form.split.delimiter
    if form.split.prefixed or marks not in ({"."}, {","}) or any(odd in text for odd in ('"', "#", "%", "//")):
        return None
    if marks == {","}:
        if "." in text or delimiter == ",":
            return None
        batch = text.replace(",", ".").split("\n")
    try:
        between = {" ": None, WHOLE_LINE: '"'}.get(delimiter, delimiter)
        return np.loadtxt(batch, delimiter=between, usecols=list(spellings), ndmin=2, comments=None)
    except ValueError:
        return None


def _without_joined(rows: Values, form: Layout) -> Values:
    """A line whose end was lost runs into the next, and among whole numbers it reads as one far too large."""
    size = np.abs(np.nan_to_num(rows, posinf=0, neginf=0))
    if len(rows) < _FEWEST_ROWS:
        return rows
    usual = np.sort(size, axis=0)[len(rows) * 3 // 4]
    beside = np.minimum(np.roll(size, 1, axis=0), np.roll(size, -1, axis=0))
    peaks = np.where(size < _JOINED * np.maximum(beside, usual), size, 0).max(axis=0)
    joined = (size > _JOINED * np.maximum(peaks, usual)) & (usual > 0) & (usual == np.rint(usual))
    rows = np.where(joined, np.nan, rows)
    return np.repeat(rows, 1 + joined[:, 0], axis=0) if form.columns == 1 else rows


def _numbers(body: Iterable[str], form: Layout, spellings: dict[int, str], skipped: set[str]) -> Iterator[Values]:
    """The chosen columns. Empty rows, comments and repeated headers are no samples; other junk reads as NaN."""
    parsers = [(i, text_cells.parser(spelled)) for i, spelled in spellings.items()]
    split, padding, body = form.split, [""] * form.columns, iter(body)
    while batch := list(islice(body, max(100, _ROWS_AT_ONCE * 8 // max(8, form.columns)))):
        if (rows := _plain_rows(batch, form, spellings)) is not None:
            yield _without_joined(rows, form)
            continue
        values: list[float] = []
        for line in batch:
            cells = split(line)
            if len(cells) < form.columns:
                cells += padding
            row = [parse(cells[i]) for i, parse in parsers]
            if math.isnan(sum(row)) and (
                line in skipped or is_comment(line) or not any(map(text_cells.trimmed, cells[split.prefixed :]))
            ):
                continue
            values += row * (1 + (form.columns == 1 and math.isnan(row[0]) and bool(_TWO_NUMBERS.fullmatch(line))))
        yield _without_joined(np.array(values).reshape(-1, len(parsers)), form)


def _layout(source: Source, head: list[str], decimal: str | None) -> tuple[Layout, list[str]]:
    """The layout with the best names that the file offers, and each column's unit."""
    if biopac := text_headers.biopac(head):
        form = layout(
            source,
            head[biopac.start :] or ["#"],
            decimal or "." if len(biopac.names) > 1 and "\t" not in head[-1] else decimal,
        )
        names = (biopac.names + [""] * form.columns)[: form.columns]
        return dataclasses.replace(form, start=biopac.start + form.start, names=names), biopac.units
    form = layout(source, head, decimal)
    preamble, first = head[: form.start], form.split(head[form.start]) + [""] * form.columns
    stated = text_headers.column_names(preamble, form.columns)
    names = [name or text_cells.label(cell) or own for name, cell, own in zip(stated, first, form.names, strict=False)]
    names = ["" if text_headers.unit([name]) else name for name in names]
    return dataclasses.replace(form, names=names), [text_headers.unit(preamble)] * form.columns


def _read_table(source: Source, choices: Choices) -> Table:
    head = _head(source)
    if not head:
        raise UserError(f"{source} is empty")
    form, units = _layout(source, head, choices.decimal)
    preamble, body = head[: form.start], head[form.start :]
    rows = [form.split(line) + [""] * form.columns for line in body[:_SPELLING_ROWS]]
    spellings = [
        text_cells.spelling([r[i] for r in rows if r[i].strip()], choices.decimal) for i in range(form.columns)
    ]

    clocks = [i for i, spelled in enumerate(spellings) if spelled == "clock"]

    def read(columns: list[int]) -> Iterator[Values]:
        wanted = {i: spellings[i] for i in columns}
        order = [list(wanted).index(i) for i in columns]
        for chunk in _numbers(islice(lines(source, counted=True), form.start, None), form, wanted, set(preamble)):
            yield chunk[:, order]

    return Table(
        source,
        form.names,
        np.concatenate(list(_numbers(body, form, dict(enumerate(spellings)), set(preamble)))),
        read,
        frozenset(clocks),
        text_headers.rate(preamble),
        units,
        started=text_cells.clock_start(rows[0][clocks[0]]) if clocks else None,
    )


def is_json(source: Source) -> bool:
    with open_text(source) as file:
        return bool(_JSON.match(file.read(4096)))


def read_text(source: Source, choices: Choices) -> Table:
    if is_json(source):
        from uqrs_host.files.formats.json_file import read_json

        try:
            return read_json(source, choices)
        except DamagedError:
            if source.suffix in (".json", ".jsonl", ".ndjson"):
                raise
    return wide_text.read_wide(source, choices) if wide_text.is_wide(source) else _read_table(source, choices)
