"""The back end for vector arithmetic: ulab or numpy if present, else plain Python.

Vectors hold ADC counts times SCALE, below 2**19 in size. A filter's taps sum in size to under 2**TAP_BITS.
All are whole numbers, so each product fits 32 bits and a double, and both back ends agree.
"""

try:
    from uqrs.kernels import vector as kernels
except ImportError:
    from uqrs.kernels import stock as kernels  # type: ignore[no-redef]

SCALE = 8
TAP_BITS = 12

__all__ = ["SCALE", "TAP_BITS", "kernels"]
