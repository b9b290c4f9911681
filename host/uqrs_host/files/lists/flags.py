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


def _marked(name: str, values: Values) -> Flags:
    """Where the name does not say whether 0 or 1 is bad, the rarer is. Rare codes among zeros are errors."""
    raised, none = values > 0, np.zeros(len(values), bool)
    rare = raised.sum() < len(values) / 2
    if np.any(values[raised] != 1):
        return raised if rare and not (GOOD_NAME.fullmatch(name) or QUALITY_NAME.fullmatch(name)) else none
    if BAD_NAME.fullmatch(name) or (rare and not GOOD_NAME.fullmatch(name)):
        return raised
    return values == 0 if raised.any() else none


def flagged(columns: Columns) -> dict[str, Flags]:
    """The bad rows, by the name of each column that marks some."""
    telling = ((name, _values(columns, k)) for k, name in enumerate(columns.names) if is_flag(name))
    return {name: bad for name, values in telling if (bad := _marked(name, values) | (values == BAD_WORD)).any()}
