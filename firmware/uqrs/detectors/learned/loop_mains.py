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


@micropython.viper
def prime(state: ptr32, first: int, mask: int, fs: int):
    """`first` is the first sample. The ring's `mask` + 1 samples must hold three windows."""
    window = (fs + 5) // 10
    state[_MASK] = mask
    state[_WINDOW] = window
    state[_LEFT] = window
    state[_TEN_HZ] = (10 << 20) // fs
    state[_LAST] = first + 32768
    state[_SLOWNESS] = 3 + (window + 28) // 48


@micropython.viper
def _survey(state: ptr32, v: int, y: int, ring: ptr16):
    """Start the tone that stands out most in the last two windows' steps, clipped, if any does."""
    window = int(state[_WINDOW])
    t = int(state[END]) + _TONES
    best = 0
    purity = 0 if int(state[END]) else 12
    scale = (window << 15) // int(state[_BUSY])  # makes the usual step 8
    for harmonic in range(2, 12):
        v = ((5 + (harmonic & 1)) * (harmonic >> 1) * int(state[_TEN_HZ]) + 0x80000 & 0xFFFFF) - 0x80000
        v ^= v >> 31
        folded_hz = 10 * v // int(state[_TEN_HZ])
        v = (0x40000 - v) >> 4  # the cosine is the sine of this, in 2**-14 quarter turns
        y = v * v >> 14
        c = v * (25728 - (y * (10520 - (y * 1176 >> 14)) >> 14)) >> 13
        v = 0
        y = 0
        last = int(state[_LAST])
        for i in range(2 * window):  # Goertzel's recurrence
            sample = (int(ring[(int(state[_AT]) - 2 - i) & int(state[_MASK])]) + 32768) & 65535
            y = ((c >> 2) * v >> 12) - y
            last = (sample - last) * scale >> 12
            y += last if last ^ (last >> 31) < 24 else last >> 31 ^ 24
            v, y = y, v
            last = sample
        sine = 256 - (c * c >> 22)  # squared
        y -= (c >> 2) * v >> 13
        score = (y * y + ((v >> 3) * (v >> 3) * sine >> 2)) // (window * window)  # a pure tone has 158
        # A tone that is folded into the heart's own band must be plainer, and is followed more slowly. From the fourth
        # harmonic on, a first tone must be pure: a fast heart with tall T waves is much like 240 Hz folded to 10.
        v = (28 - folded_hz) >> 31
        for i in range(_TONES + _C, t, _EACH):
            y = (int(state[i]) >> 8) - c
            if (y ^ (y >> 31)) * window < 24000:  # within about 1 Hz of one in use
                score = 0
        if folded_hz > 3 and score > best + 3 and score > 20 + (v + 1) * (30 + (harmonic & 8) * purity) + 650 // window:
            best = score
            state[t + _NEWEST] = 0
            state[t + _BEFORE] = 0
            state[t + _C] = c << 8
            state[t + _DRIFT] = (sine + (c >> 10) + 32) * 1200 // (window * window)
            state[t + _GAIN] = (900 - 1000 * v) // window
            state[t + _PATIENCE] = 9
    if best:
        if t == _TONES:
            state[_BASELINE] = int(state[_LAST]) << 3
            state[_USUAL_ERROR] = (int(state[_BUSY]) << 6) // window
        state[END] = t + _EACH - _TONES
        state[_REST] = 3


@micropython.viper
def _review(state: ptr32, v: int, t: int, ring: ptr16):
    """End a window: drop the tones that stay faint, and survey if the signal is steadily busy."""
    state[HUM] = int(state[HUM]) * 7 >> 3
    t = _TONES + int(state[END])
    while t - _TONES:
        t -= _EACH
        v = int(state[t + _PATIENCE]) - 1
        state[t + _PATIENCE] = v
        if not v:
            state[END] = int(state[END]) - _EACH
            for v in range(t, SIZE - _EACH):
                state[v + 0] = int(state[v + _EACH])
    t = int(state[_BUSY])
    v = int(state[_BUSIEST])
    state[_BUSIEST] = t if t > v else v - (v >> 5)
    v += 8 * int(state[_WINDOW])
    change = t - int(state[_BUSY_BEFORE])
    state[_BUSY_BEFORE] = t
    if int(state[_REST]):
        state[_REST] = int(state[_REST]) - 1
        if int(state[END]):  # what is left of the hum may hold another tone, however faint beside the first
            state[_BUSIEST] = t
    elif 4 * t > v and 4 * (change ^ (change >> 31)) < t and int(state[END]) < 6 * _EACH:
        state[_REST] = 5
        _survey(state, 0, 0, ring)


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
                if (y + 500000) >> 20:  # no hum is that large: start again
                    y = before = 0
                state[t + _BEFORE] = y
                y = (c * (y >> 4) + (c * (y & 15) >> 4) + 512 >> 10) - before
                state[t + _NEWEST] = y
                v -= y
                if y * 12 > int(state[_USUAL_ERROR]) + 256:
                    state[t + _PATIENCE] = 12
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
            _review(state, 0, 0, ring)
            state[_BUSY] = 0
            window_end += int(state[_WINDOW])
    state[_AT] = (at + i) & int(state[_MASK])
    state[_LEFT] = window_end - i
