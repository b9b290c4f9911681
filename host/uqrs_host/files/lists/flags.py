"""The intervals that a device itself calls bad."""

import re

import numpy as np

from uqrs_host.files.lists.clock import Flags
from uqrs_host.files.lists.columns import Columns

_BAD = re.compile(
    r"(is\W?)?(offline|invalid|bad|poor|art[ie]fact|error|noise|noisy|rejected|excluded|blocker(\W?bit)?)"
)
_GOOD = re.compile(r"(is\W?)?(valid|ok|good|reliable|(skin\W?|sensor\W?)?contact(\W?status)?)")
_EITHER = re.compile(r"((rr|ibi|signal)\W?)?(quality|status|flags?)")


def _marked(columns: Columns, column: int) -> Flags:
    """By a word in the cell, or by 0 and 1. Where the name does not say which of those is bad, the rarer is."""
    name, values = columns.names[column], columns.numbers(column)
    ones, zeros = values == 1, values == 0
    if not np.isfinite(values).any() and columns.words:
        return np.array([bool(_BAD.fullmatch(cell.lower().strip('"'))) for cell in columns.words(column)], bool)
    if np.any(np.isfinite(values) & ~ones & ~zeros):
        return np.zeros(len(values), bool)
    one_is_bad = _BAD.fullmatch(name) or (_EITHER.fullmatch(name) and ones.sum() < zeros.sum())
    return np.asarray(ones if one_is_bad else zeros & ones.any())


def flagged(columns: Columns) -> dict[str, Flags]:
    """The bad rows, by the name of each column that marks some."""
    telling = (k for k, name in enumerate(columns.names) if any(p.fullmatch(name) for p in (_BAD, _GOOD, _EITHER)))
    return {columns.names[k]: bad for k in telling if (bad := _marked(columns, k)).any()}
