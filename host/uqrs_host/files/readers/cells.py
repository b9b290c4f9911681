"""From the text of cells to a `Column`: the spellings of numbers and times."""

import math
import re
import unicodedata
from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from uqrs_host.files.recording import Values
from uqrs_host.files.spool import Spool
from uqrs_host.files.start import DAY_S, Start, start_at
from uqrs_host.files.table import CLOCK_TIME, FIRST_WORDS, HEXADECIMAL, Column, word_value

_LABEL = re.compile(r"^>?\s*([^\W\d][\w +-]{0,60}?)\s*[:=]\s*(?=[-+\d.]|nan)", re.IGNORECASE)
# Around a number may stand a unit, or what Python prints around a tuple or bytes.
_WRAPPING = re.compile(r"^(\(|b')|( ?([mμu]?V|[mμun]?s)|(\\r)?\\n|\))$")
_PLAIN = str.maketrans({"−": "-", "–": "-", "’": "'", "\u200b": None})
_GROUPED = {
    ".": re.compile(r"[-+]?[1-9]\d{0,2}(?:(?:[, ']\d{3})+|(?:,\d\d)+,\d{3})(?:\.\d*)?"),
    ",": re.compile(r"[-+]?[1-9]\d{0,2}(?:[. ']\d{3})+(?:,\d*)?"),
}
_DAY_OR_MONTH = r"(?:\d\d?|[^\W\d]{3,9}\.?)"
# Only a date that begins with its year is used, since day and month come in either order.
CLOCK = (
    rf"(?:(\d{{4}}[-/]\d\d?[-/]\d\d?[T ])|{_DAY_OR_MONTH}[ ./-]{_DAY_OR_MONTH},?[ ./-]\d{{2,4}},? |\d+ days?,? )?"
    r"(\d{1,5}:)?(\d\d?):(\d\d)(?:[.,](\d+)|:(\d{3}))?"
)
_CLOCK = re.compile(CLOCK + r"((?: ?[AP]\.?M\.?)? ?(?:Z|UTC|[-+]\d\d:?(?:\d\d)?)?)", re.IGNORECASE)
_HEXADECIMAL = re.compile(r"(0x)?[0-9a-f]{1,12}", re.IGNORECASE)
_MOST_WORDS, _LONGEST_WORD = 4096, 60  # that a column remembers


def trimmed(cell: str) -> str:
    return (cell if cell.isascii() else unicodedata.normalize("NFKC", cell).translate(_PLAIN)).strip(" \t\"'=[]")


def label(cell: str) -> str:
    """Return the name in a cell such as `ECG:512`, as the Arduino plotter takes them."""
    found = _LABEL.match(trimmed(cell))
    return found[1] if found else ""


def _float(text: str, decimal: str) -> float:
    try:
        return math.nan if "_" in text or ",."[decimal == ","] in text else float(text.replace(decimal, "."))
    except ValueError:
        return math.nan


def number(cell: str, decimal: str = ".") -> float:
    """Read a number with this decimal mark, or return NaN."""
    if not math.isnan(value := _float(cell, decimal)):
        return value
    text = _LABEL.sub("", trimmed(cell))
    if text[:1] + text[-1:] == "()" or text.endswith("-"):  # as accountants write a negative number
        text = "-" + text.strip("()").removesuffix("-")
    text = _WRAPPING.sub("", text)
    if _GROUPED[decimal].fullmatch(text):
        text = "".join(c for c in text if c.isdigit() or c in ("-", decimal))
    return _float(text, decimal)


def is_value(cell: str) -> bool:
    """Tell whether the cell holds a number or a time."""
    return not (math.isnan(number(cell)) and math.isnan(number(cell, ","))) or bool(_CLOCK.fullmatch(trimmed(cell)))


def listed(cell: str) -> list[str]:
    """Return the numbers in a cell such as `[812, 790]` or `812 790`, or nothing if it is no such list."""
    parts = re.split(r"[\s|;,]+", text := trimmed(cell))
    is_list = len(parts) > 1 and not any(math.isnan(_float(part, ".")) for part in parts[:32])
    # `812 790` could be one number in groups, but those have another number of digits in front.
    return parts if is_list and (not is_value(text) or len(parts[0]) > 2 and " " in text and "," not in text) else []


def roughness(values: Sequence[float]) -> float:
    """Return about 2 for unrelated values, and nearly 0 for a smooth signal."""
    x = np.array(values, dtype=float)
    x = np.clip(x[np.isfinite(x)], -1e100, 1e100)
    return float(np.mean(np.diff(x) ** 2) / np.var(x)) if len(x) > 2 and np.var(x) else 0


