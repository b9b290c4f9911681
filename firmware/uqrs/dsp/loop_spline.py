"""Natural cubic splines through a signal's extrema, in 32-bit integers.

Signals are first brought to 15 bits by `normalise`, and stay within 17 while being sifted.
Knots lie at the indices `t`, with the heights `y` and the slopes `m`.

Viper tests for zero several times faster than it compares. So `a < b` is often `(a - b) >> 31` here,
and `v ^ v >> 31` stands for the size of `v`, less one if it is negative.
"""

from uqrs.kernels.viper import const, micropython, ptr16, ptr32

_BEND_BITS = const(18)
_BEND_LIMIT = const(262143)
_SILENT = const(16)  # half of 2**5
_PIN_EVERY = const(12)


@micropython.viper
def normalise(x: ptr32, n: int) -> int:
    """Scale `x` in place to fill 15 bits. Returns e such that original = (scaled << e) >> 14."""
    bits = 1
    for i in range(n):
        value = int(x[i + 0])
        sign = value >> 31
        bits |= (value ^ sign) - sign
    e = 0
    while bits >> e > 1:
        e += 1
    up = 20 - e
    while n:
        n -= 1
        x[n + 0] = int(x[n + 0]) << up >> 6
    return e


@micropython.viper
def clear(x: ptr32, n: int):
    while n:
        n -= 1
        x[n + 0] = 0


@micropython.viper
def knots(x: ptr32, n: int, sign: int, t: ptr16, y: ptr32) -> int:
    """List the maxima (sign 1) or minima (-1), with a knot at each end that repeats the nearest.

    A silent stretch has no extrema, and a spline would swing freely across it; so it gets knots too.
    Returns the number of knots, which is 2 when there is no extremum.
    """
    count = 1
    pin_after = _PIN_EVERY - 1
    before = int(x[0]) * sign
    value = int(x[1]) * sign
    n -= 1
    i = 1
    while n - i:
        after = int(x[i + 1]) * sign
        peak = ((before - value) & (after - value - 1)) >> 31
        if peak or ((pin_after - i) >> 31 and not ((value + _SILENT) | (before + _SILENT) | (after + _SILENT)) >> 5):
            t[count] = i
            y[count] = value * sign
            count += 1
            pin_after = i + _PIN_EVERY - 1
        before = value
        value = after
        i += 1
    t[count] = n
    y[0] = int(y[1]) if count > 1 else 0
    y[count] = int(y[count - 1])
    return count + 1


@micropython.viper
def slopes(t: ptr16, y: ptr32, count: int, m: ptr32, work: ptr16):
    """Solve the tridiagonal system for the slope at each knot, times 4, by Thomas's algorithm."""
    left = int(t[1])
    chord = ((int(y[1]) - int(y[0])) << 2) // left
    upper = 256
    rhs = 3 * chord >> 1
    work[0] = upper
    m[0] = rhs
    count -= 1
    i = 0
    while count - i:
        i += 1
        lower = 512
        mean = chord
        if count - i:
            right = int(t[i + 1]) - int(t[i])
            ahead = ((int(y[i + 1]) - int(y[i])) << 2) // right
            lower = (right << 9) // (left + right)
            mean = (lower * chord + (512 - lower) * ahead) >> 9
            left = right
            chord = ahead
        inverse = (1 << 20) // (1024 - (lower * upper >> 9))
        upper = (512 - lower) * inverse >> 11
        rhs = (3 * mean - (lower * (rhs >> 1) >> 8)) >> 2
        rhs = (rhs >> 5) * inverse + ((rhs & 31) * inverse >> 5) >> 4
        work[i] = upper
        m[i] = rhs
    while i:
        i -= 1
        rhs = int(m[i]) - (int(work[i]) * rhs >> 9)
        m[i] = rhs


@micropython.viper
def add_spline(out: ptr32, count: int, t: ptr16, y: ptr32, m: ptr32):
    """Add the spline to `out`, from the first knot to the last."""
    i = 0
    for k in range(count - 1):
        stop = int(t[k + 1])
        span = stop - i
        base = int(y[k])
        rise = int(y[k + 1]) - base
        # Hermite form: the chord, plus a bend set by how each end's slope departs from it.
        a = int(m[k])
        a = (a >> 2) * span + ((a & 3) * span >> 2) - rise
        b = int(m[k + 1])
        b = (b >> 2) * span + ((b & 3) * span >> 2) - rise
        if (a ^ a >> 31) >> _BEND_BITS:
            a = _BEND_LIMIT ^ a >> 31
        if (b ^ b >> 31) >> _BEND_BITS:
            b = _BEND_LIMIT ^ b >> 31
        linear = rise + a
        cubic = a + b
        square = cubic + a
        step = (1 << 22) // span
        phase = 0
        while stop - i:
            s = phase >> 11
            value = ((((cubic * s >> 11) - square) * s >> 11) + linear) * s >> 11
            out[i] = int(out[i]) + base + value
            phase += step
            i += 1
    out[i] = int(out[i]) + int(y[count - 1])
