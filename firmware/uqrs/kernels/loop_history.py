"""Loops over a ring of raw ADC counts, whose size is a power of two (`mask` + 1)."""

from uqrs.kernels.viper import const, micropython, ptr16, ptr32

# The array `state`: 32 values of scratch, then the habit of the recent peaks.
_FLIPPED = const(32)  # 1 when they usually point down
_USUAL = const(33)  # running sums of their sizes, in the usual direction and the other
_OTHER = const(34)
HABIT = const(35)  # its size
_BIAS = const(19)  # in sixteenths


@micropython.viper
def store(ring: ptr16, block: ptr16, start: int, stop: int, at: int, mask: int):
    """Copy block[start:stop] to the ring, from position `at`."""
    while start < stop:
        ring[at & mask] = block[start + 0]
        start += 1
        at += 1


@micropython.viper
def sharpest(ring: ptr16, mask: int, state: ptr32, first: int, count: int, half: int, side: int) -> int:
    """Find the point that stands out most, up or down, from those `side` samples to either side.

    The signal is smoothed over 2 * `half` + 1 samples. Searches `count` positions from `first`,
    and returns the offset of the best from `first`.

    Where R and S are nearly equal, hopping between them would add false variation to the RR
    intervals. So the usual direction wins unless the other is clearly larger.
    """
    width = 2 * half + 1
    sign = -1 if int(state[_FLIPPED]) else 1
    value = 0
    usual = 0
    other = 0
    usual_at = count >> 1
    other_at = 0
    for step in range(1 - width, count):
        i = first + step + half
        v = 2 * ((int(ring[i & mask]) + 32768) & 65535)
        v -= ((int(ring[(i - side) & mask]) + 32768) & 65535) + ((int(ring[(i + side) & mask]) + 32768) & 65535)
        v *= sign
        state[(step + 1) & 31] = v
        value += v
        if step >= 0:
            if value > usual:
                usual = value
                usual_at = step
            elif value + other < 0:
                other = 0 - value
                other_at = step
            value -= int(state[(step + 2 - width) & 31])
    v = int(state[_USUAL])
    # Until there is a habit, the larger simply wins.
    bias = _BIAS if v else 16
    v += usual - (v >> 3)
    i = int(state[_OTHER])
    i += other - (i >> 3)
    if i > (v >> 4) * (bias + 16) >> 1:
        state[_FLIPPED] = 1 - int(state[_FLIPPED])
        v, i = i, v
    state[_USUAL] = v
    state[_OTHER] = i
    return other_at if other * 16 > usual * bias else usual_at
