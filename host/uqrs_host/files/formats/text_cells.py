"""The spellings of numbers and times in a table's cells."""

import math
import re
import unicodedata
from collections.abc import Callable, Sequence
from datetime import date, time

import numpy as np

from uqrs_host.files.start import Start, start_at
from uqrs_host.files.tables.patterns import lazy

Parser = Callable[[str], float]  # NaN for what it cannot read

_LABEL = lazy(r"^>?\s*([^\W\d][\w +-]*?)\s*[:=]\s*(?=[-+\d.]|nan)", re.IGNORECASE)
_UNIT = lazy(r"\s*([mµμu]?V|[mµμun]?s)$")
_PLAIN = str.maketrans({"−": "-", "–": "-", "’": "'", "\u200b": None})
_GROUPED = {
    ".": lazy(r"[-+]?[1-9]\d{0,2}(?:(?:[, ']\d{3})+|(?:,\d\d)+,\d{3})(?:\.\d*)?"),
    ",": lazy(r"[-+]?[1-9]\d{0,2}(?:[. ']\d{3})+(?:,\d*)?"),
}
_MONTH = r"(?:\d\d?|[^\W\d]{3,9}\.?)"
_OTHER_DATE = rf"{_MONTH}[ ./-]{_MONTH},?[ ./-]\d{{2,4}},? "  # day and month in either order, so it is not used
CLOCK = rf"(?:(\d{{4}})[-/](\d\d?)[-/](\d\d?)[T ]|{_OTHER_DATE}|\d+ days?,? )?(?:(\d+):)?(\d\d?):(\d\d(?:[.,]\d+)?)"
_CLOCK = lazy(CLOCK + r"(?::(\d{3}))?\s*(?:([AP])\.?M\.?)?\s*(?:Z|UTC|([-+])(\d\d):?(\d\d)?)?", re.IGNORECASE)
_HEXADECIMAL = lazy(r"(0x)?[0-9a-f]{1,12}", re.IGNORECASE)
_DAY_S = 86400


def trimmed(cell: str) -> str:
    return unicodedata.normalize("NFKC", cell).translate(_PLAIN).strip(" \t\"'=[]")


def label(cell: str) -> str:
    """The name in a cell such as `ECG:512`, as the Arduino plotter takes them."""
    found = _LABEL.match(text) if ":" in (text := trimmed(cell)) or "=" in text else None
    return found[1] if found else ""


def _float(text: str) -> float:
    try:
        return math.nan if "_" in text else float(text)
    except ValueError:
        return math.nan


def number_parser(decimal: str) -> Parser:
    grouped, group = _GROUPED[decimal], ",."[decimal == ","]
    ungroup = str.maketrans({group: None, " ": None, "'": None})

    def parse(cell: str) -> float:
        if group not in cell:
            try:
                return float(cell.replace(decimal, "."))
            except ValueError:
                pass
        text = _UNIT.sub("", _LABEL.sub("", trimmed(cell)))
        if text.startswith("(") and text.endswith(")"):
            text = "-" + text[1:-1]
        elif text.startswith(("(", "b'")) or text.endswith((")", "\\n")):  # a tuple or bytes, as Python prints them
            text = text.removeprefix("b'").removesuffix("\\n").removesuffix("\\r").strip("()")
        elif text.endswith("-"):
            text = "-" + text[:-1]
        if grouped.fullmatch(text):
            text = text.translate(ungroup)
        return math.nan if group in text else _float(text.replace(decimal, "."))

    return parse


def _hour(hours: str | None, half: str | None) -> int:
    return int(hours or 0) % 12 + 12 * (half in "pP") if half else int(hours or 0)


