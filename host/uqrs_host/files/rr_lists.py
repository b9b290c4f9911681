"""Reads lists of RR intervals: uqrs's own, Kubios's, and those that chest straps' apps export."""

import csv
import itertools
import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from uqrs_host.errors import UserError
from uqrs_host.files.formats import text_cells
from uqrs_host.files.formats.text_lines import lines
from uqrs_host.files.source import Source

Floats = NDArray[np.float64]
Rows = list[list[str]]

_HEAD_LINES = 3000  # Kubios's results have some hundreds of lines before the intervals
_USUAL_S = (0.2, 2.5)  # a person's median interval lies between these
_UNITS_S = {"ms": 1e-3, "s": 1.0}
_LOST_S = 2.5  # a clock that runs ahead of the intervals by more has seen a gap; less is a phone's jitter
_SHORTEST_ECG = 200  # values
_SEPARATORS = "\t;,|"

_UNIT = r"(?:\W*(?:in\W*)?(?P<unit>m?s|m?sec|(?:milli)?seconds))?\W*"
_RR_NAME = re.compile(rf"\W*(?:r\W?r|nn|ibi|pp|inter\W?beat)\W*(?:i|s|intervals?|values?|data)??{_UNIT}")
_TIME_NAME = re.compile(r"time|date|since|elapsed|^t\b")
_ECG_NAME = re.compile(r"\b(e[ck]g\d?|lead|mv|uv|raw|adc|signal)\b")


@dataclass(frozen=True)
class RrList:
    """One entry for each beat."""

    time_s: Floats
    follows: NDArray[np.bool_]  # whether the interval since the beat before is known
    labels: list[str]  # "" where the file gives none
    quality: Floats
    unit: str


def _name(cell: str) -> str:
    return text_cells.trimmed(cell).lower().replace("_", " ")


def _separator(sample: Sequence[str], decimal: str | None) -> str | None:
    """None for blanks. A lone comma is a decimal mark, unless what stands before it rises from line to line."""
    for mark in _SEPARATORS:
        marked = [line for line in sample if mark in re.sub(r'"[^"]*"', "", line)]
        if len(marked) > len(sample) / 2:
            lone = all(re.fullmatch(r"\s*\d+,\d+\s*", line) for line in marked)
            if lone and len(marked) > 3 and (np.diff([int(line.split(",")[0]) for line in marked]) > 0).all():
                return mark
            if mark != "," or decimal == "." or not (lone or all(re.search(r"\d,\d+ +\d", line) for line in marked)):
                return mark
    return None


def _split(text: Iterator[str] | Sequence[str], separator: str | None) -> Iterator[list[str]]:
    if separator is None:
        return (re.split(r"\s+(?![(\[]|m?s\b|[Ii]nterval)", line.strip()) for line in text)
    return (next(csv.reader([line], delimiter=separator)) if '"' in line else line.split(separator) for line in text)


def _cells(rows: Rows, column: int) -> list[str]:
    return [row[column].strip() if column < len(row) else "" for row in rows]


def _numbers(cells: list[str], decimal: str | None) -> Floats:
    parse = text_cells.parser(text_cells.spelling([cell for cell in cells[:2000] if cell], decimal))
    return np.array([parse(cell) if cell else np.nan for cell in cells], dtype=float)


def _header(head: Sequence[str], decimal: str | None) -> tuple[int, str | None, list[str], int] | None:
    """The last line that names an RR column with numbers below it: its place, separator, names, and that column."""
    for at in reversed(range(len(head))):
        if not re.search(r"r.?r|nn|ibi|pp|inter.?beat|duration", head[at], re.IGNORECASE):
            continue
        separator = next((mark for mark in _SEPARATORS if mark in head[at]), None)
        names = [_name(cell) for cell in next(_split([head[at]], separator))]
        below = list(_split(head[at + 1 : at + 30], separator))
        for column, name in enumerate(names):
            named = _RR_NAME.fullmatch(name) or names[column : column + 2] == ["duration", "offline"]
            if named and any(text_cells.is_value(re.split(r"[\s|]", cell)[0]) for cell in _cells(below, column)):
                return at, separator, names, column
    return None


