"""Loops over a front end's own counts."""

from uqrs.kernels.viper import const, micropython, ptr16, ptr32

# The array `seen`.
LOWEST = const(0)
HIGHEST = const(1)
SAMPLES = const(2)
CLIPPED = const(3)  # counts at or beyond the limits
LOW_LIMIT = const(4)
HIGH_LIMIT = const(5)
SEEN = const(6)

# The array `state` of `decimate`.
AT = const(0)  # the next slot of the ring
_LAST = const(1)  # the conversion before it, plus 1; or 0 at the start
DECIMATING = const(2)

_STRAY = const(64)  # codes: half of 1 << 7. No front end moves so far and back within two conversions.


@micropython.viper
def decimate(
    at: int, code: int, last: int, ring: ptr16, state: ptr32, factor: int, out: ptr16, n: int, mask: int
) -> int:
    """Write `n` means of `factor` conversions each, with two more bits than a conversion has.

    A stray conversion, as of a pin that other code has chosen, is replaced by its neighbours. Returns their number.
    The first three arguments are only there to get registers.
    """
    scale = ((4 << 16) + factor - 1) // factor  # one division for all: the RP2040's core has none
    at = int(state[AT])
    last = int(state[_LAST]) - 1
    if last < 0:
        last = int(ring[at & mask]) & 4095
    strays = 0
    for i in range(n):
        total = 0
        end = at + factor
        while at < end:
            code = int(ring[at & mask]) & 4095
            at += 1
            if code - last + _STRAY >> 7:  # seldom
                following = int(ring[at & mask]) & 4095
                if (code - last) * (code - following) > (following - last) * (following - last) + _STRAY * _STRAY:
                    code = last + following >> 1
                    strays += 1
            total += code
            last = code
        out[i] = total * scale >> 16
    state[AT] = at & mask
    state[_LAST] = last + 1 if n else int(state[_LAST])
    return strays


@micropython.viper
def survey(seen: ptr32, value: int, n: int, block: ptr16):
    """Add the first `n` counts to `seen`. `value` is only there to get a register."""
    lowest = int(seen[LOWEST])
    highest = int(seen[HIGHEST])
    low = int(seen[LOW_LIMIT])
    high = int(seen[HIGH_LIMIT])
    seen[SAMPLES] = int(seen[SAMPLES]) + n
    while n:
        n -= 1
        value = ((int(block[n + 0]) + 32768) & 65535) - 32768
        if ((value - lowest) | (highest - value) | (value - low - 1) | (high - value - 1)) >> 31:  # seldom
            if value < lowest:
                lowest = value
            if value > highest:
                highest = value
            if value <= low or value >= high:
                seen[CLIPPED] = int(seen[CLIPPED]) + 1
    seen[LOWEST] = lowest
    seen[HIGHEST] = highest
