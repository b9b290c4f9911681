"""The one rule for repeated rows: a row is dropped if it repeats an earlier one in both value and stamp.

Rounded stamps make such pairs by chance too, so the pair must be one of a pattern: every row stands twice, a packet
stands twice, or the stamps step back and go over the same rows again.
"""

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from uqrs_host.files.recording import Values
from uqrs_host.files.table import Flags

REACH = 2048  # rows; how long ago a repeated packet may have come first
_NEARLY_ALL = 0.9

Places = NDArray[np.int64]


def _runs(begins: Flags) -> tuple[Places, Places, Places]:
    """Return where each run starts, its size, and each row's place in its run."""
    starts = np.flatnonzero(begins)
    sizes = np.diff(starts, append=len(begins))
    return starts, sizes, np.arange(len(begins)) - np.repeat(starts, sizes)


def _rows_twice(values: Values, stamps: Values) -> Flags:
    _, sizes, place = _runs(np.r_[True, (np.abs(np.diff(values)) > 0) | (np.abs(np.diff(stamps)) > 0)])
    doubled = np.mean(sizes % 2 == 0) > _NEARLY_ALL and np.mean(sizes == 2) > 0.3 and len(np.unique(values)) >= 8
    return np.asarray((place % 2 == 1) & doubled)


def _packets_twice(values: Values, stamps: Values) -> Flags:
    """Find the rows with one stamp whose second half is the first again. An unreadable value may be any."""
    starts, sizes, place = _runs(np.diff(stamps, prepend=np.nan) != 0)
    half = np.repeat(sizes // 2, sizes)
    second = (place >= half) & (half > 0)
    differs = np.abs(values - values[np.arange(len(values)) - half * second]) > 0
    alike = ~np.logical_or.reduceat(differs, starts) & (sizes % 2 == 0)
    if np.mean(alike) < _NEARLY_ALL or not np.any(np.abs(np.diff(values)) > 0):
        long = sizes >= 2 * np.quantile(sizes, 0.25)
        alike &= long & (np.sum(alike & long) > _NEARLY_ALL * np.sum(long))
    return np.asarray(second & np.repeat(alike, sizes))


def _sent_again(values: Values, stamps: Values, turn: float) -> Flags:
    """Find the rows from a step back until the stamps pass on, if most of them came before."""
    again, backs = np.zeros(len(values), bool), -np.diff(stamps) % turn
    stepped = np.flatnonzero((backs > 0) & (backs < turn - 1)) + 1
    if not len(stepped):
        return again
    seen = np.cumsum(np.r_[0, pd.DataFrame({"value": values, "stamp": stamps}).duplicated()])
    hopeful = seen[np.minimum(stepped + 4, len(values))] > seen[stepped]  # one of the next rows came before
    for k in stepped[hopeful].tolist():
        behind = (stamps[k - 1] - stamps[k : k + REACH]) % turn
        passed = (behind > backs[k - 1]) | (np.diff(behind, prepend=np.inf) > 0)
        end = k + int(np.argmax(np.append(passed, True)))
        first = max(0, k - REACH)
        earlier = set(zip(values[first:k].tolist(), stamps[first:k].tolist(), strict=True))
        copies = sum(row in earlier for row in zip(values[k:end].tolist(), stamps[k:end].tolist(), strict=True))
        # A wrapping counter that has lost most of a turn also seems to step back.
        share = 0.5 if backs[k - 1] < turn / 2 else _NEARLY_ALL
        again[k:end] |= copies >= max(2, share * (end - k))
    return again


@np.errstate(invalid="ignore", over="ignore")  # a garbled cell may be infinite
def repeated(values: Values, stamps: Values | None = None, turn: float = np.inf) -> Flags:
    """Mark the rows that were stored before. `stamps` are times, or counts that wrap after `turn`."""
    if len(values) < 2 or (stamps is not None and np.all(np.diff(stamps) > 0)):
        return np.zeros(len(values), bool)
    again = _rows_twice(values, values if stamps is None else stamps)
    if stamps is not None:
        again[~again] = _packets_twice(values[~again], stamps[~again])
        again[~again] = _sent_again(values[~again], stamps[~again], turn)
    return again


def words(count: int) -> list[str]:
    return [f"{count} rows repeat earlier ones, and were dropped"] if count else []
