"""The known-answer test of a loop's machine code. tools/generate/answering/answer_file.py has its file's format."""

import sys
from array import array
from binascii import crc32

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable
    from typing import Any, BinaryIO

_PATH = __file__.rsplit("/", 1)[0] + "/answers.bin"


def index() -> bytes:
    """A line for each module. Empty in a library that is frozen into an image, which has no such file."""
    try:
        with open(_PATH, "rb") as file:
            return file.read(int(file.read(8)))
    except OSError:
        return b""


def _would_hang() -> bool:
    """Whether this is a release that miscompiles viper for Xtensa, and has compiled it itself."""
    release: Any = sys.implementation.version  # its fourth part marks a preview
    faulty = (1, 25) <= release[:2] < (1, 26) or (release[:3] == (1, 26, 0) and release[3])
    return bool(faulty and sys.implementation._mpy >> 10 & 15 in (9, 10) and __file__.endswith(".py"))


def _argument(take: "Callable[[], int]", file: "BinaryIO", start: int) -> "int | bytearray":
    value, runs = take(), take()
    if runs < 0:
        return value
    buffer = bytearray(value)
    for _ in range(runs):
        file.seek(start + take())
        file.readinto(memoryview(buffer)[take() : take()])  # type: ignore[attr-defined]
    return buffer


def fault(name: str, module: object) -> "str | None":
    """What is wrong with the module, if anything."""
    if _would_hang():
        return "would hang the board"
    lines = index()
    at = lines.find(b"\n%s " % name.encode())
    if at < 0:
        return None
    fields = lines[at : lines.find(b"\n", at + 1)].decode().split()[1:]
    with open(_PATH, "rb") as file:
        start = file.tell()  # not 0 within the archive
        file.seek(start + int(fields[1]))
        take = iter(array("i", file.read(int(fields[2])))).__next__
        for function in fields[3:]:
            arguments = [_argument(take, file, start) for _ in range(take())]
            try:
                crc = getattr(module, function)(*arguments) or 0
            except (AttributeError, TypeError):
                return "is not the one that its known answers are for"
            for value in arguments:
                if isinstance(value, bytearray):
                    crc = crc32(value, crc)
            if crc & 0x3FFFFFFF != take():
                return "fails the known-answer test of " + function
    return None
