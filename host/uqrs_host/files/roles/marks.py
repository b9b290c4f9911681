"""The columns in which a device marks its bad rows, and the values that do so."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from uqrs_host.errors import UserError
from uqrs_host.files import names
from uqrs_host.files.names import Meaning
from uqrs_host.files.recording import Values
from uqrs_host.files.table import Column, Flags, chunks_of

_TRUTHS = {"true": "1", "yes": "1", "y": "1", "x": "1", "false": "0", "no": "0", "n": "0"}
_MOST_CODES = 1024  # a column with more different values is a measure
_RARE = 1 / 3  # of the rows


def _spelled(value: object) -> str:
    """Return one spelling for all that mean the same, such as `1`, `1.0` and `Yes`."""
    text = names.plain(str(value)).rstrip(".")
    try:
        return f"{float(text) + 0:.12g}"
    except ValueError:
        return _TRUTHS.get(text, text)


def _cells(column: Column, values: Values) -> tuple[list[str], NDArray[np.intp]]:
    """Return the different cells, and for each value its place among them."""
    bits, places = np.unique(values.view(np.uint64), return_inverse=True)
    distinct = bits.view(float)
    words = column.words(distinct)
    return [_spelled(word if np.isnan(value) else value) for value, word in zip(distinct, words, strict=True)], places


class Mark(NamedTuple):
    column: Column
    values: list[str]  # those that are bad

    def rows(self, start: int, stop: int) -> Flags:
        cells, places = _cells(self.column, self.column.read(start, stop))
        return np.asarray(np.isin(cells, [_spelled(value) for value in self.values])[places])


def _shares(column: Column) -> dict[str, float]:
    """Return the share of the rows that each value has, or nothing if there are very many values."""
    shares: dict[str, float] = {}
    for chunk in chunks_of(column.read):
        cells, places = _cells(column, chunk)
        for cell, count in zip(cells, np.bincount(places), strict=True):
            shares[cell] = shares.get(cell, 0) + count / column.length
        if len(shares) > _MOST_CODES:
            return {}
    return shares


def by_name(column: Column) -> Mark:
    """Return what a column that is named like a flag marks. Refuse it if that may be either 0 or 1."""
    meaning, shares = names.meaning(column.name), _shares(column)
    codes = [cell for cell in shares if cell.lstrip("-")[:1].isdigit() and cell != "0"]
    bad = [cell for cell in shares if names.meaning(cell) is Meaning.BAD]
    bad += ["-1"] * ([code for code in codes if code[0] == "-"] == ["-1"] and meaning is not Meaning.LEAD_OFF)
    zeros, ones = shares.get("0", 0), shares.get("1", 0)
    if meaning is Meaning.LEAD_OFF:
        bad += [code for code in codes if code[0] != "-"]
    elif not set(codes) <= {"1", "-1"}:  # rare numbers among zeros are error codes, and any others are a measure
        bad += codes * int(meaning in (Meaning.BAD, Meaning.STATUS) and sum(shares[code] for code in codes) < 0.5)
    elif meaning is Meaning.BAD or (meaning is Meaning.STATUS and ones < _RARE):
        bad += ["1"]
    elif meaning is Meaning.GOOD:
        bad += ["0"] * bool(ones or "contact" not in column.name.lower())  # a strap may have no such sensor
    elif zeros < (0.5 if meaning is Meaning.QUALITY else _RARE):
        bad += ["0"]
    elif ones:
        raise UserError(
            f"the column {column.name!r} holds 0 and 1; say which is bad, as in --bad {column.name}=0, "
            "or give --bad none"
        )
    return Mark(column, [cell for cell in dict.fromkeys(bad) if cell in shares])
