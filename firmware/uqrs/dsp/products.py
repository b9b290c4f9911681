"""What Hadj Slimane and Nait-Ali make of the intrinsic mode functions."""

from uqrs.dsp.spline import clear
from uqrs.imports import load

TYPE_CHECKING = False
if TYPE_CHECKING:
    from array import array

_loops = load("uqrs.dsp.loop_products")
_add = load("uqrs.dsp.loop_emd").add


def for_width(modes: "list[array[int]]", narrow_share: float) -> "list[array[int]]":
    """Without the last mode if the QRS is narrow: if that mode peaks below `narrow_share` of the first."""
    n = len(modes[0])
    return modes[:-1] if _loops.largest(modes[-1], n) < narrow_share * _loops.largest(modes[0], n) else modes


def integrated_products(modes: "list[array[int]]", half: int) -> "array[int]":
    """The same-sign products of three neighbours, summed over the modes and averaged over 2 * `half` + 1 samples.

    The result is the cube root of that, halved, which brings it back into the kernels' number format.
    It works in the modes' own arrays.
    """
    n = len(modes[0])
    largest = max(_loops.largest(mode, n) for mode in modes)
    down = 0
    while largest >> down >= 64:
        down += 1
    for mode in modes:
        _loops.triple_products(mode, n, down)
    out = modes[1] if len(modes) > 1 else modes[0][:]
    products = modes[0]
    for mode in modes[1:]:
        _add(products, n, mode)
    clear(out, n)
    _loops.integrated_root(out, products, n, half, down)
    return out
