"""Lists of RR intervals or of beats, from any file that can hold an ECG."""

import contextlib
import dataclasses
from collections.abc import Callable
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from uqrs_host.errors import UserError
from uqrs_host.files import annotations, recordings
from uqrs_host.files.formats import text_file, wide_text
from uqrs_host.files.formats.text_lines import lines
from uqrs_host.files.lists import corrections, text
from uqrs_host.files.lists.columns import Columns, NoListError
from uqrs_host.files.lists.meaning import RrList, interpreted
from uqrs_host.files.recording import Choices
from uqrs_host.files.source import Source
from uqrs_host.files.tables.columns import Table
from uqrs_host.files.tables.list_names import plain_key

__all__ = ["RrList", "of_values", "read", "read_beats"]

_HEAD_ROWS = 3000


def _of_table(table: Table, whole: bool) -> Columns:
    rows = np.concatenate(list(table.read(list(range(len(table.names)))))) if whole else table.preview[:_HEAD_ROWS]
    names = [plain_key(name) for name in table.names]
    return Columns(names, lambda k: rows[:, k], table.fs, started=table.started, warnings=tuple(table.warnings))


def _columns(source: Source, choices: Choices, of_beats: bool = False) -> tuple[Columns, Callable[[], Columns]]:
    """Those of the first rows, and what gives them whole."""
    in_rows = recordings.kind_of(source) == "text" and not (text_file.is_json(source) or wide_text.is_wide(source))
    if in_rows and (found := text.columns(source, choices.decimal, of_beats)):
        return found
    if not isinstance(table := recordings.read_as_kind(source, choices), Table):
        raise NoListError("it holds a signal")
    return _of_table(table, False), lambda: _of_table(table, True)


def _beat_table(source: Source, columns: Columns, fs: float = 1) -> RrList:
    first_line = next(lines(source)) if columns.words else ""
    try:
        recording, detector = corrections.stated(first_line)
        return dataclasses.replace(corrections.read(columns, fs), recording=recording, detector=detector)
    except UserError as error:
        raise UserError(f"{source}: {error}") from error


def _read(source: Source, choices: Choices, insist: bool) -> RrList:
    """The head decides first, so that a long ECG is not read through for nothing."""
    try:
        head, whole = _columns(source, dataclasses.replace(choices, of_list=insist))
    except UserError as error:
        raise NoListError(error) from error
    if corrections.is_table(head.names):
        with contextlib.suppress(NoListError):  # its intervals may still serve
            return _beat_table(source, whole())
    kind = interpreted(head, choices, insist).of_beats
    if (found := interpreted(whole(), choices, True)).of_beats != kind and not insist:
        raise NoListError("its values rise at first, and then no more")
    return dataclasses.replace(found, warnings=[*head.warnings, *found.warnings])


def read(source: Source, choices: Choices, insist: bool = False) -> RrList | str:
    """Or why the file is no list, so that it can be read as an ECG. With `insist`, that is an error."""
    try:
        return _read(source, choices, insist)
    except NoListError as error:
        if insist:
            raise UserError(f"{source} is no list of RR intervals: {error}") from error
        return str(error)


def _annotated(path: Path, fs: float) -> RrList:
    record, annotator = path.with_suffix(""), path.suffix[1:]
    if not (beats := annotations.annotated_beats(record, annotator)):
        raise NoListError("it holds no beat")
    time_s = np.array([beat.position for beat in beats]) / (annotations.read_annotations(record, annotator).fs or fs)
    follows, labels = np.array([beat.rr_ms is not None for beat in beats]), [beat.label or "" for beat in beats]
    return RrList(time_s, follows, labels, np.full(len(beats), 100.0), "annotations", of_beats=True)


def read_beats(path: Path, fs: float) -> RrList:
    """Beats that are to stand in for a recording's own. Sample indices count at `fs`."""
    try:
        if annotations.is_annotation_file(path):
            return _annotated(path, fs)
        source = recordings.open_source(path)
        return _beat_table(source, _columns(source, Choices(), of_beats=True)[1](), fs)
    except NoListError as error:
        raise UserError(f"{path} is no list of beats: {error}") from error


def of_values(values: NDArray[Any], fs: float) -> RrList:
    """Beats as times in seconds or as sample indices. Raises ValueError for anything else."""
    if values.ndim != 1 or values.dtype.kind not in "iuf" or not np.isfinite(values).all():
        raise ValueError("beats are given as one row of numbers: their sample indices, or their times in seconds")
    try:
        return corrections.read(Columns([""], lambda _: values.astype(float), None), fs)
    except (NoListError, UserError) as error:
        raise ValueError(f"that is no list of beats: {error}") from error
