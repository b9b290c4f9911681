"""Cancels mains hum: 50 and 60 Hz and their harmonics up to the fifth, wherever the sampling rate folds them.

A signal without hum is only copied. When a signal is steadily busy, a survey looks for a tone in it. Each tone found
gets an oscillator, x[n] = c x[n - 1] - x[n - 2], whose size and phase follow the hum by least mean squares, and whose
frequency follows the sign of the phase error. Errors are clipped before they teach, so a QRS leaves no ringing.

Signals count in 1/8 count.
"""

from uqrs.kernels.viper import const, micropython, ptr16, ptr32

SIZE = const(52)

# The array `state`.
HUM = const(0)  # about the strongest tone's amplitude, in counts
_AT = const(1)  # the ring's next position
_MASK = const(2)
_WINDOW = const(3)  # 0.1 s in samples
_TEN_HZ = const(4)  # in 2**-20 turns a sample
_LEFT = const(5)  # samples until the window is full
_LAST = const(6)  # the newest output, offset binary
_BUSY = const(7)  # the summed sizes of the output's steps: in this window, the one before, and the busiest lately
_BUSY_BEFORE = const(8)
_BUSIEST = const(9)
_REST = const(10)  # windows until the next survey
END = const(11)  # of the tones in use, or 0
_BASELINE = const(12)  # of the output
_ERROR = const(13)  # the newest output less its baseline, clipped
_USUAL_ERROR = const(14)  # its running size, times 16
_SLOWNESS = const(15)  # of those running values, as a shift
_TONES = const(16)  # up to six

# A tone.
_NEWEST = const(0)
_BEFORE = const(1)
_C = const(2)  # 2 cos(the step in phase), times 2**22
_DRIFT = const(3)  # of c in a sample
_GAIN = const(4)  # in 1/512
_PATIENCE = const(5)  # windows for which it may yet stay faint
_EACH = const(6)

# A tone's purity is its power in the clipped steps of two windows. A pure tone has 158.
_CLIPPED_STEP = const(24)  # where the usual step is 8
_LEAST_PURITY = const(20)
_CHANCE_PURITY = const(650)  # divided by the window's samples: what noise alone can reach
_PURER_BY = const(3)  # or else the lower harmonic is taken
_LOWEST_HZ = const(4)  # below this, a folded tone is baseline wander
_HEART_HZ = const(28)  # a tone that is folded to this or less must be purer, and is followed more slowly
_PURER_IN_HEART = const(30)
# A fast heart with tall T waves is much like 240 Hz folded to 10. So a high harmonic must be pure to be the first tone.
_HIGH_HARMONIC = const(4)
_PURER_IF_HIGH = const(96)
_ONE_HZ_APART = const(24000)  # about: the difference of two tones' 2 cos, in 2**-14, times the window's samples
_GAIN_IN_HEART = const(900)  # in 1/512 for a whole window
_GAIN_ABOVE_HEART = const(1900)
_DRIFT_RATE = const(1200)
_LARGEST_TONE = const(500000)  # an oscillator that passes this has run away

# Times, in windows.
_REST_AFTER_TONE = const(3)
_REST_AFTER_NONE = const(5)
_FIRST_PATIENCE = const(9)
_FULL_PATIENCE = const(12)


@micropython.viper
def prime(state: ptr32, first: int, mask: int, fs: int):
    """Prepare for a signal whose first sample is `first`. The ring's `mask` + 1 samples must hold three windows."""
    window = (fs + 5) // 10
    state[_MASK] = mask
    state[_WINDOW] = window
    state[_LEFT] = window
    state[_TEN_HZ] = (10 << 20) // fs
    state[_LAST] = first + 32768
    state[_SLOWNESS] = 3 + (window + 28) // 48


@micropython.viper
def _twice_cosine(step: int) -> int:
    """Return 2 cos(`step`) in 2**-14, for a step of up to half a turn in 2**-20 turns."""
    angle = (0x40000 - step) >> 4  # whose sine it is, in 2**-14 quarter turns
    square = angle * angle >> 14
    return angle * (25728 - (square * (10520 - (square * 1176 >> 14)) >> 14)) >> 13  # a polynomial for the sine


@micropython.viper
def _purity(state: ptr32, ring: ptr16, c: int) -> int:
    """Return the purity of the tone whose 2 cos is `c`, by Goertzel's recurrence."""
    window = int(state[_WINDOW])
    scale = (window << 15) // int(state[_BUSY])
    newest = before = 0
    last = int(state[_LAST])
    for i in range(2 * window):
        sample = (int(ring[(int(state[_AT]) - 2 - i) & int(state[_MASK])]) + 32768) & 65535
        step = (sample - last) * scale >> 12
        if step ^ (step >> 31) >= _CLIPPED_STEP:
            step = step >> 31 ^ _CLIPPED_STEP
        newest, before = ((c >> 2) * newest >> 12) - before + step, newest
        last = sample
    before -= (c >> 2) * newest >> 13
    sine_squared = 256 - (c * c >> 22)
    return (before * before + ((newest >> 3) * (newest >> 3) * sine_squared >> 2)) // (window * window)


