"""The energy of the cubic spline through a signal's maxima, summed as the signal streams by.

A spline's slopes solve a tridiagonal system, in which a knot's pull falls to about a quarter with each
knot between. So the forward sweep runs as the knots come, and the next chord stands in for the rest.
"""

from uqrs.kernels.viper import const, micropython, ptr32

# The array `state`. Its first three values are the result, which the caller reads and clears.
SUM = const(0)  # 3 times the integral of the square, of a signal shifted down by SHIFT bits
SHIFT = const(1)
COVERED = const(2)  # samples in that sum
_BEFORE = const(3)  # the last two samples
_VALUE = const(4)
_SINCE = const(5)  # samples since the newest knot
_HEIGHT = const(6)  # of the last two knots, the newest first
_OLDER = const(7)
_SPAN = const(8)  # between those two
_SLOPE = const(9)  # at the older one
SIZE = const(10)

_LONGEST = const(24)  # a silent stretch has no maxima, and the spline would swing freely across it


@micropython.viper
def gather(x: ptr32, start: int, stop: int, state: ptr32):
    """Take x[start:stop], whose values are not negative."""
    before = int(state[_BEFORE])
    value = int(state[_VALUE])
    since = int(state[_SINCE])
    while stop - start:
        after = int(x[start + 0])
        start += 1
        since += 1
        if ((before - value) & (after - value - 1) | _LONGEST - since) >> 31:
            # With this knot the slope at the one before is known, and so is the span that ends there.
            first = int(state[_OLDER])
            last = int(state[_HEIGHT])
            span = int(state[_SPAN])
            if span:
                left = int(state[_SLOPE])
                ahead = (value - last) // since
                mean = (since * ((last - first) // span) + span * ahead) * 3
                right = (mean - since * left - span * (ahead >> 1)) // (2 * (span + since))
                # Over the span, the cubic is a mean, a tilt and a bend. They are orthogonal, so their energies add.
                bend = (left - right) * span >> 3
                mean = ((first + last) >> 1) + 2 * bend // 3
                tilt = (12 * (last - first) - (left + right) * span) // 20
                shift = int(state[SHIFT])
                total = int(state[SUM])
                while (mean ^ mean >> 31 | tilt ^ tilt >> 31 | bend ^ bend >> 31) >> shift + 9 | total >> 30:
                    shift += 1
                    total >>= 2
                half = 1 << shift >> 1
                mean = (mean + half) >> shift
                tilt = (tilt + half) >> shift
                bend >>= shift + 1
                state[SUM] = total + span * (3 * mean * mean + tilt * tilt + bend * bend)
                state[SHIFT] = shift
                state[COVERED] = int(state[COVERED]) + span
                state[_SLOPE] = right
            state[_OLDER] = last
            state[_HEIGHT] = value
            state[_SPAN] = since
            since = 0
        before = value
        value = after
    state[_BEFORE] = before
    state[_VALUE] = value
    state[_SINCE] = since
