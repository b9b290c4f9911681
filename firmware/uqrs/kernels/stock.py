"""Block kernels for stock MicroPython, on array('i') and viper. `vector` documents each one."""

from array import array

from uqrs.imports import load
from uqrs.kernels.counts import ints

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

    from uqrs.interfaces import Vector

NAME = "stock"
MAX_BLOCK = 32
_ROOM = 12  # for new samples in a filter's state, so that a long filter needs no long array for each block

_loops = load("uqrs.kernels.loop_vector")
_correlate = _loops.correlate
_moments: "Any" = None  # only one detector needs these loops

zeros = ints


def from_ints(values: "array[int]") -> "Vector":
    return values


to_ints = from_ints


def join(a: "Vector", b: "Vector") -> "Vector":
    return a + b


def prepare_taps(taps: "list[int]", shift: int) -> "Vector":
    """The taps reversed, then the shift."""
    return array("i", taps[::-1] + [shift])


def fir(x: "Vector", taps: "Vector", state: "Vector", spares_x: bool = True) -> "tuple[Vector, Vector]":
    width = len(taps) - 1
    if len(state) < width:
        state = state + ints(_ROOM)
    if spares_x:
        x = x[:]
    _correlate(state, taps, width, _ROOM, x, len(x))
    return x, state


def every(x: "Vector", start: int, step: int) -> "Vector":
    return array("i", [x[i] for i in range(start, len(x), step)])


# These work in place on a copy, since copying an array takes half as long as making an empty one.


def rectify(x: "Vector") -> "Vector":
    x = x[:]
    _loops.rectify(x, len(x))
    return x


def mix(a: "Vector", a_sixteenths: int, b: "Vector", b_sixteenths: int) -> "Vector":
    a = a[:]
    _loops.mix(a, len(a), a_sixteenths, b, b_sixteenths)
    return a


def modulus(a: "Vector", b: "Vector") -> "Vector":
    a = a[:]
    _loops.modulus(a, len(a), b)
    return a


def cumulant_roots(x: "Vector", width: int, step: int = 1) -> "tuple[Vector, Vector]":
    global _moments
    _moments = _moments or load("uqrs.kernels.loop_vector_moments")
    n = (len(x) - width) // step + 1
    third, fourth = x[:n], x[:n]
    _moments.cumulant_roots(x, width, n, third, fourth, step)
    return third, fourth
