"""Reads ulab's single-precision floats as integers, which ulab itself can do only to 16 bits."""

from uqrs.kernels.viper import const, micropython, ptr32

_BIAS = const(127)  # the exponent field of 1.0
_FRACTION_BITS = const(23)


@micropython.viper
def truncate(out: ptr32, n: int, floats: ptr32):
    """`floats` holds the bits of numbers below 2**24 in size."""
    while n:
        n -= 1
        bits = int(floats[n + 0])
        exponent = (bits >> _FRACTION_BITS & 255) - _BIAS
        size = 0
        if exponent >= 0:
            size = (bits & (1 << _FRACTION_BITS) - 1 | 1 << _FRACTION_BITS) >> _FRACTION_BITS - exponent
        out[n + 0] = 0 - size if bits < 0 else size
