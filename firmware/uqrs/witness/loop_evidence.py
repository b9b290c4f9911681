"""What the witness knows of a beat. It sees the signal's slope 100 times a second, taken so that mains hum cancels."""

from uqrs.kernels.viper import const, micropython, ptr16, ptr32

# The network's inputs. A ratio of a and b is (a - b) / (a + b), and a beat's height is its greatest slope.
_LIKE_LAST = const(0)  # the squared correlation with the last beat, the one before, and the best of three more
_LIKE_EARLIER = const(2)
_SHARPNESS = const(3)
_WIDTH = const(4)
_ABOVE_BETWEEN = const(5)  # the height against the highest slope since the last beat,
_CLARITY = const(6)  # ... their mean,
_ABOVE_DIASTOLE = const(7)  # ... the highest but for T and P waves,
_ABOVE_SECOND = const(8)  # ... the highest of the last second,
_ABOVE_LAST = const(9)  # ... the last two beats,
_ABOVE_SECOND_LAST = const(10)
_ABOVE_LASTING = const(11)  # ... many sure beats,
_ABOVE_COUNTS = const(12)  # ... and a few counts
_INTERVAL = const(13)  # against 0.6 s, and the last two intervals
_AGAINST_LAST = const(14)
_AGAINST_SECOND_LAST = const(15)
_HEIGHT_CHANGE = const(16)  # the sizes of _ABOVE_LAST and _AGAINST_LAST
_INTERVAL_CHANGE = const(17)
_SURENESS = const(18)  # the evidence behind the lasting height. From here on, they are also the witness's memory.
_USUAL_LIKENESS = const(19)
_USUAL_CLARITY = const(20)
_USUAL_CHANGE = const(21)
_LAST_LINK = const(22)  # in percent
_LAST_QUALITY = const(23)
INPUTS = const(24)

# The array `state`. The caller sets the first three.
STEP = const(0)  # the length of a sample, where a tick's is WHOLE
SUMMED = const(1)  # samples in 1/50 s, over which the signal is summed
APART = const(2)  # samples in 1/60 s, over which the sums' rise is taken
_ROUGH = const(3)  # running sizes, times 256: of what the sum takes out of the signal, and of the slopes
_SLOPE = const(4)
_TOTAL = const(5)  # of the sizes that `_highest` last went over
_AT = const(6)
_PHASE = const(7)
_SUM = const(8)
_RISE = const(9)
_TICK = const(10)
_FIRST = const(11)  # the first sample, offset binary, plus 1
_HEIGHT = const(12)  # of the last two beats
_HEIGHT_BEFORE = const(13)
_GAP = const(14)  # the last two intervals
_GAP_BEFORE = const(15)
_LASTING = const(16)  # times 16
_EVIDENCE = const(17)
_LIKENESS = const(18)  # -1 under strong hum, whose folded harmonics can be as regular as any heart
_SAMPLES = const(19)  # two rings of 32
_SUMS = const(51)
_SHAPES = const(83)  # this beat's slopes and the last five's, each scaled to a peak of 256 and followed by their energy
_SHAPES_END = const(209)
_HUMS = const(209)  # the hum's amplitude in each eighth of the ring
SIZE = const(217)

WHOLE = const(4096)
KEPT = const(512)  # ticks in the ring of slopes
_SHAPE = const(20)
_QRS = const(8)  # ticks to either side of a beat
_LONGEST = const(220)  # interval


