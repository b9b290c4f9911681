"""The inner loops of the back ends. `taps` is as `stock.prepare_taps` makes it."""

from uqrs.kernels.viper import const, micropython, ptr32

_BIAS = const(127)  # the exponent field of 1.0
_FRACTION_BITS = const(23)


@micropython.viper
def correlate(line: ptr32, taps: ptr32, width: int, room: int, x: ptr32, n: int):
    """Filter `x` in place. `line` holds the `width` - 1 samples before it, and has `room` for more."""
    shift = int(taps[width + 0])
    i = 0
    for at in range(n):
        line[i + width - 1] = int(x[at])
        acc = 0
        k = width
        while k >> 2:
            j = i + k
            acc += int(line[j - 1]) * int(taps[k - 1])
            acc += int(line[j - 2]) * int(taps[k - 2])
            acc += int(line[j - 3]) * int(taps[k - 3])
            k -= 4
            acc += int(line[j - 4]) * int(taps[k])
        while k:
            k -= 1
            acc += int(line[i + k]) * int(taps[k])
        x[at] = acc >> shift
        i += 1
        if not ((room - i) and (n - 1 - at)):
            while width - 1 - k:
                line[k] = int(line[i + k])
                k += 1
            i = 0


@micropython.viper
def rectify(x: ptr32, n: int):
    while n:
        n -= 1
        value = int(x[n + 0])
        if value < 0:
            x[n + 0] = 0 - value


@micropython.viper
def mix(a: ptr32, n: int, a_sixteenths: int, b: ptr32, b_sixteenths: int):
    while n:
        n -= 1
        a[n + 0] = (int(a[n + 0]) * a_sixteenths + int(b[n + 0]) * b_sixteenths) >> 4


@micropython.viper
def modulus(a: ptr32, n: int, b: ptr32):
    while n:
        n -= 1
        u = int(a[n + 0])
        v = int(b[n + 0])
        if u < 0:
            u = 0 - u
        if v < 0:
            v = 0 - v
        a[n + 0] = ((u + v) * 51 + (u if u > v else v) * 72) >> 7


@micropython.viper
def truncate(out: ptr32, n: int, floats: ptr32):
    """Read single-precision floats below 2**24 in size as integers, which ulab itself can do only to 16 bits."""
    while n:
        n -= 1
        bits = int(floats[n + 0])
        exponent = (bits >> _FRACTION_BITS & 255) - _BIAS
        size = 0
        if exponent >= 0:
            size = (bits & (1 << _FRACTION_BITS) - 1 | 1 << _FRACTION_BITS) >> _FRACTION_BITS - exponent
        out[n + 0] = 0 - size if bits < 0 else size
