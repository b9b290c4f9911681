"""Block kernels for stock MicroPython, on array('i') and viper. `vector` documents each one."""

from array import array

from uqrs.kernels.counts import ints
from uqrs.kernels.viper import load

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Sequence

    from uqrs.interfaces import Vector

NAME = "stock"
MAX_BLOCK = 32
_ROOM = 12  # for new samples in a filter's state, so that a long filter needs no long array for each block

_loops = load("uqrs.kernels.loop_vector")

zeros = ints
total = _loops.total


def from_counts(
    counts: "array[int]", start: int, n: int, offset: int, taps: "Vector | None" = None, step: int = 1
) -> "Vector":
    out = array("i", bytearray(4 * n))
    taps = taps or array("i", (8, 0))
    _loops.thin(counts, taps, len(taps) - 1, start, step, offset, out, n)
    return out


def from_ints(values: "array[int]") -> "Vector":
    return values


to_ints = from_ints


def join(a: "Vector", b: "Vector") -> "Vector":
    return a + b


def prepare_taps(taps: "list[int]", shift: int) -> "Vector":
    """The taps reversed, then the shift."""
    return array("i", taps[::-1] + [shift])


def fir(x: "Vector", taps: "Vector", state: "Vector") -> "tuple[Vector, Vector]":
    width = len(taps) - 1
    if len(state) < width:
        state = state + ints(_ROOM)
    x = x[:]
    _loops.correlate(state, taps, width, _ROOM, x, len(x))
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


def maxima(x: "Vector", floor: int) -> "Sequence[int]":
    found: array[int] = x[:]
    return found[: _loops.maxima(x, len(x), floor, found)]


def cumulant_roots(x: "Vector", width: int, step: int = 1) -> "tuple[Vector, Vector]":
    n = (len(x) - width) // step + 1
    third, fourth = x[:n], x[:n]
    load("uqrs.kernels.loop_vector_moments").cumulant_roots(x, width, n, third, fourth, step)
    return third, fourth
