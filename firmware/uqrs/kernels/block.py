"""The back end for whole-vector arithmetic: ulab or numpy where present, else stock MicroPython.

Vectors hold whole numbers: ADC counts times SCALE, below 2**19 in size. Filter taps are
whole numbers too, and their sizes sum to less than 2**TAP_BITS. Every product then fits in 32
bits and is exact in a double, which is why the two back ends give the same numbers.
"""

try:
    from uqrs.kernels import vector as kernels
except ImportError:
    from uqrs.kernels import stock as kernels  # type: ignore[no-redef]

SCALE = 8
TAP_BITS = 12

__all__ = ["SCALE", "TAP_BITS", "kernels"]
