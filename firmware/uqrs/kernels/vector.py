"""Block kernels on ulab; the same source runs on numpy. `block` states the number format.

Written around ulab's traps: no empty arrays reach a reduction, a convolution or a slice
assignment; no in-place sums of overlapping views; arrays stand left of scalars; no `ulab.scipy`.
"""

from array import array

from uqrs.imports import load
from uqrs.kernels.viper import HAS_EMITTER, ON_MICROPYTHON

TYPE_CHECKING = False
if TYPE_CHECKING:
    from uqrs.interfaces import Vector

if ON_MICROPYTHON and not TYPE_CHECKING:
    from ulab import numpy as np

    NAME = "ulab"
    MAX_BLOCK = 32
else:
    import numpy as np

    NAME = "numpy"
    MAX_BLOCK = 16384

_loops = load("uqrs.kernels.loop_vector") if HAS_EMITTER else None


def zeros(n: int) -> "Vector":
    return np.zeros(n)


def from_ints(values: "array[int]") -> "Vector":
    return np.array(values) if ON_MICROPYTHON else np.frombuffer(values, "i").astype(float)


def to_ints(x: "Vector") -> "array[int]":
    if isinstance(x, array):
        return x
    if not ON_MICROPYTHON:
        return array("i", x.astype("i").tobytes())
    if _loops and x.itemsize == 4 and x.strides[0] == 4:
        out = array("i", bytearray(4 * len(x)))
        _loops.truncate(out, len(x), x)
        return out
    return array("i", map(int, x))


def join(a: "Vector", b: "Vector") -> "Vector":
    if not len(a):
        return b
    return np.concatenate((a, b)) if len(b) else a


def prepare_taps(taps: "list[int]", shift: int) -> "Vector":
    return np.array([tap / (1 << shift) for tap in taps])


def fir(x: "Vector", taps: "Vector", state: "Vector") -> "tuple[Vector, Vector]":
    """Filter `x`, rounding down. `state` starts as zeros(len(taps) - 1), and is used up.

    Returns the output and the next state.
    """
    full = np.convolve(x, taps)
    held = len(state)
    if held:
        head = full[:held]
        head += state
    n = len(x)
    return np.floor(full[:n]), full[n:]


def every(x: "Vector", start: int, step: int) -> "Vector":
    return x[start::step].copy()


def rectify(x: "Vector") -> "Vector":
    return abs(x) if len(x) else x


def mix(a: "Vector", a_sixteenths: int, b: "Vector", b_sixteenths: int) -> "Vector":
    return np.floor(a * (a_sixteenths / 16) + b * (b_sixteenths / 16))


def modulus(a: "Vector", b: "Vector") -> "Vector":
    """sqrt(a*a + b*b) to within 4%, by the larger size plus a share of the smaller."""
    a, b = abs(a), abs(b)
    return np.floor(np.maximum(a, b) * (123 / 128) + np.minimum(a, b) * (51 / 128))


def cumulant_roots(x: "Vector", width: int, step: int = 1) -> "tuple[Vector, Vector]":
    """|mean(x**3)| ** (1/3) and |mean(x**4) - 3 mean(x**2)**2| ** (1/4) of full windows, `step` apart.

    `width` and `step` are powers of two, and `step` divides `width`.
    """
    each = len(x) // step
    x = x[: each * step]
    square = x * x
    # A call costs more than its arithmetic, so the three powers are summed in one array, by doubling.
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
    # An RP2040 has exp and log in ROM, and takes ten times as long for a power.
    third += 0.001
    third = np.log(third)
    third *= 1 / 3
    return np.floor(np.exp(third)), np.floor(np.sqrt(np.sqrt(abs(fourth))))