@micropython.viper
def _survey(state: ptr32, ring: ptr16):
    """Start the purest tone of the last two windows, if any is pure enough."""
    window = int(state[_WINDOW])
    new = _TONES + int(state[END])
    best = 0
    for k in range(2, 12):
        harmonic = k >> 1  # of 50 Hz, and then of 60
        step = ((5 + (k & 1)) * harmonic * int(state[_TEN_HZ]) + 0x80000 & 0xFFFFF) - 0x80000
        step ^= step >> 31
        folded_hz = 10 * step // int(state[_TEN_HZ])
        c = int(_twice_cosine(step))
        purity = int(_purity(state, ring, c))
        for tone in range(_TONES, new, _EACH):
            apart = (int(state[tone + _C]) >> 8) - c
            if (apart ^ (apart >> 31)) * window < _ONE_HZ_APART:
                purity = 0
        least = _LEAST_PURITY + _CHANCE_PURITY // window
        if folded_hz <= _HEART_HZ:
            least += _PURER_IN_HEART + (_PURER_IF_HIGH if harmonic >= _HIGH_HARMONIC and new == _TONES else 0)
        if folded_hz >= _LOWEST_HZ and purity > least and purity > best + _PURER_BY:
            best = purity
            state[new + _NEWEST] = 0
            state[new + _BEFORE] = 0
            state[new + _C] = c << 8
            state[new + _DRIFT] = (288 - (c * c >> 22) + (c >> 10)) * _DRIFT_RATE // (window * window)
            state[new + _GAIN] = (_GAIN_IN_HEART if folded_hz <= _HEART_HZ else _GAIN_ABOVE_HEART) // window
            state[new + _PATIENCE] = _FIRST_PATIENCE
    if best:
        if new == _TONES:
            state[_BASELINE] = int(state[_LAST]) << 3
            state[_USUAL_ERROR] = (int(state[_BUSY]) << 6) // window
        state[END] = new + _EACH - _TONES
        state[_REST] = _REST_AFTER_TONE


@micropython.viper
def _review(state: ptr32, ring: ptr16):
    """End a window: drop the tones that stay faint, and survey if the signal is steadily busy."""
    state[HUM] = int(state[HUM]) * 7 >> 3
    tone = _TONES + int(state[END])
    while tone - _TONES:
        tone -= _EACH
        state[tone + _PATIENCE] = int(state[tone + _PATIENCE]) - 1
        if not int(state[tone + _PATIENCE]):
            state[END] = int(state[END]) - _EACH
            for k in range(tone, SIZE - _EACH):
                state[k] = int(state[k + _EACH])
    busy = int(state[_BUSY])
    busiest = int(state[_BUSIEST])
    change = busy - int(state[_BUSY_BEFORE])
    state[_BUSIEST] = busy if busy > busiest else busiest - (busiest >> 5)
    state[_BUSY_BEFORE] = busy
    if int(state[_REST]):
        state[_REST] = int(state[_REST]) - 1
        if int(state[END]):  # what is left of the hum may hold another tone, however faint beside the first
            state[_BUSIEST] = busy
    elif 4 * busy > busiest + 8 * int(state[_WINDOW]) and 4 * (change ^ (change >> 31)) < busy:
        # The steps exceed a quarter of the busiest window's by two counts, and are within a quarter of the last one's.
        if _TONES + int(state[END]) < SIZE:
            state[_REST] = _REST_AFTER_NONE
            _survey(state, ring)


@micropython.viper
def remove(state: ptr32, v: int, y: int, block: ptr16, ring: ptr16):
    """Put block[y:v], cleaned, into the ring. `v` and `y` go on as scratch: they live in registers."""
    i = y
    stop = v
    at = int(state[_AT]) - i
    window_end = i + int(state[_LEFT])
    while stop - i:
        v = (int(block[i]) + 32768) & 65535
        if int(state[END]):
            v <<= 3
            error = int(state[_ERROR])
            t = _TONES + int(state[END])
            while t - _TONES:
                t -= _EACH
                y = error * int(state[t + _GAIN]) + 256 >> 9
                c = int(state[t + _C]) >> 8
                before = int(state[t + _BEFORE]) + ((c >> 3) * y + 2048 >> 12)
                y += int(state[t + _NEWEST])
                if (y + _LARGEST_TONE) >> 20:
                    y = before = 0
                state[t + _BEFORE] = y
                y = (c * (y >> 4) + (c * (y & 15) >> 4) + 512 >> 10) - before
                state[t + _NEWEST] = y
                v -= y
                if y * 12 > int(state[_USUAL_ERROR]) + 256:
                    state[t + _PATIENCE] = _FULL_PATIENCE
                    if y >> 3 > int(state[HUM]):
                        state[HUM] = y >> 3
                y = int(state[t + _C]) + (((before - y) ^ error) >> 31 ^ int(state[t + _DRIFT]))
                if (y ^ (y >> 31)) >> 23 == 0:
                    state[t + _C] = y
            y = v - int(state[_BASELINE])
            state[_BASELINE] = int(state[_BASELINE]) + (y >> int(state[_SLOWNESS]))
            t = int(state[_USUAL_ERROR])
            state[_USUAL_ERROR] = t + (((y ^ (y >> 31)) * 4 - (t >> 2)) >> int(state[_SLOWNESS]))
            t = (t >> 3) + 16
            state[_ERROR] = y if y ^ (y >> 31) < t else y >> 31 ^ t
            v = (v + 4) >> 3
            if v >> 16:
                v = (v >> 31 ^ -1) & 65535
        ring[(at + i) & int(state[_MASK])] = v - 32768
        i += 1
        y = v - int(state[_LAST])
        state[_LAST] = v
        state[_BUSY] = int(state[_BUSY]) + (y ^ (y >> 31))
        if not window_end - i:
            state[_AT] = at + i
            _review(state, ring)
            state[_BUSY] = 0
            window_end += int(state[_WINDOW])
    state[_AT] = (at + i) & int(state[_MASK])
    state[_LEFT] = window_end - i
