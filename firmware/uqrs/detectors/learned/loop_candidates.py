"""Step 1, for every sample: resample to 120 Hz, take an envelope, and propose its peaks.

A step at 120 Hz is a tick. Heights are logarithms of the envelope, in 1/32 octave. For any 16-bit input the waveform
stays below 2**20, the envelope below 2**25 and the resampler's sum below 2**29.
"""

from uqrs.kernels.viper import const, micropython, ptr16, ptr32

TICK_HZ = const(120)
WHOLE = const(4096)  # the weight of one tick
AHEAD = const(34)  # a candidate is judged this many ticks after its centre
LAP_BITS = const(24)

# The array `front`.
TICK = const(0)  # the rings' newest position
_DESCRIBED_AT = const(1)  # SINCE_BEAT as of the last candidate described
SINCE_BEAT = const(2)  # ticks from the last beat to the present less AHEAD
_USUAL = const(3)  # the lower of _RECENT and _LAST, or 0 until there are two beats
COUNT = const(4)  # input samples so far are LAPS << LAP_BITS | COUNT
LAPS = const(5)
STEP = const(6)  # the weight of one input sample
MASK = const(7)
_WAITING = const(8)  # samples in the ring that are yet to be taken
_PHASE = const(9)
_SUM = const(10)
_Y1 = const(11)
_Y2 = const(12)
_ENVELOPE = const(13)
_BEST = const(14)
_BEST_AGE = const(15)
_PENDING = const(16)  # one bit for each tick, set for candidates that await their look-ahead
_OCTAVE = const(17)  # the shift that brings the envelope to 7 bits
_SEEN = const(18)  # updates of the floors so far, up to 128
_FLOOR_FAST = const(19)  # running means of the log envelope, times 256
_FLOOR_SLOW = const(20)
_HISS = const(21)  # running size of what the smoothing takes out, times 64
ZERO = const(22)  # the first sample, before which the signal counts as constant
_STILL = const(23)  # updates of the floors for which the signal has been constant
FORGET = const(24)  # 1 has the templates dropped at the next candidate; it is set here if that lasts long
_RECENT = const(25)  # the height of the last few beats, or 0
_LAST = const(26)
_SWAY = const(27)  # running size of the band around 4 Hz, times 32
_SIZES = const(28)  # 16 ticks of the rectified band-pass
WAVE = const(44)  # 64 ticks of waveform: counts from ZERO, times 16
SIZE = const(108)

LOG_SIZE = const(128)  # ticks of log envelope, in the array `log`

# The network's inputs from this step: the candidate's height above each of these.
_ABOVE_HISS = const(0)
_ABOVE_SPIKE = const(1)  # the sharpest corner of the full-rate signal, which tells a pacing spike or a click
_ABOVE_STEP = const(2)  # its largest step, which tells a square wave or a dip of the supply
_ABOVE_SWAY = const(3)  # a heart has T waves, and lone P waves have none
_ABOVE_FAST_FLOOR = const(4)
_ABOVE_SLOW_FLOOR = const(5)
_ABOVE_RECENT = const(6)
_ABOVE_LAST = const(7)
_YOUTH = const(8)  # how little the floors have seen
INPUTS = const(9)

_DOMINATES = const(8)  # a candidate is the highest for this many ticks
_DUE = const(131072)  # bit AHEAD - 9 - _DOMINATES, since the envelope lags 9 ticks
_FAINTEST = const(256)  # the envelope of a QRS some 4 counts tall
_FAINTEST_COLD = const(296)  # with no rhythm to go by, the height of a QRS some 10 counts tall
_REFRACTORY = const(21)
_STILL_FORGET = const(15)  # half a second
_FORGOTTEN = const(480)  # ticks without a beat, after which the heights of beats are unknown again
_LONG = const(1023)  # times stop here


