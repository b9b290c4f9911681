"""Buffers of 16-bit ADC counts and of 32-bit integers, in the form that the loops take."""

from array import array

from uqrs.kernels.viper import ON_MICROPYTHON, const

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any


BLOCK_SAMPLES = 80  # the most that the monitor takes in one pass
_LONG_BYTES = const(1024)


def _zeros(code: str, n: int, size: int) -> "array[int]":
    if not ON_MICROPYTHON or n * size < _LONG_BYTES:
        return array(code, bytearray(n * size))
    zeros = array(code, range(n))  # slower, but a board needs one free stretch of this size, and not two
    for i in range(n):
        zeros[i] = 0
    return zeros


def shorts(n: int) -> "array[int]":
    return _zeros("h", n, 2)


def ring_size(at_least: float) -> int:
    """A power of two, so that a mask wraps an index."""
    size = 1
    while size < at_least:
        size *= 2
    return size


def ints(n: int) -> "array[int]":
    return _zeros("i", n, 4)


def as_counts(block: "Any") -> "tuple[array[int] | memoryview, type | None]":
    """`block` as a buffer of 16-bit counts, and a type whose later instances need no such check.

    MicroPython cannot tell an array's type code without allocating, so once one array or
    memoryview has proved to hold 'h', the caller takes later ones on trust.
    """
    is_buffer = ON_MICROPYTHON and isinstance(block, (array, memoryview))
    if is_buffer and not len(block):  # spares the import below, during which an ESP32 takes no samples
        return array("h"), None
    if is_buffer and len(bytes(block[:1])) == 2:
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
