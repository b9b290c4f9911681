"""Block kernels on ulab and numpy. `block` states the number format.

They avoid ulab's traps: no empty array reaches a reduction, a convolution, `strides` or a slice
assignment; no in-place sums of overlapping views; arrays stand left of scalars; no `ulab.scipy`.
"""

from array import array

from uqrs.imports import load
from uqrs.kernels.viper import HAS_EMITTER, HAS_SOFT_FLOATS, ON_MICROPYTHON

TYPE_CHECKING = False
if TYPE_CHECKING:
    from uqrs.interfaces import Vector

if ON_MICROPYTHON and not TYPE_CHECKING:
    from ulab import numpy as np
    from ulab import utils

    NAME = "ulab"
    MAX_BLOCK = 32
else:
    import numpy as np

    NAME = "numpy"
    MAX_BLOCK = 16384

_loops = load("uqrs.kernels.loop_vector") if HAS_EMITTER else None
# Without an FPU, filters are faster in viper.
_whole = load("uqrs.kernels.stock") if HAS_SOFT_FLOATS else None


def zeros(n: int) -> "Vector":
    return np.zeros(n)


def from_ints(values: "array[int]") -> "Vector":
    if ON_MICROPYTHON and not TYPE_CHECKING:
        return utils.from_int32_buffer(values) if _whole and values else np.array(values)
    return np.frombuffer(values, "i").astype(float)


def to_ints(x: "Vector") -> "array[int]":
    if isinstance(x, array):
        return x
    if not ON_MICROPYTHON:
        return array("i", x.astype("i").tobytes())
    if _loops and len(x) and x.itemsize == 4 and x.strides[0] == 4:
        out = array("i", x.tobytes())
        _loops.truncate(out, len(x), x)
        return out
    return array("i", map(int, x))


def join(a: "Vector", b: "Vector") -> "Vector":
    if not len(a):
        return b
    return np.concatenate((a, b)) if len(b) else a


def prepare_taps(taps: "list[int]", shift: int) -> "Vector":
    return _whole.prepare_taps(taps, shift) if _whole else np.array(taps) / (1 << shift)


def fir(x: "Vector", taps: "Vector", state: "Vector") -> "tuple[Vector, Vector]":
    """Return `x` filtered and rounded down, and the next state; the first is zeros(len(taps) - 1)."""
    if _whole:
        y, state = _whole.fir(to_ints(x), taps, to_ints(state), type(x) is array)
        return from_ints(y), state
    full = np.convolve(x, taps)
    if len(state):
        head = full[: len(state)]
        head += state
    return np.floor(full[: len(x)]), full[len(x) :]


def every(x: "Vector", start: int, step: int) -> "Vector":
    return x[start::step].copy()


def rectify(x: "Vector") -> "Vector":
    return abs(x) if len(x) else x


def mix(a: "Vector", a_sixteenths: int, b: "Vector", b_sixteenths: int) -> "Vector":
    if abs(a_sixteenths) == abs(b_sixteenths):
        return np.floor((a + b if a_sixteenths == b_sixteenths else a - b) * (a_sixteenths / 16))
    part = a * (a_sixteenths / 16)
    return np.floor(part + b * (b_sixteenths / 16) if b_sixteenths else part)


def modulus(a: "Vector", b: "Vector") -> "Vector":
    """sqrt(a*a + b*b), to within 4%."""
    a, b = abs(a), abs(b)
    return np.floor(np.maximum(a, b) * (123 / 128) + np.minimum(a, b) * (51 / 128))


def cumulant_roots(x: "Vector", width: int, step: int = 1) -> "tuple[Vector, Vector]":
    """|mean(x**3)| ** (1/3) and |mean(x**4) - 3 mean(x**2)**2| ** (1/4) of full windows, `step` apart.

    Both are powers of two, and `step` divides `width`.
    """
    each = len(x) // step
    x = x[: each * step]
    square = x * x
    # Calls are slow, so the three powers are summed in one array, by doubling.
    sums = np.concatenate((square, square * x, square * square))
    summed = 1
    while summed < width:
        apart = summed // step
        sums = sums[apart:] + sums[:-apart] if apart else sums[::2] + sums[1::2]
        summed *= 2
    sums *= 1 / width
    n = each + 1 - width // step
    second, third = sums[:n], abs(sums[each : each + n])
    fourth = second * second
    fourth *= -3.0
    fourth += sums[2 * each :]
    # On an RP2040, exp and log are ten times as fast as a power.
    third += 0.001
    third = np.log(third)
    third *= 1 / 3
    return np.floor(np.exp(third)), np.floor(np.sqrt(np.sqrt(abs(fourth))))
