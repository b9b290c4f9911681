"""Finds a QRS complex's onset and offset: a small network scores each place on a 4 ms grid around the mark.

The network's inputs are read from rows of the array `state`, each with a value within +-128 for every grid point.
"""

from uqrs.kernels.viper import const, micropython, ptr16, ptr32

POINTS = const(120)
MARK = const(56)
INPUTS = const(40)

# The array `state`.
STEP = const(0)  # between grid points, in 256ths of a sample
SUMMED = const(1)  # samples that a grid point sums
MASK = const(2)
LEVEL = const(4)  # the rows: the signal, 4096 from trough to peak and with the mark's wave upwards
_PATH = const(124)  # the sum of its sizes of slope so far
SLOPE = const(244)  # over 8 ms
TREND = const(364)  # over 32 ms
UNREST = const(484)  # the path over 24 ms
SHARE = const(604)  # of the squared slopes that lie before
DISTANCE = const(724)  # from the mark
NOISE = const(844)  # the least unrest over 64 ms, at every point
SCORES = const(964)
SIZE = const(1084)


@micropython.viper
def _squeezed(value: int, half: int) -> int:
    """Within +-128, and half of that where `value` is `half`."""
    return (value << 7) // ((value ^ (value >> 31)) + half)


@micropython.viper
def take(state: ptr32, ring: ptr16, at: int):
    """Fill LEVEL around the ring position `at`, which counts in 256ths."""
    mask = int(state[MASK])
    n = int(state[SUMMED])
    at -= MARK * int(state[STEP]) + (n - 1) * 128
    low = 1 << 29
    high = 0
    for i in range(POINTS):
        first = at >> 8
        value = (int(ring[(first + n) & mask]) + 32768) & 65535
        value = (value - ((int(ring[first & mask]) + 32768) & 65535)) * (at & 255) >> 4
        for k in range(first, first + n):
            value += ((int(ring[k & mask]) + 32768) & 65535) << 4
        state[LEVEL + i] = value
        if i > MARK - 20 and i < MARK + 20:
            low = value if value < low else low
            high = value if value > high else high
        at += int(state[STEP])
    high += 1 - low
    low = int(state[LEVEL + MARK])
    sign = -1 if 2 * low < int(state[LEVEL + MARK - 14]) + int(state[LEVEL + MARK + 14]) else 1
    for i in range(POINTS):
        value = (int(state[LEVEL + i]) - low) * sign
        value = value if value < 3 * high else 3 * high
        value = value if value > -3 * high else -3 * high
        state[LEVEL + i] = value * ((1 << 29) // high) >> 17


@micropython.viper
def describe(state: ptr32):
    """Fill the other rows from LEVEL."""
    path = 0
    squares = 0
    for i in range(1, POINTS - 1):
        value = int(state[LEVEL + i + 1]) - int(state[LEVEL + i - 1])
        state[SLOPE + i] = int(_squeezed(value, 100))
        path += value ^ (value >> 31)
        state[_PATH + i] = path
        squares += value * value >> 8
        state[SHARE + i] = squares
    calmest = path
    for i in range(9, POINTS - 9):
        value = int(state[_PATH + i + 8]) - int(state[_PATH + i - 8])
        calmest = value if value < calmest else calmest
    calmest = int(_squeezed(calmest, 400))
    for i in range(4, POINTS - 4):
        state[TREND + i] = int(_squeezed(int(state[LEVEL + i + 4]) - int(state[LEVEL + i - 4]), 400))
        state[UNREST + i] = int(_squeezed(int(state[_PATH + i + 3]) - int(state[_PATH + i - 3]), 800)) * 2 - 128
        value = int(state[SHARE + i])
        half = (squares >> 6) + 1
        state[SHARE + i] = int(_squeezed(value, half)) - int(_squeezed(squares - value, half))
        state[DISTANCE + i] = 2 * (i - MARK)
        state[NOISE + i] = calmest * 2 - 128


@micropython.viper
def gather(state: ptr32, x: ptr32, taps: ptr32, point: int):
    """Write the inputs for a grid point to `x`. `taps` gives their places in `state` for point 0."""
    for k in range(INPUTS):
        at = point + int(taps[k])
        x[k] = int(state[at])


@micropython.viper
def likeliest(state: ptr32, first: int, stop: int) -> int:
    """The mean of the grid points from `first` to before `stop`, in 64ths, weighted by the softmax of their scores."""
    top = 0 - (1 << 29)
    for i in range(first, stop):
        score = int(state[SCORES + i])
        top = score if score > top else top
    total = 0
    moment = 0
    for i in range(first, stop):
        score = (top - int(state[SCORES + i])) * 369 >> 6  # in 256ths of an octave
        if score < 12 * 256:
            score = (512 - (score & 255)) << 3 >> (score >> 8)
            total += score
            moment += score * (i - first)
    return (first << 6) + (moment << 6) // total