def _looks_like_ecg(values: Floats) -> bool:
    """ADC counts can lie where intervals do. But a QRS is a rare run of steep steps, and comes again and again."""
    if len(values) < _SHORTEST_ECG:
        return False
    steps = np.diff(values)
    power = np.mean(steps**2)
    if not power:
        return True  # a flat line
    smooth = np.mean(steps[1:] * steps[:-1]) > 0.1 * power and np.mean(np.abs(steps)) < 0.3 * values.std()
    if smooth and np.mean(steps**4) > 6 * power**2:
        return True
    envelope = np.convolve(np.abs(values[4:] - values[:-4]), np.ones(12), "valid")
    bursts = envelope - envelope.mean()
    likeness = np.correlate(bursts, bursts, "full")[len(bursts) - 1 :]
    recurs = likeness[max(40, int(np.argmax(likeness < 0))) :].max() > 0.4 * likeness[0]
    return bool(recurs and envelope.std() > 0.5 * envelope.mean())


def _unit(rr: Floats, time_scale: float) -> str | None:
    positive = rr[rr > 0]
    if len(positive) < max(1, 0.9 * np.sum(np.isfinite(rr) & (rr != 0))):
        return None
    low, high = _USUAL_S
    return next((u for u, s in _UNITS_S.items() if low <= np.median(positive) * s * time_scale <= high), None)


def _clock_s(times: Floats, rr_s: Floats) -> Floats | None:
    """`times` in seconds, if they advance as the intervals do. Phones stamp several intervals at once."""
    known = np.isfinite(times) & np.isfinite(rr_s)
    lag = min(8, int(known.sum()) - 1)
    if lag < 1:
        return None
    t, total = times[known], np.cumsum(rr_s[known])
    ratio = np.median((t[lag:] - t[:-lag]) / np.maximum(total[lag:] - total[:-lag], 1e-9))
    return next((times / scale for scale in (1, 1e3, 1e6, 1e9) if 0.8 < ratio / scale < 1.25), None)


def _placed(rr_s: Floats, clock_s: Floats | None) -> tuple[Floats, NDArray[np.bool_]]:
    """The time of each row's beat, and whether it follows the one before directly."""
    follows = rr_s > 0
    steps = np.where(follows, rr_s, np.median(rr_s[follows]))
    start = 0.0
    if clock_s is not None:
        lost = np.nan_to_num(np.diff(clock_s, prepend=np.nan) - steps)
        # Kubios's corrected series and our own tables have exact times, so there a single dropped beat shows.
        exact = np.quantile(np.abs(lost), 0.75) < 0.005
        follows &= lost < (0.2 * np.median(steps) if exact else _LOST_S)
        steps = np.where(follows, steps, np.maximum(steps + lost, 1e-3))
        if exact and 0 < clock_s[0] - steps[0] * follows[0] < 1e6:
            start = clock_s[0] - steps[0] * follows[0]
    steps[0] *= follows[0]
    return start + np.cumsum(steps), follows


def _bare(head: Sequence[str], decimal: str | None) -> tuple[int, str | None, list[str], int] | None:
    """As `_header`, for a list without names: intervals alone, or times and intervals."""
    marks = [at for at, line in enumerate(head) if line.strip().lower() == "[hrdata]"]  # Polar's .hrm
    numeric = [at for at, line in enumerate(head) if re.match(r"\W*\d[\d\s.,;:|eE+\"'TZ-]*$", line)]
    numeric = [at for at in numeric if not marks or at > marks[0]]
    if not numeric or len(numeric) < (len(head) - numeric[0]) / 2:
        return None
    separator = _separator([head[at] for at in numeric[:200]], decimal)
    width = int(np.median([sum(map(bool, row)) for row in _split([head[at] for at in numeric[:200]], separator)]))
    above = " ".join(map(_name, head[max(0, numeric[0] - 40) : numeric[0]]))
    if width > 2 or (not marks and (_ECG_NAME.search(above) or re.search(r"\d\s*hz|sampl", above))):
        return None
    return numeric[0] - 1, separator, ["time", "rr"][-width:], width - 1


