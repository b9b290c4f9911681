"""The MIT annotation format, a mark at a time. wfdb holds a whole file, and can neither append nor write no marks."""

import struct
from collections.abc import Iterable, Iterator
from typing import IO, NamedTuple

END_MARK = b"\0\0"
CODES = {"N": 1, "V": 5, "S": 9, "Q": 13, "~": 14, '"': 22}  # of the symbols that uqrs writes
_SYMBOLS = {code: symbol for symbol, code in CODES.items()}
# A word is a code and ten bits. These codes are no marks: the first adds time, and the rest describe the last mark.
_SKIP, _NUM, _SUBTYPE, _CHANNEL, _NOTE = range(59, 64)
_LONGEST_STEP, _LONGEST_NOTE = 1023, 255


class Mark(NamedTuple):
    sample: int
    symbol: str
    subtype: int = 0
    num: int = 0
    note: str = ""


def comment(sample: int, text: str) -> Mark:
    """WFDB keeps comments at sample 0 for itself."""
    return Mark(max(1, sample), '"', note=text)


def _word(code: int, value: int) -> bytes:
    return struct.pack("<H", code << 10 | value)


def _skip(samples: int) -> bytes:
    return _word(_SKIP, 0) + struct.pack("<hH", samples >> 16, samples & 0xFFFF)


def _note(text: str) -> bytes:
    data = text.encode()[:_LONGEST_NOTE]
    return _word(_NOTE, len(data)) + data + b"\0" * (len(data) & 1) if data else b""


def placed(step: int, symbol: str) -> bytes:
    """A mark `step` samples after the one before."""
    return _word(CODES[symbol], step) if 0 <= step <= _LONGEST_STEP else _skip(step) + _word(CODES[symbol], 0)


def subtype(value: int) -> bytes:
    return _word(_SUBTYPE, value & 255) if value else b""


def encoded(marks: Iterable[Mark], fs: float, always_state_rate: bool = True) -> Iterator[bytes]:
    """A whole file, byte for byte as wfdb writes it."""
    head = placed(0, '"') + _note(f"## time resolution: {fs:.10g}") + _skip(-1) + _word(0, 1)
    before = Mark(0, "")
    for mark in marks:
        num = _word(_NUM, mark.num) if mark.num != before.num else b""
        yield head + placed(mark.sample - before.sample, mark.symbol) + num + subtype(mark.subtype) + _note(mark.note)
        head, before = b"", mark
    yield head * always_state_rate + END_MARK


def _take(file: IO[bytes], size: int) -> bytes:
    if len(data := file.read(size)) < size:
        raise ValueError("it lacks the end mark")
    return data


def decoded(file: IO[bytes]) -> Iterator[Mark]:
    """The marks whose symbol is in CODES. Raises ValueError if the file is cut off or goes back in time."""
    sample, mark = 0, Mark(0, "")
    while True:
        code, value = divmod(int.from_bytes(_take(file, 2), "little"), 1024)
        if code == _SKIP:
            high, low = struct.unpack("<hH", _take(file, 4))
            sample += high << 16 | low
        elif code == _NUM:
            mark = mark._replace(num=value & 255)
        elif code == _SUBTYPE:
            mark = mark._replace(subtype=(value + 128) % 256 - 128)
        elif code == _NOTE:
            mark = mark._replace(note=_take(file, value + value % 2)[:value].decode("latin-1"))
        elif code != _CHANNEL:
            if mark.symbol and not mark.note.startswith("## "):
                yield mark
            if not code and not value:
                return
            sample += value
            if sample < mark.sample:
                raise ValueError("its marks go back in time")
            mark = Mark(sample, _SYMBOLS.get(code, ""), num=mark.num)