@micropython.viper
def take(state: ptr32, v: int, block: ptr16, slopes: ptr16) -> int:
    """Take `v` samples. Returns about the amplitude of mains hum, in counts: roughness that leaves no slope."""
    summed = int(state[SUMMED])
    for i in range(v):
        v = (int(block[i + 0]) + 32768 & 65535) + 1
        if not int(state[_FIRST]):
            state[_FIRST] = v
        v -= int(state[_FIRST])
        at = (int(state[_AT]) + 1) & 31
        state[_AT] = at
        state[_SAMPLES + at] = v
        total = int(state[_SUM]) + v - int(state[_SAMPLES + ((at - summed) & 31)])
        state[_SUM] = total
        state[_SUMS + at] = total
        rise = total - int(state[_SUMS + ((at - int(state[APART])) & 31)])
        phase = int(state[_PHASE]) + int(state[STEP])
        if phase >> 12:
            phase -= WHOLE
            v = int(state[_SAMPLES + ((at - (summed >> 1)) & 31)]) - total // summed
            state[_ROUGH] = int(state[_ROUGH]) + 2 * (v ^ (v >> 31)) - (int(state[_ROUGH]) >> 7)
            v = (rise - (rise - int(state[_RISE])) * (64 * phase // int(state[STEP])) // 64) // summed
            if (v + 32768) >> 16:
                v = v >> 31 ^ 32767
            state[_SLOPE] = int(state[_SLOPE]) + 2 * (v ^ (v >> 31)) - (int(state[_SLOPE]) >> 7)
            at = int(state[_TICK])
            slopes[at] = v
            state[_TICK] = (at + 1) & (KEPT - 1)
            v = int(state[_ROUGH])
            state[_HUMS + (at >> 6)] = (v >> 4) * 13 >> 7 if v > 3 * int(state[_SLOPE]) else 0
        state[_PHASE] = phase
        state[_RISE] = rise
    return int(state[_HUMS + ((int(state[_TICK]) - 1 >> 6) & 7)])


@micropython.viper
def _ratio(a: int, b: int) -> int:
    return 128 * (a - b) // (a + b + 2)


@micropython.viper
def _highest(state: ptr32, slopes: ptr16, start: int, stop: int, lag: int) -> int:
    """The greatest size from tick `start` to `stop`: of the slopes, or with a `lag` of their changes."""
    best = 0
    total = 0
    for i in range(start, stop):
        v = int(slopes[i & (KEPT - 1)]) + 32768 & 65535
        v -= int(slopes[(i - lag) & (KEPT - 1)]) + 32768 & 65535 if lag else 32768
        v ^= v >> 31
        total += v
        if v > best:
            best = v
    state[_TOTAL] = total
    return best


@micropython.viper
def _compare(state: ptr32, x: ptr32, slopes: ptr16, centre: int, height: int) -> int:
    """Write the likenesses to `x`, and keep the beat's shape. Returns the best of them, 0 to 256."""
    best = 0
    for k in range(_LIKE_EARLIER + 1):
        x[_LIKE_LAST + k] = -160
    for step in range(7):
        start = centre - _SHAPE // 2 + (step + 4) % 7 - 3  # no shift comes last, and is the one kept
        energy = 64
        for i in range(_SHAPE):
            v = 256 * ((int(slopes[(start + i) & (KEPT - 1)]) + 32768 & 65535) - 32768) // height
            if (v + 512) >> 10:
                v = v >> 31 ^ 511
            state[_SHAPES + i] = v
            energy += v * v
        state[_SHAPES + _SHAPE] = energy
        for k in range(5):
            dot = 0
            start = _SHAPES + (k + 1) * (_SHAPE + 1)
            for i in range(_SHAPE):
                dot += int(state[_SHAPES + i]) * int(state[start + i])
            v = ((dot << 7) // energy) * ((dot << 7) // (int(state[start + _SHAPE]) + 64)) >> 6 if dot > 0 else 0
            i = k if k < _LIKE_EARLIER else _LIKE_EARLIER
            if v - 160 > int(x[i]):
                x[i] = v - 160
            if v > best:
                best = v
    i = _SHAPES_END
    while i > _SHAPES + _SHAPE + 1:
        i -= 1
        state[i] = int(state[i - _SHAPE - 1])
    return best


@micropython.viper
def describe(state: ptr32, x: ptr32, slopes: ptr16, at: int, gap: int) -> int:
    """Write the inputs for a beat at the tick `at`, `gap` ticks after the last. Returns its height."""
    gap = gap if gap < _LONGEST else _LONGEST
    height = int(_highest(state, slopes, at - _QRS, at + _QRS, 0)) + 1
    x[_WIDTH] = int(_ratio(int(state[_TOTAL]), 6 * height))
    state[_LIKENESS] = int(_compare(state, x, slopes, at, height))
    x[_SHARPNESS] = int(_highest(state, slopes, at - _QRS, at + _QRS, 1))
    x[_ABOVE_BETWEEN] = int(_highest(state, slopes, at - gap + _QRS + 2, at - _QRS - 2, 0))
    x[_CLARITY] = 4 * int(state[_TOTAL]) // (gap - 2 * _QRS - 4 if gap > 2 * _QRS + 4 else 1)
    x[_ABOVE_DIASTOLE] = int(_highest(state, slopes, at - gap + 42, at - 26, 0))
    x[_ABOVE_SECOND] = int(_highest(state, slopes, at - 100, at - _QRS, 0))
    x[_ABOVE_LAST] = int(state[_HEIGHT])
    x[_ABOVE_SECOND_LAST] = int(state[_HEIGHT_BEFORE])
    x[_ABOVE_LASTING] = int(state[_LASTING]) >> 4
    x[_ABOVE_COUNTS] = 8
    x[_INTERVAL] = 60
    x[_AGAINST_LAST] = int(state[_GAP])
    x[_AGAINST_SECOND_LAST] = int(state[_GAP_BEFORE])
    for i in range(_SHARPNESS, _HEIGHT_CHANGE):
        if i != _WIDTH:
            x[i] = int(_ratio(height if i < _INTERVAL else gap, int(x[i])))
    v = int(x[_ABOVE_LAST])
    x[_HEIGHT_CHANGE] = v ^ (v >> 31)
    v = int(x[_AGAINST_LAST])
    x[_INTERVAL_CHANGE] = v ^ (v >> 31)
    if int(state[_HUMS + ((at - 64 >> 6) & 7)]) > 4 * height:
        state[_LIKENESS] = -1
    state[_HEIGHT_BEFORE] = int(state[_HEIGHT])
    state[_HEIGHT] = height
    state[_GAP_BEFORE] = int(state[_GAP])
    state[_GAP] = gap
    return height


@micropython.viper
def remember(state: ptr32, x: ptr32, at: int) -> int:
    """Take the network's two log odds from x[at] on. Returns the link, plus 256 times the quality, both in percent."""
    v = 0
    for i in range(2):
        odds = int(x[at + i]) if int(state[_LIKENESS]) >= 0 else -999
        v = (odds ^ (odds >> 31)) * 369 >> 8  # in 1/64 octave
        v = (4032 - (v & 63) * 32) >> (v >> 6) if v < 768 else 0
        v = (100 * v + 2048) // (4096 + v)
        v = 100 - v if odds > 0 else v
        x[_LAST_LINK + i] = v
    x[_USUAL_LIKENESS] = (3 * int(x[_USUAL_LIKENESS]) + (int(state[_LIKENESS]) >> 1)) >> 2
    x[_USUAL_CLARITY] = (3 * int(x[_USUAL_CLARITY]) + int(x[_CLARITY])) >> 2
    x[_USUAL_CHANGE] = (3 * int(x[_USUAL_CHANGE]) + 2 * int(x[_INTERVAL_CHANGE])) >> 2
    weight = v * v >> 7  # only sure beats move the lasting height
    evidence = int(state[_EVIDENCE]) + weight
    state[_EVIDENCE] = evidence if evidence < 2048 else 2048
    x[_SURENESS] = evidence >> 4
    state[_LASTING] = int(state[_LASTING]) + (16 * int(state[_HEIGHT]) - int(state[_LASTING])) * weight // (
        evidence + 1
    )
    return int(x[_LAST_LINK]) + (v << 8)