@micropython.viper
def _height(front: ptr32, n: int, v: int, log: ptr16) -> int:
    """Of the peak at the tick `n`, or 0 if it is too soon after a beat, or far below what follows or recent beats."""
    height = log[n & 127]
    v = int(front[SINCE_BEAT])
    lowest = _FAINTEST_COLD
    if int(front[_USUAL]) and v < _FORGOTTEN:
        lowest = int(front[_USUAL]) - (85 if v < 50 else (150 if v < 240 else 1000))
    v = (v - _REFRACTORY) | (height - lowest)
    v |= (height + 64 - log[(n + 12) & 127]) | (height + 64 - log[(n + 18) & 127])
    return 0 if v >> 31 else height


@micropython.viper
def scan(front: ptr32, v: int, y: int, ring: ptr16, log: ptr16) -> int:
    """Go on through the ring, which has `v` new samples, until a candidate is due. Returns its height, or 0.

    Viper keeps only the first three arguments in registers, so `v` and `y` serve as scratch.
    Comparisons are slow, so sizes are taken with the sign mask `v >> 31`.
    """
    i = int(front[COUNT])
    stop = i + int(front[_WAITING]) + v
    step = int(front[STEP])
    mask = int(front[MASK])
    room = WHOLE - int(front[_PHASE])
    acc = int(front[_SUM])
    height = 0
    while stop - i:
        v = (int(ring[i & mask]) + 32768) & 65535
        i += 1
        room -= step
        acc += v * step
        if (room - 1) >> 31 == 0:
            continue
        # Each tick is the mean of the input over its own 1/120 s.
        y = ((acc + v * room) >> 8) - (int(front[ZERO]) + 32768 << 4)
        acc = 0 - v * room
        room += WHOLE
        n = (int(front[TICK]) + 1) & 127
        front[TICK] = n

        # 1-2-1 smoothing removes 60 Hz and all but 5% of 50 Hz.
        v = int(front[_Y1])
        front[_Y1] = y
        y = (y + v + v + int(front[_Y2])) >> 2
        front[_Y2] = v
        front[WAVE + ((n - 1) & 63)] = y
        v -= y
        v = (v ^ (v >> 31)) + int(front[_HISS])
        front[_HISS] = v - (v >> 6)

        # A second difference over 33 ms passes 8-22 Hz; the envelope sums its size over 75 ms.
        v = int(front[WAVE + ((n - 5) & 63)])
        v += v - y
        v -= int(front[WAVE + ((n - 9) & 63)])
        v ^= v >> 31
        front[_SIZES + (n & 15)] = v
        v -= int(front[_SIZES + ((n - 9) & 15)])
        y = int(front[_ENVELOPE]) + v
        front[_ENVELOPE] = y

        due = (int(front[_PENDING]) & (_DUE - 1)) << 1
        if ((0 - v) & (int(front[_BEST]) - y)) >> 31:  # rising, and the highest yet
            front[_BEST] = y
            front[_BEST_AGE] = _DOMINATES
        elif int(front[_BEST]):
            v = int(front[_BEST_AGE]) - 1
            front[_BEST_AGE] = v
            if not v:
                due -= (_FAINTEST - int(front[_BEST])) >> 31
                front[_BEST] = 0
        front[_PENDING] = due

        y = (y + 16) << 2
        v = int(front[_OCTAVE])
        while y >> v >> 7:
            v += 1
        while not y >> v >> 6:
            v -= 1
        front[_OCTAVE] = v
        y = (y >> v) - 64
        v = (v << 5) + 128 + ((y * (344 - (y * 11 >> 3))) >> 9)
        log[(n - 9) & 127] = v
        y = int(front[SINCE_BEAT]) + 1
        front[SINCE_BEAT] = y - (y >> 29 << 28)
        if not n & 3:
            y = 2 * int(front[WAVE + ((n - 16) & 63)]) - int(front[WAVE + ((n - 1) & 63)])
            y -= int(front[WAVE + ((n - 31) & 63)])
            front[_SWAY] = int(front[_SWAY]) + (y ^ (y >> 31)) - (int(front[_SWAY]) >> 5)
            y = 0 if int(front[_ENVELOPE]) else int(front[_STILL]) + 1
            if y == _STILL_FORGET:
                y -= 1
                front[FORGET] = 1
                front[_SEEN] = 0
            front[_STILL] = y
            # Plain means at first, so that the start leaves no bias.
            y = int(front[_SEEN])
            y -= (y - 128) >> 31
            front[_SEEN] = y
            v <<= 8
            front[_FLOOR_SLOW] = int(front[_FLOOR_SLOW]) + (v - int(front[_FLOOR_SLOW])) // y
            front[_FLOOR_FAST] = int(front[_FLOOR_FAST]) + ((v - int(front[_FLOOR_FAST])) >> 4)
            if not y >> 4:
                front[_FLOOR_FAST] = int(front[_FLOOR_SLOW])
        if due & _DUE:
            height = int(_height(front, n - AHEAD, 0, log))
            if height:
                break
    front[_PHASE] = WHOLE - room
    front[_SUM] = acc
    front[_WAITING] = stop - i
    front[COUNT] = i & (1 << LAP_BITS) - 1
    front[LAPS] = int(front[LAPS]) + (i >> LAP_BITS)
    return height


