"""Rows that each hold a packet of successive samples, or a wrapped line of them, as one column."""

from collections.abc import Sequence

import numpy as np

from uqrs_host.files import names
from uqrs_host.files.roles import shape
from uqrs_host.files.spool import Spool
from uqrs_host.files.table import Column, finite, is_empty

_ROWS_AT_ONCE = 4096
_LEADING_CELLS = 2  # a packet may begin with a number or a status


def _joined(run: Sequence[Column]) -> Column:
    """A short row just ends early, and a row of junk stands for a usual packet."""
    values, packets = Spool(), Spool()
    usual = sum(len(column.numbers) > len(column.preview) / 2 for column in run)
    for start in range(0, run[0].length, _ROWS_AT_ONCE):
        rows = np.column_stack([column.read(start, start + _ROWS_AT_ONCE) for column in run])
        widths = len(run) - np.argmax(~is_empty(rows[:, ::-1]), axis=1)
        widths[np.isnan(rows).all(axis=1)] = usual
        values.append(rows[np.arange(len(run)) < widths[:, None]])
        packets.append(np.repeat(run[0].packet_numbers(start, start + _ROWS_AT_ONCE), widths))
    name = f"{run[0].name}..{run[-1].name}"
    return Column(name, len(values), values.read, run[0].fs, run[0].unit, packets=packets.read)


def named(columns: Sequence[Column], wanted: str) -> Column | None:
    """Join the columns of a range such as `s0..s15`."""
    titles, (first, _, last) = [column.name for column in columns], wanted.partition("..")
    if first not in titles or last not in titles[titles.index(first) :]:
        return None
    run = columns[titles.index(first) : titles.index(last, titles.index(first)) + 1]
    return _joined(run) if len({column.length for column in run}) == 1 else None


def found(signals: Sequence[Column]) -> Column | None:
    """Join the signal columns, if their cells follow each other along the rows."""
    run = [column for column in signals if names.likeness(column.name) >= 0]
    for skipped in range(min(_LEADING_CELLS + 1, len(run) - 2)):
        if shape.are_successive(finite(np.column_stack([column.preview for column in run[skipped:]]))):
            return _joined(run[skipped:])
    return None