class ClockParser:
    """Clock times as seconds. Where no year-first date says so, a step back of over twelve hours is midnight."""

    def __init__(self) -> None:
        self._first_day: int | None = None
        self._days = 0
        self._previous = 0.0

    def __call__(self, cell: str) -> float:
        found = _CLOCK.fullmatch(trimmed(cell))
        if not found:
            return math.nan
        year, month, day, hours, minutes, seconds, milliseconds, half, sign, zone_hours, zone_minutes = found.groups()
        at = 3600 * _hour(hours, half) + 60 * int(minutes) + float(seconds.replace(",", "."))
        at += int(milliseconds or 0) / 1000
        if sign:
            at -= int(sign + "60") * (60 * int(zone_hours) + int(zone_minutes or 0))
        if year:
            try:
                ordinal = date(int(year), int(month), int(day)).toordinal()
            except ValueError:
                return math.nan
            self._first_day = self._first_day or ordinal
            self._days = ordinal - self._first_day
        elif at < self._previous - _DAY_S / 2:
            self._days += 1
        self._previous = at
        return at + _DAY_S * self._days


def clock_start(cell: str) -> Start | None:
    """The time of day as it is written. One within the first hour, and without a date, is taken for elapsed time."""
    if not (found := _CLOCK.fullmatch(trimmed(cell))) or not found[4]:
        return None
    year, month, day, hours, minutes, seconds, _, half = found.groups()[:8]
    try:
        clock = time(_hour(hours, half), int(minutes), int(seconds[:2]))
        return start_at(clock, date(int(year), int(month), int(day)) if year else None) if year or clock.hour else None
    except (ValueError, OverflowError):
        return None


def _is_clock(cell: str) -> bool:
    return (":" in cell or "：" in cell) and bool(_CLOCK.fullmatch(trimmed(cell)))


def is_value(cell: str) -> bool:
    return not math.isnan(_EITHER[0](cell)) or not math.isnan(_EITHER[1](cell)) or _is_clock(cell)


def roughness(values: Sequence[float]) -> float:
    """About 2 for unrelated values, and near 0 for a smooth signal."""
    x = np.array(values, dtype=float)
    x = np.clip(x[np.isfinite(x)], -1e100, 1e100)
    return float(np.mean(np.diff(x) ** 2) / np.var(x)) if len(x) > 2 and np.var(x) else 0


def hexadecimal(cell: str) -> float:
    return int(text, 16) if _HEXADECIMAL.fullmatch(text := _LABEL.sub("", trimmed(cell))) else math.nan


def _counts_in_hexadecimal(cells: Sequence[str]) -> bool:
    """In decimal, no count ends in a letter."""
    if sum(cell.rstrip('" ')[-1:].lower() in ("a", "b", "c", "d", "e", "f") for cell in cells) < len(cells) / 5:
        return False
    steps = np.diff([hexadecimal(cell) for cell in cells])
    return bool(np.sum(steps == 1) > max(16, 0.7 * np.count_nonzero(steps)))


def spelling(cells: Sequence[str], decimal: str | None) -> str:
    """How a column is written: "clock", "hexadecimal" if it is such a counter, or its decimal mark.

    `1,234` can be read both ways. Then the reading that makes the column smoother wins, which
    tells `998`, `1,002` from `0,998`, `1,002`. If neither does, they differ only in scale.
    """
    if sum(map(_is_clock, cells[:200])) > len(cells[:200]) / 2:
        return "clock"
    if _counts_in_hexadecimal(cells):
        return "hexadecimal"
    if decimal:
        return decimal
    text = "".join(cells)
    if text.isascii() and "," not in text and all(cell.count(".") < 2 for cell in cells):
        as_point, as_comma = _EITHER
        if "." not in text or any(math.isnan(as_comma(cell)) and not math.isnan(as_point(cell)) for cell in cells):
            return "."
    point, comma = ([parse(cell) for cell in cells] for parse in _EITHER)
    lead = int(np.sum(np.isnan(comma)) - np.sum(np.isnan(point)))
    if lead:
        return "." if lead > 0 else ","
    if not math.isclose(roughness(point), roughness(comma), rel_tol=0.01):
        return "." if roughness(point) < roughness(comma) else ","
    return "," if any(cell.count(".") > 1 for cell in cells) else "."


def parser(spelled: str) -> Parser:
    if spelled == "clock":
        return ClockParser()
    return hexadecimal if spelled == "hexadecimal" else number_parser(spelled)


_EITHER = (number_parser("."), number_parser(","))
