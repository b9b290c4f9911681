"""Step 5: the candidate against those of the last six seconds, whatever verdicts they got.

A heart that nothing is known of still repeats its shape. An earlier candidate of the same shape and height is a twin.
"""

from uqrs.kernels.viper import const, micropython, ptr8, ptr32

# The network's inputs from this step. A match runs from 0 to 256.
_MATCHES = const(0)  # the best three
TWINS = const(3)  # how many there are
_PERIOD = const(4)  # the age of the newest
_UNEVEN = const(5)  # how far the one before is from twice that age
_OTHERS = const(6)  # how many that are no twins are about as high, or higher
_HIGHER = const(7)  # and how many are clearly higher
_ABOVE_OTHERS = const(8)  # the height above the highest of them
_STEEPER = const(9)  # the same for the steepest slope, which favours wide waves
_OTHER_RHYTHM = const(10)  # how well any of them repeats
_LAST_REPEATS = const(11)  # how well the candidate just before this one does
_LAST_GAP = const(12)
_ABOVE_LAST = const(13)
_BREADTH = const(14)  # the steepest slope against the height
INPUTS = const(15)

# The array `kept` starts with the candidate's 20 slopes, which lie two ticks apart and within +-100.
_NEWEST = const(20)
_FIRST = const(21)  # 16 candidates
SIZE = const(101)

# A candidate. The middle 16 of its slopes, plus 128, are in the array `slopes`.
_AGE = const(0)
_HEIGHT = const(1)  # or 0 when it is forgotten
_STEEPEST = const(2)  # a logarithm, as heights are
_ENERGY = const(3)
_REPEATS = const(4)  # its second best match
_EACH = const(5)
SLOPES = const(256)

_LASTS = const(720)  # ticks
_TWIN = const(150)  # the least match
ONE_TWIN = const(8)  # what a fair one adds to TWINS


@micropython.viper
def _match(kept: ptr32, i: int, j: int, slopes: ptr8, slot: int, height: int, energy: int) -> int:
    """The squared correlation at the best of five shifts, lowered where the heights differ."""
    i = int(kept[slot + _HEIGHT]) - height
    nearness = 56 - (i ^ (i >> 31))
    if nearness < 1:
        return 0
    first = (slot - _FIRST) // _EACH << 4
    best = 0
    for shift in range(5):
        i = first
        j = shift
        dot = 0
        while first + 16 - i:
            dot = (slopes[i + 0] - 128) * int(kept[j + 0]) + (slopes[i + 1] - 128) * int(kept[j + 1]) + dot
            i += 2
            j += 2
        if dot > best:
            best = dot
    best = ((best << 8) // energy) * ((best << 8) // int(kept[slot + _ENERGY])) >> 8
    return (best if best < 256 else 256) * (nearness if nearness < 32 else 32) >> 5


@micropython.viper
def _sketch(kept: ptr32, i: int, v: int, wave: ptr32) -> int:
    """Take the slopes around the tick `i`. Returns the logarithm of the steepest."""
    steepest = 1
    for k in range(_NEWEST):
        v = int(wave[(i - 16) & 63]) - int(wave[(i - 20) & 63])
        i += 2
        kept[k] = v
        if v ^ (v >> 31) > steepest:
            steepest = v ^ (v >> 31)
    for i in range(_NEWEST):
        kept[i + 0] = int(kept[i + 0]) * 100 // steepest
    v = 128
    while steepest >> 6:
        steepest >>= 1
        v += 32
    return v + steepest


@micropython.viper
def describe(kept: ptr32, x: ptr32, v: int, slopes: ptr8, wave: ptr32, height: int, elapsed: int):
    """The candidate turns most sharply at the tick `v`. It is then kept, in place of the lowest and oldest."""
    steepest = int(_sketch(kept, v, 0, wave))
    energy = 64
    for v in range(2, 18):
        energy += int(kept[v + 0]) * int(kept[v + 0])
    slot = _FIRST + int(kept[_NEWEST])
    for v in range(INPUTS):
        x[v + 0] = 0
    x[_LAST_REPEATS] = int(kept[slot + _REPEATS]) >> 1
    x[_LAST_GAP] = 256 * elapsed // (elapsed + 50) - 128
    v = int(kept[slot + _HEIGHT])
    x[_ABOVE_LAST] = height - v if v else 64
    x[_BREADTH] = steepest - height
    x[_ABOVE_OTHERS] = x[_STEEPER] = 128
    newest = second = least = 1024
    weakest = twins = 0
    for slot in range(_FIRST, SIZE, _EACH):
        age = int(kept[slot + _AGE]) + elapsed
        if age > _LASTS:
            age = _LASTS
            kept[slot + _HEIGHT] = 0
        kept[slot + _AGE] = age
        v = int(kept[slot + _HEIGHT])
        if v - (age >> 2) < least:
            least = v - (age >> 2)
            weakest = slot
        if not v:
            continue
        above = height - v
        match = int(_match(kept, 0, 0, slopes, slot, height, energy))
        v = match * match >> 8
        twins += v * v >> 8
        for k in range(_MATCHES, TWINS):
            if v > int(x[k]):
                x[k], v = v, int(x[k])
        if match < _TWIN:
            x[_OTHERS] = int(x[_OTHERS]) + (12 if above < 32 else 0)
            x[_HIGHER] = int(x[_HIGHER]) + (16 if above < -16 else 0)
            if above + (age >> 3) < int(x[_ABOVE_OTHERS]):
                x[_ABOVE_OTHERS] = above + (age >> 3)
            v = steepest - int(kept[slot + _STEEPEST]) + (age >> 3)
            if v < int(x[_STEEPER]):
                x[_STEEPER] = v
            v = int(kept[slot + _REPEATS]) >> 1
            if above < 80 and v > int(x[_OTHER_RHYTHM]):
                x[_OTHER_RHYTHM] = v
        elif age < second:
            second = age if age > newest else newest
            newest = age if age < newest else newest
    x[TWINS] = twins >> 4
    x[_PERIOD] = 256 * newest // (newest + 60) - 160
    v = 512 * (second - 2 * newest) // (second + 1)
    v ^= v >> 31
    x[_UNEVEN] = v if v < 128 and second < 1024 else 128

    kept[_NEWEST] = weakest - _FIRST
    kept[weakest + _AGE] = 0
    kept[weakest + _HEIGHT] = height
    kept[weakest + _STEEPEST] = steepest
    kept[weakest + _ENERGY] = energy
    kept[weakest + _REPEATS] = int(x[_MATCHES + 1])
    k = (weakest - _FIRST) // _EACH << 4
    for v in range(16):
        slopes[k + v] = int(kept[v + 2]) + 128
