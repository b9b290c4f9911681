"""Turns the signal into the network's inputs: it is resampled to 120 Hz, freed of its gain, and cut into frames.

A tick is 1/120 s, and a frame is 8 ticks. A tick's value counts in 1/256 of an ADC count, and stays below 2**24.
In the network's inputs, 512 stands for 1.
"""

from uqrs.kernels.viper import const, micropython, ptr16, ptr32

TICK_HZ = const(120)
FRAME_TICKS = const(8)
LAG_TICKS = const(37)  # from the moment that a frame's verdict is about to the end of the frame
TICK_WEIGHT = const(4096)  # that the samples of one tick have together

# The network's inputs, which are the first of its cells.
WAVE = const(0)  # the last 22 ticks, high-passed and divided by the signal's level
SHARPNESS = const(22)  # of each two ticks of the frame. It shows spikes, which 120 Hz blurs.
LEVELS = const(26)  # the level against its usual value, and how faint it is in counts
SHAPE = const(28)  # 16 slopes around the sharpest wave near the judged moment; the steepest is 256
_POINTS_UP = const(44)  # whether that wave does
_HEIGHT = const(45)  # of that wave, in 1/32 octave above 256 counts
INPUTS = const(46)

# The array `state`.
SAMPLE_WEIGHT = const(0)
CORNER_SAMPLES = const(1)  # to either side of a corner
MASK = const(2)  # of the ring of samples
ORIGIN = const(3)  # the first sample, before which the signal counts as constant
AT = const(4)  # the ring's next sample
WAITING = const(5)  # samples in the ring from there on
TICK = const(6)  # the next position in SMOOTH
PHASE = const(7)  # the weight that this tick has had so far
_SUM = const(8)
_LAST_MEAN = const(9)
_SECOND_LAST_MEAN = const(10)
_HIGH_PASSED = const(11)
_LEVEL = const(12)  # the running mean size of the 8-22 Hz band
_USUAL_LOG_LEVEL = const(13)  # the running mean of its logarithm, times 256
_FRAMES = const(14)  # so far, up to _USUAL_FRAMES
_CORNERS = const(15)  # the largest in each two ticks of this frame, in counts
SMOOTH = const(19)  # a ring of ticks
SIZE = const(83)

RING = const(63)  # the mask of that ring
_BEND_TICKS = const(4)  # a second difference over this span passes 8 to 22 Hz
_LEVEL_TICKS = const(128)  # the time constants of the two running means
_USUAL_FRAMES = const(256)
_LOWEST_LEVEL = const(128)  # half a count
_FAINT_LOG_LEVEL = const(704)  # 8 counts
_MIDDLE_LOG_HEIGHT = const(1024)  # 256 counts
_SEARCH_TICKS = const(6)  # to either side of the judged moment
_SHAPE_TICKS = const(8)  # to either side of the sharpest wave


@micropython.viper
def resample(state: ptr32, ring: ptr16) -> int:
    """Average the waiting samples into ticks. Return 1 as soon as a frame is complete, or 0 when no sample is left."""
    at = int(state[AT])
    stop = at + int(state[WAITING])
    mask = int(state[MASK])
    side = int(state[CORNER_SAMPLES])
    weight = int(state[SAMPLE_WEIGHT])
    room = TICK_WEIGHT - int(state[PHASE])
    total = int(state[_SUM])
    tick = int(state[TICK])
    complete = 0
    while stop - at:
        sample = (int(ring[at & mask]) + 32768) & 65535
        corner = 2 * ((int(ring[(at - side) & mask]) + 32768) & 65535) - sample
        corner -= (int(ring[(at - side - side) & mask]) + 32768) & 65535
        corner ^= corner >> 31
        if corner > int(state[_CORNERS + (tick >> 1 & 3)]):
            state[_CORNERS + (tick >> 1 & 3)] = corner
        at += 1
        room -= weight
        total += sample * weight
        if room <= 0:  # the sample is shared between this tick and the next
            mean = ((total + sample * room) >> 4) - (int(state[ORIGIN]) + 32768 << 8)
            total = 0 - sample * room
            room += TICK_WEIGHT
            # Smoothing by 1, 2, 1 removes 60 Hz, and all but 7% of 50 Hz.
            state[SMOOTH + tick] = (mean + 2 * int(state[_LAST_MEAN]) + int(state[_SECOND_LAST_MEAN])) >> 2
            state[_SECOND_LAST_MEAN] = int(state[_LAST_MEAN])
            state[_LAST_MEAN] = mean
            tick = (tick + 1) & RING
            if not tick & (FRAME_TICKS - 1):
                complete = 1
                break
    state[AT] = at & mask
    state[WAITING] = stop - at
    state[PHASE] = TICK_WEIGHT - room
    state[_SUM] = total
    state[TICK] = tick
    return complete