@micropython.viper
def describe(front: ptr32, x: ptr32, v: int, ring: ptr16) -> int:
    """Write the inputs for a candidate of height `v` to `x`. Returns the ticks since the last candidate."""
    height = v
    x[_ABOVE_HISS] = int(front[_HISS])
    step = int(front[STEP])
    side = (WHOLE + step) // (2 * step)  # 4 ms
    corner = leap = 0
    i = int(front[COUNT]) - (AHEAD + 7) * WHOLE // step
    for _ in range(13 * WHOLE // step):
        v = int(ring[i & int(front[MASK])]) + 32768 & 65535
        rise = v - (int(ring[(i - side) & int(front[MASK])]) + 32768 & 65535)
        v += rise - (int(ring[(i + side) & int(front[MASK])]) + 32768 & 65535)
        if v ^ (v >> 31) > corner:
            corner = v ^ (v >> 31)
        if rise ^ (rise >> 31) > leap:
            leap = rise ^ (rise >> 31)
        i += 1
    x[_ABOVE_SPIKE] = corner << 8
    x[_ABOVE_STEP] = leap << 8
    x[_ABOVE_SWAY] = int(front[_SWAY]) >> 2
    for i in range(_ABOVE_SWAY + 1):
        v = int(x[i]) + 64
        above = height - 192
        while v >> 7:
            v >>= 1
            above -= 32
        x[i] = above - (v >> 1)
    if int(front[SINCE_BEAT]) > _FORGOTTEN:
        front[_RECENT] = 0
    v = int(front[_RECENT])
    x[_ABOVE_RECENT] = height - v if v else 96
    x[_ABOVE_LAST] = height - int(front[_LAST]) if v else 96
    x[_YOUTH] = 128 - int(front[_SEEN])
    x[_ABOVE_FAST_FLOOR] = height - (int(front[_FLOOR_FAST]) >> 8) - 48
    x[_ABOVE_SLOW_FLOOR] = height - (int(front[_FLOOR_SLOW]) >> 8) - 48
    v = int(front[SINCE_BEAT]) - int(front[_DESCRIBED_AT])
    front[_DESCRIBED_AT] = int(front[SINCE_BEAT])
    return _LONG if v >> 10 else v


@micropython.viper
def accept(front: ptr32, height: int, trust: int):
    """The last candidate was a beat. `trust` is 1 to 256."""
    front[SINCE_BEAT] = 0
    front[_DESCRIBED_AT] = 0
    front[_LAST] = height
    recent = int(front[_RECENT])
    if recent:
        recent += (height - recent) * (trust + 16) + 512 >> 10
    front[_USUAL] = recent if recent < height else height
    front[_RECENT] = recent if recent else height


@micropython.viper
def calm(front: ptr32) -> int:
    """Milliseconds of signal in which no candidate can fall due."""
    pending = int(front[_PENDING]) & (_DUE - 1)
    ticks = AHEAD - 9 - _DOMINATES - 1
    if not pending:
        ticks += int(front[_BEST_AGE]) if int(front[_BEST]) else _DOMINATES
    while pending >> 1:
        pending >>= 1
        ticks -= 1
    return ticks * 1067 >> 7
