"""The known-answer test of a loop's machine code. tools/generate/answering/answer_file.py has its file's format."""

import sys
from array import array
from binascii import crc32

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

_PATH = __file__.rsplit("/", 1)[0] + "/answers.bin"
WINDOW_BITS = 10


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


def _number(calls: "Any") -> int:
    return int(array("i", calls.read(4))[0])


def _argument(calls: "Any") -> "int | bytearray":
    is_buffer, value = _number(calls), _number(calls)
    if not is_buffer:
        return value
    buffer = bytearray(value)
    calls.readinto(buffer)
    return buffer


def fault(name: str, module: object) -> "str | None":
    """What is wrong with the module, if anything."""
    if _would_hang():
        return "would hang the board"
    lines = index()
    at = lines.find(b"\n%s " % name.replace("network_thumb", "loop_network_native").encode())  # they share answers
    if at < 0:
        return None
    import deflate  # which CPython lacks

    fields = lines[at : lines.find(b"\n", at + 1)].decode().split()[1:]
    with open(_PATH, "rb") as file:
        file.seek(int(fields[1]), 1)  # within the archive, it does not begin at 0
        calls = deflate.DeflateIO(file, deflate.RAW, WINDOW_BITS)
        for function in fields[3:]:
            arguments = [_argument(calls) for _ in range(_number(calls))]
            try:
                crc = getattr(module, function)(*arguments) or 0
            except (AttributeError, TypeError):
                return "is not the one that its known answers are for"
            for value in arguments:
                if isinstance(value, bytearray):
                    crc = crc32(value, crc)
            if crc & 0x3FFFFFFF != _number(calls):
                return "fails the known-answer test of " + function
    return None


def complaint(name: str, module: object) -> "str | None":
    """Return the module's fault with its remedy, if it has one."""
    found = fault(name, module)
    advice = "install with `uqrs flash`, and if that fails too, use another release"
    return found and "%s %s on this MicroPython; %s" % (name, found, advice)