def read(source: Source, decimal: str | None = None, time_scale: float = 1, insist: bool = False) -> RrList | None:
    """None if the file is no RR list, so that it can be read as an ECG. With `insist`, that is an error."""
    try:
        return _read(source, decimal, time_scale, insist)
    except _NoListError as error:
        if insist:
            raise UserError(f"{source} is no list of RR intervals: {error}") from error
        return None


class _NoListError(Exception):
    pass


def _read(source: Source, decimal: str | None, time_scale: float, insist: bool) -> RrList:
    try:
        head = list(itertools.islice(lines(source), _HEAD_LINES))
    except UserError as error:
        raise _NoListError(error) from error
    header = _header(head, decimal)
    layout = header or _bare(head, decimal)
    if layout is None:
        raise _NoListError("it has no column named RR or IBI, nor one bare column of numbers, nor times and intervals")
    at, separator, names, column = layout
    if not insist and any(map(_ECG_NAME.search, names)):
        raise _NoListError("it holds a signal")
    # The head decides first, so that a long ECG is not read through for nothing.
    _table(list(_split(head[at + 1 :], separator)), names, column, decimal, time_scale, insist, header is not None)
    rows = list(_split(itertools.islice(lines(source), at + 1, None), separator))
    return _table(rows, names, column, decimal, time_scale, True, header is not None)


def _table(
    rows: Rows, names: list[str], column: int, decimal: str | None, time_scale: float, insist: bool, named: bool
) -> RrList:
    # A row without any number is a comment or a row of units. A cell may hold several intervals, as a strap sent them.
    rows = [row for row in rows if any(re.match(r"\W*\d", cell) for cell in row) and not row[0].startswith("#")]
    rows = [
        [*row[:column], part, *row[column + 1 :]]
        for row, cell in zip(rows, _cells(rows, column), strict=True)
        for part in (
            re.findall(r"[\d.]{3,}", cell) if re.fullmatch(r"\[?[\d.]{3,}([\s|;]+[\d.]{3,})+]?", cell) else [cell]
        )
    ]
    own = names[column] == "rr ms" and "time s" in names  # where an empty cell marks the beat after a gap
    if not own:
        rows = [row for row, cell in zip(rows, _cells(rows, column), strict=True) if cell]
    rr = _numbers(_cells(rows, column), decimal)
    rr[~np.isfinite(rr)] = np.nan
    unit = _unit(rr, time_scale)
    if unit is None:
        text = "its values are not heartbeats' intervals in ms or s; for a small animal, give --time-scale"
        if named and len(rr) and not own:
            raise UserError(f"the column {names[column]!r}: {text}")
        raise _NoListError(text)
    rr_s = rr * _UNITS_S[unit]
    timed = [k for k, name in enumerate(names) if _TIME_NAME.search(name) and k != column]
    clocks = (_clock_s(_numbers(_cells(rows, k), decimal), rr_s) for k in timed)
    clock_s = next((clock for clock in clocks if clock is not None), None)
    if not named and timed and clock_s is None:
        raise _NoListError("its first column does not advance by the second")
    if not insist and clock_s is None and _looks_like_ecg(rr[np.isfinite(rr)]):
        raise _NoListError("it holds a signal")

    def other(name: str) -> list[str]:
        return _cells(rows, names.index(name)) if name in names else [""] * len(rows)

    rr_s[np.isin([cell.lower() for cell in other("offline")], ("1", "true"))] *= -1
    if not (rr_s > 0).any():
        raise _NoListError("the strap was offline throughout")
    time_s, follows = _placed(rr_s, clock_s)
    labels = [cell if cell in ("N", "S", "V", "Q") else "" for cell in other("label")]
    quality = np.nan_to_num(_numbers(other("quality"), decimal), nan=100) if own else np.full(len(rows), 100.0)
    if not follows[0]:
        return RrList(time_s, follows, labels, quality, unit)
    first = time_s[0] - rr_s[0]  # the beat at which the first interval began
    return RrList(np.r_[first, time_s], np.r_[False, follows], ["", *labels], np.r_[100, quality], unit)
