"""The lines of a text file, whatever its encoding and line ends."""

import codecs
from collections.abc import Iterator
from typing import IO

from uqrs_host import progress
from uqrs_host.errors import UserError
from uqrs_host.files.source import Source

MAX_LINE = 65536
_BLOCK = 1 << 18

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8-sig"),
)
_OTHER_FORMATS = (
    (b"PK\x03\x04", "an archive within another; unpack it first"),
    (b"\xd0\xcf\x11\xe0", "an old or encrypted Excel workbook; save the sheet as CSV or .xlsx"),
    (b"\x1f\x8b", "packed twice; unpack it first"),
    (b"%PDF", "a PDF; export the recording as CSV"),
)
_CONTROLS = bytes([*range(9), *range(14, 26)])
_STRAY = "\ufeff\x1a\0\r\n"


def _encoding(source: Source) -> str:
    start = source.start(65536)
    for mark, encoding in _MARKS:
        if start.startswith(mark):
            return encoding
    for mark, what in _OTHER_FORMATS:
        if start.startswith(mark):
            raise UserError(f"{source} is {what}")
    for encoding, zeros, others in (("utf-16-le", start[1::2], start[::2]), ("utf-16-be", start[::2], start[1::2])):
        if zeros.count(0) > 0.9 * len(zeros) and others.count(0) < 0.1 * len(others):
            return encoding
    if len(start) - len(start.translate(None, _CONTROLS)) > 0.05 * len(start):
        hint = (
            "its WFDB header (.hea) is missing"
            if source.suffix == ".dat"
            else "uqrs reads WFDB, EDF, BDF, .npy, .mat, .xlsx, JSON and text"
        )
        raise UserError(f"{source} is a binary file; {hint}")
    try:
        codecs.getincrementaldecoder("utf-8")().decode(start)
    except UnicodeDecodeError:
        return "cp1252"  # a wrong guess can only garble names: digits are the same in every code page
    return "utf-8"


def open_text(source: Source) -> IO[str]:
    return source.path.open(encoding=_encoding(source), errors="replace")


def lines(source: Source, counted: bool = False) -> Iterator[str]:
    """Without their endings; blank ones are left out. With `counted`, a long file shows its progress."""
    with open_text(source) as file:
        blocks: Iterator[str] = iter(lambda: file.read(_BLOCK), "")
        held, number = "", 0
        for block in progress.tracked(blocks, "reading", source.size, len) if counted else blocks:
            found = (held + block).split("\n")
            if len(longest := max(found, key=len)) > MAX_LINE:
                raise UserError(
                    f"{source}: line {number + found.index(longest) + 1} is longer than {MAX_LINE} characters, "
                    "and is no row of samples"
                )
            held = found.pop()
            number += len(found)
            yield from [text for line in found if (text := line.strip(_STRAY)) and not text.isspace()]
        if held.strip(_STRAY).strip():
            yield held.strip(_STRAY)
