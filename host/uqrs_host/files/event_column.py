"""Events from a column: each run of rows with one value is an event of that name."""

from typing import NamedTuple

import numpy as np

from uqrs_host.errors import UserError
from uqrs_host.files.events import Event, event
from uqrs_host.files.recording import Values
from uqrs_host.files.table import Column, chunks_of

_NO_EVENT = ("", "nan", "na", "n/a")
_MOST_RUNS = 100_000


class Runs(NamedTuple):
    names: list[str]  # "" where there is no event
    edges: Values  # the row at which each begins, and the end of the last

    def events(self, edges_s: Values, marks: bool = True) -> list[Event]:
        """Return the events, given the time of each edge. With `marks`, a run of one row has no length."""
        lasts = np.diff(self.edges) > marks
        rows = zip(self.names, edges_s.tolist(), (np.diff(edges_s) * lasts).tolist(), strict=False)
        return [event(*row) for row in rows if row[0]]


def runs_of(column: Column) -> Runs:
    firsts: list[int] = []
    values: list[Values] = [np.zeros(0)]
    at, last = 0, None
    for chunk in chunks_of(column.read):
        bits = chunk.view(np.uint64)  # so that words, which are NaNs, compare too
        changes = np.flatnonzero(np.r_[bits[0] != last, bits[1:] != bits[:-1]])
        firsts += (at + changes).tolist()
        values.append(chunk[changes])
        at, last = at + len(chunk), bits[-1]
        if len(firsts) > _MOST_RUNS:
            raise UserError(f"{column.name} changes over {_MOST_RUNS:,} times, so --events cannot take it")
    cells = np.concatenate(values)
    numbers = ((cells - column.zero) * column.step).round(6) + 0.0
    names = (
        word if np.isnan(value) else f"{value:.12g}" for value, word in zip(numbers, column.words(cells), strict=True)
    )
    return Runs([name * (name.lower() not in _NO_EVENT) for name in names], np.array([*firsts, at], float))
