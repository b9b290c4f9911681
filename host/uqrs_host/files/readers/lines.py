"""The lines of a text file, whatever its encoding and line ends."""

from collections.abc import Iterator
from typing import IO

import charset_normalizer

from uqrs_host.errors import UserError
from uqrs_host.files.source import Source

MAX_LINE = 65536
_BLOCK = 1 << 19  # characters
_SAMPLE = 65536  # bytes
# A wrong code page can only garble names, since the digits are the same in all.
_ENCODINGS = ["utf_8", "utf_16", "utf_16_le", "utf_16_be", "utf_32", "cp1252", "latin_1"]


def open_text(source: Source) -> IO[str]:
    start = source.start(_SAMPLE + 1)
    whole = next((at for at in range(_SAMPLE, 0, -4) if start[at : at + 1].isascii()), _SAMPLE)  # no character is cut
    # A serial log may hold any amount of noise, so no text is too messy.
    guess = charset_normalizer.from_bytes(start[:whole], 1, _SAMPLE, 100, _ENCODINGS, preemptive_behaviour=False).best()
    return source.path.open(encoding=guess.encoding if guess else "latin_1", errors="replace")


def without_strays(text: str) -> str:
    """Remove byte-order marks, NULs and the end mark of DOS."""
    return text.replace("\ufeff", "").replace("\0", "").replace("\x1a", "")


def blocks(source: Source) -> Iterator[list[str]]:
    """Yield all the lines, many at a time and without their ends."""
    with open_text(source) as file:
        number = 1
        while block := file.read(_BLOCK):
            lines = without_strays(block + file.readline(MAX_LINE + 1)).removesuffix("\n").split("\n")
            if len(longest := max(lines, key=len)) > MAX_LINE:
                raise UserError(
                    f"{source}: line {number + lines.index(longest)} is longer than {MAX_LINE} characters, "
                    "and is no row of samples"
                )
            number += len(lines)
            yield lines
