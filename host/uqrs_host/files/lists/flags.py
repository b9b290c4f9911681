"""The intervals that a device itself calls bad."""

import numpy as np

from uqrs_host.files.lists.clock import Flags
from uqrs_host.files.lists.columns import Columns
from uqrs_host.files.recording import Values
from uqrs_host.files.tables.list_names import BAD_NAME, BAD_WORD, GOOD_NAME, QUALITY_NAME, flag_value, is_flag


def _values(columns: Columns, column: int) -> Values:
    numbers = columns.numbers(column)
    if not columns.words:
        return numbers
    return np.where(np.isnan(numbers), [flag_value(cell) for cell in columns.words(column)], numbers)


def _by_codes(name: str, values: Values) -> Flags:
    """Rare numbers among zeros are errors. Any others are a measure, which may have -1 for a bad row."""
    coded = np.abs(values) > 0
    if coded.mean() < 0.5 and not (GOOD_NAME.fullmatch(name) or QUALITY_NAME.fullmatch(name)):
        return np.asarray(coded)
    return np.asarray((values == BAD_WORD) & ~np.any(values < BAD_WORD))


def _marked(name: str, values: Values) -> Flags:
    """Where the name does not say whether 0 or 1 is bad, the rarer is."""
    ones, zeros, bad = values == 1, values == 0, values == BAD_WORD
    if np.any(np.isfinite(values) & ~(ones | zeros | bad)):
        return _by_codes(name, values)
    one_is_bad = BAD_NAME.fullmatch(name) or (not GOOD_NAME.fullmatch(name) and ones.sum() < len(values) / 2)
    return np.asarray(bad | (ones if one_is_bad else zeros & ones.any()))


def flagged(columns: Columns) -> dict[str, Flags]:
    """The bad rows, by the name of each column that marks some."""
    telling = ((k, name) for k, name in enumerate(columns.names) if is_flag(name))
    return {name: bad for k, name in telling if (bad := _marked(name, _values(columns, k))).any()}
