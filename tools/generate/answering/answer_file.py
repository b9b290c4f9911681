"""The known answers of the viper loops, which `uqrs.kernels.known_answers` reads and tools/generate/answers.py writes.

The file starts with the length of its index, in 8 digits. The index is text, with a line for each module:

    NAME DIGEST OFFSET SIZE FUNCTION...

DIGEST is of the module's source. There is a FUNCTION for each call, and the calls are described by the raw deflate
stream of SIZE bytes at OFFSET. Numbers in it are little-endian, of 32 bits. A call is its number of arguments, the
arguments, and its answer:

- An `int` is 0, then its value.
- A pointer is 1, the size of its buffer, and that many bytes.
- The answer is the low 30 bits of the CRC-32 of all buffers after the call, started from the value returned.
"""

import hashlib
import struct
import zlib
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path

from uqrs.kernels.known_answers import WINDOW_BITS
from uqrs_host.install.sources import ANSWERS, loops

_DIGITS = 8


@dataclass(frozen=True)
class Buffer:
    size: int
    runs: tuple[tuple[int, bytes], ...]  # where each goes, and its bytes

    def filled(self) -> bytearray:
        content = bytearray(self.size)
        for at, data in self.runs:
            content[at : at + len(data)] = data
        return content


@dataclass(frozen=True)
class Call:
    function: str
    arguments: tuple[int | Buffer, ...]
    answer: int


def answer(result: int | None, buffers: Iterable[bytearray]) -> int:
    crc = (result or 0) & 0xFFFFFFFF
    for buffer in buffers:
        crc = zlib.crc32(buffer, crc)
    return crc & 0x3FFFFFFF


def digest(path: Path) -> str:
    return hashlib.sha256(path.read_text(encoding="utf-8").encode()).hexdigest()[:8]


def _described(call: Call) -> bytes:
    arguments = (
        struct.pack("<ii", 0, value) if isinstance(value, int) else struct.pack("<ii", 1, value.size) + value.filled()
        for value in call.arguments
    )
    return struct.pack("<i", len(call.arguments)) + b"".join(arguments) + struct.pack("<i", call.answer)


def encode(modules: Mapping[str, Sequence[Call]]) -> bytes:
    def index(places: dict[str, tuple[int, int]]) -> bytes:
        lines = (
            f"{name} {digest(loops()[name])} {at:06} {size:05} {' '.join(call.function for call in modules[name])}\n"
            for name, (at, size) in places.items()
        )
        return ("\n" + "".join(lines)).encode()

    places = dict.fromkeys(modules, (0, 0))
    content = bytearray(_DIGITS + len(index(places)))
    start = len(content)
    for name, calls in modules.items():
        stream = zlib.compress(b"".join(map(_described, calls)), 9, -WINDOW_BITS)
        places[name] = len(content), len(stream)
        content += stream
    content[:start] = f"{start - _DIGITS:0{_DIGITS}}".encode() + index(places)
    return bytes(content)


def stored() -> dict[str, list[str]]:
    """The index: each module's other fields."""
    content = ANSWERS.read_bytes()
    lines = content[_DIGITS : _DIGITS + int(content[:_DIGITS])].decode().strip().splitlines()
    return {line.split()[0]: line.split()[1:] for line in lines}


def stale() -> list[str]:
    """The loops whose answers are missing, or were made from another source."""
    index = stored()
    return [name for name, path in loops().items() if index.get(name, [""])[0] != digest(path)]
