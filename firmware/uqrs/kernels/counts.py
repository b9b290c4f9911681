"""Buffers of 16-bit ADC counts and of 32-bit integers, in the form that the loops take."""

from array import array

from uqrs.kernels.viper import ON_MICROPYTHON

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

    from uqrs.interfaces import Block


def _long(code: str, n: int) -> "array[int]":
    """Zeros, made slowly but without a bytearray of their size, for which a small heap may have no room."""
    out = array(code, range(n))
    for i in range(n):
        out[i] = 0
    return out


def shorts(n: int) -> "array[int]":
    return _long("h", n) if ON_MICROPYTHON and n >= 256 else array("h", bytearray(2 * n))


def ints(n: int) -> "array[int]":
    return _long("i", n) if ON_MICROPYTHON and n >= 128 else array("i", bytearray(4 * n))


def as_counts(block: "Any") -> "tuple[Block, type | None]":
    """`block` as a buffer of 16-bit counts, and a type whose later instances need no such check.

    MicroPython cannot tell an array's type code without allocating, so once one array or
    memoryview has proved to hold 'h', the caller takes later ones on trust.
    """
    if ON_MICROPYTHON and isinstance(block, (array, memoryview)) and len(bytes(block[:1])) == 2:
        # A view does not show its type code, but only a signed one reads back the -1 that is stored in it.
        first = block[0]
        try:
            block[0] = -1
            signed, block[0] = block[0] < 0, first
        except (TypeError, OverflowError):  # read-only, or a port that checks the range
            signed = False
        if signed:
            return block, type(block)
    from uqrs.kernels.convert import converted

    return converted(block), None