def spelling(cells: Sequence[str], decimal: str | None) -> str | None:
    """Tell how a column is written: CLOCK_TIME, HEXADECIMAL, its decimal mark, or None if it has no such mark.

    `1,234` can be read both ways. Then the reading that makes the column smoother wins, which
    tells `998`, `1,002` from `0,998`, `1,002`. If neither does, they differ only in scale.
    """
    first = [trimmed(cell) for cell in cells if any(map(str.isdigit, cell[:30]))][:200]
    if sum(bool(_CLOCK.fullmatch(cell)) for cell in first) > len(first) / 2:
        return CLOCK_TIME
    digits = [cell for cell in first if _HEXADECIMAL.fullmatch(cell.rpartition(":")[2])]
    if len(digits) > 0.9 * len(first) and sum(cell[-1].isalpha() or "x" in cell for cell in digits) > len(first) / 8:
        return HEXADECIMAL
    if decimal or not {".", ","} & set(unicodedata.normalize("NFKC", "".join(cells))):
        return decimal
    point, comma = ([number(cell, mark) for cell in cells] for mark in ".,")
    if lead := int(np.sum(np.isnan(comma)) - np.sum(np.isnan(point))):
        return "." if lead > 0 else ","
    if not math.isclose(roughness(point), roughness(comma), rel_tol=0.01):
        return "." if roughness(point) < roughness(comma) else ","
    return "," if any(cell.count(".") > 1 for cell in cells) else "."


def _clock_seconds(cells: Sequence[str]) -> Values:
    """Read dates as Unix time, and other times as seconds from midnight. pandas reads each minute once."""
    minutes, seconds = [], []
    for cell in cells:
        found = _CLOCK.fullmatch(cell) or _CLOCK.fullmatch(trimmed(cell))
        day, hour, minute, second, fraction, milliseconds, zone = found.groups("") if found else ("",) * 7
        minutes.append(f"{day or '1970-01-01 ' * bool(zone)}{hour or '0:'}{minute}:00{zone}")
        seconds.append(float(f"{second}.{fraction or milliseconds}") if found else math.nan)
    codes, distinct = pd.factorize(np.array(minutes, object))
    dated = np.array([text[4:5] in ("-", "/") for text in distinct], bool)
    since = np.empty(len(distinct))
    moments = pd.to_datetime(distinct[dated], format="mixed", utc=True, errors="coerce")
    since[dated] = (moments.as_unit("s") - pd.Timestamp(0, tz="UTC").as_unit("s")).total_seconds()
    since[~dated] = pd.to_timedelta(distinct[~dated], errors="coerce").total_seconds()
    return np.asarray(since[codes] + seconds)


def _clock_start(cell: str) -> Start | None:
    """Return the time as it is written. One within the first hour, and without a date, is taken for elapsed time."""
    if not (found := _CLOCK.fullmatch(trimmed(cell))) or not found[2]:
        return None
    moment = pd.to_datetime(f"{found[1] or ''}{found[2]}{found[3]}:{found[4]}{found[7]}", errors="coerce")
    known = moment is not pd.NaT and (found[1] or moment.hour)
    return start_at(moment.time(), moment.date() if found[1] else None) if known else None


class ColumnWriter:
    """Collects the cells of one column in a temporary file."""

    def __init__(self, spelled: str | None = None, title: str | None = None) -> None:
        self._title = title  # a value with another label, as `BPM: 72` among samples, is not the column's
        self.spelled, self._spool, self._packets = spelled, Spool(), Spool()
        self._places = {word: place for place, word in enumerate(FIRST_WORDS)}
        self._started: Start | None = None
        self._latest_s = math.nan

    def _word(self, cell: str) -> float:
        word = trimmed(cell)[:_LONGEST_WORD]
        if len(self._places) < _MOST_WORDS:
            self._places.setdefault(word, len(self._places))
        return word_value(self._places.get(word, 0))

    def _number(self, cell: str) -> float:
        if self._title is not None and (":" in cell or "=" in cell) and label(cell) not in ("", self._title):
            return math.nan
        if self.spelled != HEXADECIMAL:
            return number(cell, self.spelled or ".")
        found = _HEXADECIMAL.fullmatch(trimmed(cell).rpartition(":")[2])
        return int(found[0], 16) if found else math.nan

    def values(self, cells: NDArray[Any] | Sequence[str]) -> Values:
        """Read the next cells. Each distinct text is read once."""
        codes, distinct = pd.factorize(np.asarray(cells, object), use_na_sentinel=False)
        texts = [cell if isinstance(cell, str) else "" if pd.isna(cell) else str(cell) for cell in distinct]
        is_clock = self.spelled == CLOCK_TIME
        values: Values = _clock_seconds(texts) if is_clock else np.array([self._number(t) for t in texts], float)
        for k in np.flatnonzero(np.isnan(values)):
            values[k] = self._word(texts[k])
        values = np.asarray(values[codes])
        if is_clock and len(known := np.flatnonzero(np.isfinite(values))):
            if math.isnan(self._latest_s):
                self._started, self._latest_s = _clock_start(texts[codes[known[0]]]), values[known[0]]
            if self._latest_s < 1e8:  # without a date, a step back of over twelve hours is midnight
                steps = np.diff(values[known], prepend=self._latest_s)
                values[known] += DAY_S * np.cumsum(np.maximum(0, np.rint(-steps / DAY_S)))
            self._latest_s = values[known[-1]]
        return values

    def append(self, values: Values, packets: Values | None = None) -> None:
        self._spool.append(values)
        if packets is not None:
            self._packets.append(packets)

    def column(self, name: str, **stated: Any) -> Column:
        return Column(
            name,
            len(self._spool),
            self._spool.read,
            spelling=self.spelled,
            started=self._started,
            vocabulary=list(self._places),
            packets=self._packets.read if len(self._packets) else None,
            **stated,
        )
