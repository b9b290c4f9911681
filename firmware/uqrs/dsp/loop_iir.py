"""Recursive filter sections in 32-bit integers.

A state-variable section with trapezoidal integrators has the response of the bilinear
transform, and unlike a direct form it stays accurate with a corner far below the rate.
"""

from uqrs.kernels.viper import const, micropython, ptr32

_EXTRA = const(6)  # bits kept below the signal's own
_BITS = const(14)  # coefficients are scaled by 2**14
_LOW = const(16383)
_LIMIT = const(524287)


@micropython.viper
def second_order_highpass(x: ptr32, n: int, state: ptr32, gain: int, damping: int, norm: int):
    """Filter in place. gain = tan(pi fc / fs), damping = 1/Q + gain, norm = 1 / (1 + gain * damping)."""
    s1 = int(state[0])
    s2 = int(state[1])
    for i in range(n):
        v = (int(x[i + 0]) << _EXTRA) - s2 - (s1 >> _BITS) * damping - ((s1 & _LOW) * damping >> _BITS)
        high = (v >> _BITS) * norm + ((v & _LOW) * norm >> _BITS)
        step = (high >> _BITS) * gain + ((high & _LOW) * gain >> _BITS)
        v = s1 + step
        s1 = v + step
        s2 += 2 * ((v >> _BITS) * gain + ((v & _LOW) * gain >> _BITS))
        high = (high + (1 << _EXTRA - 1)) >> _EXTRA
        x[i + 0] = _LIMIT if high > _LIMIT else (0 - _LIMIT if high < 0 - _LIMIT else high)
    state[0] = s1
    state[1] = s2


@micropython.viper
def first_order(x: ptr32, n: int, state: ptr32, gain: int, highpass: int):
    """Filter in place. gain = g / (1 + g), with g = tan(pi fc / fs)."""
    s = int(state[0])
    for i in range(n):
        value = int(x[i + 0]) << _EXTRA
        v = value - s
        step = (v >> _BITS) * gain + ((v & _LOW) * gain >> _BITS)
        v = s + step
        s = v + step
        if highpass:
            v = value - v
        x[i + 0] = (v + (1 << _EXTRA - 1)) >> _EXTRA
    state[0] = s
