"""Finds the column that tells when a list's intervals came: a clock, or else a counter."""

import re
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from uqrs_host.files.lists import clock
from uqrs_host.files.lists.columns import Columns, finite
from uqrs_host.files.recording import Values
from uqrs_host.files.tables import names
from uqrs_host.files.tables.columns import counts_rows
from uqrs_host.files.tables.list_names import RR_NAME
from uqrs_host.files.tables.sequence import counter_in, second_copies

_DATE_NAME = re.compile(r"date|since")
_MOST_SKIPPED = 100_000  # rows; a longer jump is a counter that was set

Rows = NDArray[np.int64]


class Timing(NamedTuple):
    rows: Rows  # without those that repeat earlier ones
    clock_s: Values | None = None  # of those rows
    stamped: bool = False  # by the file's own times

    @property
    def is_even(self) -> bool:
        """Whether the rows came at a fixed pace, as samples do."""
        changes = np.zeros(0) if self.clock_s is None else np.abs(np.diff(self.clock_s, 2))
        return bool(np.sum(changes < 1e-6) > len(changes) / 2)


def _by_clock(times: Values, rr_s: Values, rows: Rows, sure: bool) -> Timing | None:
    rows = rows[~clock.repeats(times[rows], rr_s[rows])]
    clock_s = clock.in_seconds(times[rows], rr_s[rows], sure)
    return None if clock_s is None else Timing(rows, clock_s, stamped=True)


def _by_counter(counts: Values, rr_s: Values, rows: Rows) -> Timing | None:
    """Each row that it skips lasts a usual interval."""
    if not (counter := counter_in(0, counts, named=False)):
        return None
    steps = np.nan_to_num(np.r_[1, counter.steps(counts)], nan=1)
    rows = rows[~clock.repeats(np.cumsum(steps != 0, dtype=float)[rows], rr_s[rows])]
    skipped = np.cumsum(np.where((steps < 0) | (steps > _MOST_SKIPPED), 1, np.maximum(0, steps - 1)))[rows]
    lengths = clock.lengths_of(rr_s[rows])
    return Timing(rows, np.cumsum(lengths) + skipped * np.median(lengths))


def _by_columns(columns: Columns, column: int, rr_s: Values, rows: Rows) -> Timing:
    named, counted = bool(RR_NAME.fullmatch(columns.names[column])), None
    says_time = [names.is_time(name) or bool(_DATE_NAME.search(name)) for name in columns.names]
    for k in sorted(set(range(len(says_time))) - {column}, key=lambda k: (not says_time[k], k)):
        values = finite(columns.numbers(k))
        as_counter = None if says_time[k] else _by_counter(values, rr_s, rows)
        # Near 60 bpm, whole seconds without a name look like a counter that skips.
        surely_counts = as_counter and (columns.names[k] or counts_rows(values))
        if not surely_counts and (found := _by_clock(values, rr_s, rows, sure=named and says_time[k])):
            return found
        counted = counted or as_counter
    return counted or Timing(rows)


def find(columns: Columns, column: int, rr_s: Values, rows: Rows) -> Timing:
    """`rr_s` are the values of `column`, which has an interval in each of `rows`."""
    found = _by_columns(columns, column, rr_s, rows)
    if not found.stamped and (copies := second_copies(rr_s[found.rows])).any():
        return _by_columns(columns, column, rr_s, found.rows[~copies])
    return found
