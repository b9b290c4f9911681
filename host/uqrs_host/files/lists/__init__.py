"""Lists of RR intervals or of beats, from any file that can hold an ECG."""

import numpy as np

from uqrs_host.errors import UserError
from uqrs_host.files import recordings
from uqrs_host.files.formats import text_file
from uqrs_host.files.formats.text_lines import has_long_line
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


def _read(source: Source, choices: Choices, insist: bool) -> RrList:
    """The head decides first, so that a long ECG is not read through for nothing."""
    try:
        if recordings.kind_of(source) == "text" and not (text_file.is_json(source) or has_long_line(source)):
            head, whole = text.columns(source, choices.decimal)
        elif isinstance(table := recordings.read_as_kind(source, choices), Table):
            head, whole = _of_table(table, False), lambda: _of_table(table, True)
        else:
            raise NoListError("it holds a signal")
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