@micropython.viper
def _log(value: int) -> int:
    """Return the logarithm of a value of 64 or more, in 1/64 octave."""
    octaves = 6
    while value >> 7:
        value >>= 1
        octaves += 1
    value -= 64
    return 64 * octaves + value + (value * (64 - value) * 11 >> 11)


@micropython.viper
def describe(state: ptr32, cells: ptr32):
    """Write the wave, the sharpness and the levels of the frame that was just completed."""
    for k in range(SHARPNESS - FRAME_TICKS):
        cells[WAVE + k] = int(cells[WAVE + FRAME_TICKS + k])
    level = int(state[_LEVEL])
    high_passed = int(state[_HIGH_PASSED])
    frames = int(state[_FRAMES])
    for k in range(FRAME_TICKS):
        tick = int(state[TICK]) - FRAME_TICKS + k
        value = int(state[SMOOTH + (tick & RING)])
        bend = 2 * int(state[SMOOTH + ((tick - _BEND_TICKS) & RING)]) - value
        bend -= int(state[SMOOTH + ((tick - 2 * _BEND_TICKS) & RING)])
        seen = FRAME_TICKS * frames + k + 1  # a running mean begins as a plain one, so that the start leaves no bias
        if seen > _LEVEL_TICKS:
            seen = _LEVEL_TICKS
        level += ((bend ^ (bend >> 31)) + _LOWEST_LEVEL - level + (seen >> 1)) // seen
        high_passed += value - int(state[SMOOTH + ((tick - 1) & RING)]) - (high_passed + 4 >> 3)  # at 2.5 Hz
        # A value's own size is part of its divisor, which keeps the wave within 4 and the sharpness within 3.
        divisor = 2 * level + ((high_passed ^ (high_passed >> 31)) >> 2)
        cells[SHARPNESS - FRAME_TICKS + k] = (high_passed << 5) // (divisor >> 4)
        if k & 1:
            corner = int(state[_CORNERS + (k >> 1)])
            cells[SHARPNESS + (k >> 1)] = 3 * ((corner << 13) // ((corner << 4) + (level >> 2)))
            state[_CORNERS + (k >> 1)] = 0
    state[_LEVEL] = level
    state[_HIGH_PASSED] = high_passed

    if frames < _USUAL_FRAMES:
        frames += 1
    state[_FRAMES] = frames
    log_level = int(_log(level))
    usual = int(state[_USUAL_LOG_LEVEL])
    usual += ((log_level << 8) - usual) // frames
    state[_USUAL_LOG_LEVEL] = usual
    cells[LEVELS] = ((log_level << 8) - usual) >> 6
    cells[LEVELS + 1] = 4 * (log_level - _FAINT_LOG_LEVEL) if log_level < _FAINT_LOG_LEVEL else 0


@micropython.viper
def outline(state: ptr32, cells: ptr32):
    """Write the shape, direction and height of the sharpest wave near the judged moment."""
    judged = int(state[TICK]) + 1 - LAG_TICKS  # the smoothing lags by a tick
    peak = judged
    height = 0
    cells[_POINTS_UP] = 0
    for tick in range(judged - _SEARCH_TICKS, judged + _SEARCH_TICKS):
        bend = 2 * int(state[SMOOTH + (tick & RING)]) - int(state[SMOOTH + ((tick - _BEND_TICKS) & RING)])
        bend -= int(state[SMOOTH + ((tick + _BEND_TICKS) & RING)])
        if bend ^ (bend >> 31) > height:
            height = bend ^ (bend >> 31)
            peak = tick
            cells[_POINTS_UP] = 512 if bend > 0 else 0
    cells[_HEIGHT] = (int(_log(height + _LOWEST_LEVEL)) - _MIDDLE_LOG_HEIGHT) >> 1

    steepest = 256
    for k in range(0 - _SHAPE_TICKS, _SHAPE_TICKS):
        slope = int(state[SMOOTH + ((peak + k + 1) & RING)]) - int(state[SMOOTH + ((peak + k - 1) & RING)])
        slope = (slope >> 2) * (100 - k * k)  # tapered towards the ends
        cells[SHAPE + _SHAPE_TICKS + k] = slope
        if slope ^ (slope >> 31) > steepest:
            steepest = slope ^ (slope >> 31)
    for k in range(SHAPE, _POINTS_UP):
        cells[k] = int(cells[k]) // ((steepest >> 8) + 1)
