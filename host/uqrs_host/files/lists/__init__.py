"""Lists of RR intervals or of beats, from any file that can hold an ECG."""

from collections.abc import Callable

import numpy as np

from uqrs_host.errors import UserError
from uqrs_host.files import recordings
from uqrs_host.files.formats import text_file, wide_text
from uqrs_host.files.lists import text
from uqrs_host.files.lists.meaning import Columns, NoListError, RrList, interpreted
from uqrs_host.files.recording import Choices
from uqrs_host.files.source import Source
from uqrs_host.files.tables.columns import Table

__all__ = ["RrList", "read"]

_HEAD_ROWS = 3000


def _of_table(table: Table, whole: bool) -> Columns:
    rows = np.concatenate(list(table.read(list(range(len(table.names)))))) if whole else table.preview[:_HEAD_ROWS]
    return Columns([text.plain(name.rpartition(".")[2]) for name in table.names], lambda k: rows[:, k], table.fs)


def _columns(source: Source, choices: Choices) -> tuple[Columns, Callable[[], Columns]]:
    """Those of the first rows, and what gives them whole."""
    in_rows = recordings.kind_of(source) == "text" and not (text_file.is_json(source) or wide_text.is_wide(source))
    if in_rows and (found := text.columns(source, choices.decimal)):
        return found
    if not isinstance(table := recordings.read_as_kind(source, choices), Table):
        raise NoListError("it holds a signal")
    return _of_table(table, False), lambda: _of_table(table, True)


def _read(source: Source, choices: Choices, insist: bool) -> RrList:
    """The head decides first, so that a long ECG is not read through for nothing."""
    try:
        head, whole = _columns(source, choices)
    except UserError as error:
        raise NoListError(error) from error
    kind = interpreted(head, choices, insist).of_beats
    if (found := interpreted(whole(), choices, True)).of_beats != kind and not insist:
        raise NoListError("its values rise at first, and then no more")
    return found


def read(source: Source, choices: Choices, insist: bool = False) -> RrList | str:
    """Or why the file is no list, so that it can be read as an ECG. With `insist`, that is an error."""
    try:
        return _read(source, choices, insist)
    except NoListError as error:
        if insist:
            raise UserError(f"{source} is no list of RR intervals: {error}") from error
        return str(error)
