"""Turns lists and other arrays into 16-bit counts, or says why it cannot."""

from array import array

from uqrs.kernels.viper import ON_MICROPYTHON

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

_WANTED = (
    "samples must be whole ADC counts from -32768 to 32767, best an array('h'), or an array('H'); got %s. "
    "For wider counts give uqrs.detector bits=16 or bits=24; uqrs.detect takes a whole signal in any unit"
)


def _is_unsigned(block: "Any") -> bool:
    """Whether it is a MicroPython array('H') or a view of one. A view tells only by how it reads a set top bit."""
    if isinstance(block, array):
        return "'H'" in repr(block[:0])
    if not isinstance(block, memoryview) or len(bytes(block[:1])) != 2:
        return False
    first = block[0]
    if first < 0 or first > 32767:
        return bool(first > 0)
    try:
        block[0] = -1
    except (TypeError, OverflowError) as error:  # read-only, or a port that checks the range
        return isinstance(error, OverflowError)
    unsigned: bool = block[0] > 0
    block[0] = first
    return unsigned


def converted(block: "Any") -> "array[int]":
    """An array of unsigned 16-bit counts loses 32768, whatever its values, so that all its blocks agree."""
    if isinstance(block, (bytes, bytearray, str)):
        raise TypeError(_WANTED % type(block).__name__)
    if ON_MICROPYTHON:
        unsigned = _is_unsigned(block)
    elif isinstance(block, (array, memoryview)) or hasattr(block, "__array_interface__"):
        if isinstance(block, array) and block.typecode == "h":
            return block
        view = memoryview(block.to_numpy() if hasattr(block, "to_numpy") else block)
        if view.ndim != 1:
            raise ValueError(_WANTED % ("%d dimensions" % view.ndim))
        if view.format == "h":
            return array("h", view.tobytes())
        unsigned, block = view.format[-1] == "H", block.tolist()
    else:
        unsigned = False
    counts = array("h", bytearray(2 * len(block)))
    for i, value in enumerate(block):
        if unsigned:
            value -= 32768
        if not -32768 <= value <= 32767 or value != int(value):
            raise ValueError(_WANTED % value)
        counts[i] = int(value)
    return counts
