"""The steps before and after a feature's stages, which work on whole numbers on every back end."""

from uqrs.kernels.viper import const, micropython, ptr16, ptr32

THIN_BITS = const(6)  # the taps of `thin` are scaled by 2**6

# The array `state`.
AT = const(0)  # where in the ring the next output's taps begin
MASK = const(1)
OFFSET = const(2)  # is taken from each count
STEP = const(3)  # from one output to the next
TAPS = const(4)  # and on: 2 * STEP - 1 of them


@micropython.viper
def thin(state: ptr32, ring: ptr16, out: ptr32, n: int):
    """Filter the ring's counts, computing only one output in STEP."""
    at = int(state[AT])
    mask = int(state[MASK])
    offset = int(state[OFFSET]) + 32768
    step = int(state[STEP])
    for i in range(n):
        acc = 0
        k = 2 * step - 1
        while k:
            k -= 1
            acc += (((int(ring[(at + k) & mask]) + 32768) & 65535) - offset) * int(state[TAPS + k])
        out[i] = acc >> THIN_BITS
        at += step
    state[AT] = at & mask


@micropython.viper
def maxima(x: ptr32, n: int, floor: int, found: ptr32) -> int:
    """List where `x` is above `floor` and its left neighbour, and not below its right one."""
    count = 0
    for i in range(1, n - 1):
        value = int(x[i + 0])
        if value > int(x[i - 1]) and value >= int(x[i + 1]) and value > floor:
            found[count + 0] = i
            count += 1
    return count


@micropython.viper
def totals(x: ptr32, n: int, left: int, hop: int, sums: ptr32) -> int:
    """Sum the first `left` values, each `hop` after them, and the rest, which may be none. Returns how many sums."""
    count = 0
    acc = 0
    for i in range(n):
        acc += int(x[i])
        left -= 1
        if not left:
            sums[count] = acc
            count += 1
            acc = 0
            left = hop
    sums[count] = acc
    return count + 1
