"""Step 2: the candidate's waveform and the envelope around it, free of gain and polarity."""

from uqrs.kernels.viper import const, micropython, ptr8, ptr16, ptr32

# The network's inputs from this step.
_SLOPES = const(0)  # 25 rises of the waveform, from 210 ms before to 240 ms after
_ENVELOPE = const(25)  # 14 highest values of the envelope, less the candidate's, from 750 ms before to 220 ms after
INPUTS = const(39)

# Ticks from the candidate, plus _ORIGIN: 26 between which slopes are taken, then where each bin of the envelope ends.
OFFSETS = bytes(
    (71, 78, 83, 86, 88, 90, 91, 92, 93, 94, 95, 96, 97, 98, 99, 100, 101, 102, 104, 106, 108, 110, 113, 117, 121)
    + (125, 26, 44, 60, 70, 78, 84, 88, 92, 100, 104, 108, 112, 116, 122)
)
_ORIGIN = const(96)
_BIN_ENDS = const(26)
_WAVE_RING = const(63)
_LOG_RING = const(127)


@micropython.viper
def describe(wave: ptr32, v: int, i: int, log: ptr16, x: ptr32, offsets: ptr8) -> int:
    """`wave` and `log` are rings of ticks, and the candidate is at `v`. Returns the tick of its sharpest turn."""
    centre = v
    height = log[v & _LOG_RING]
    i = v - 90
    for k in range(INPUTS - _ENVELOPE):
        stop = centre - _ORIGIN + int(offsets[_BIN_ENDS + k])
        highest = height - 160
        while stop - i:
            v = log[i & _LOG_RING]
            if v > highest:
                highest = v
            i += 2
        x[_ENVELOPE + k] = highest - height + 48

    # The waveform is centred on its sharpest turn, flipped to turn downward there, and scaled by its envelope.
    highest = -1
    sign = 1
    for i in range(centre - 4, centre + 5):
        v = 2 * int(wave[i & _WAVE_RING]) - int(wave[(i - 3) & _WAVE_RING]) - int(wave[(i + 3) & _WAVE_RING])
        if v ^ (v >> 31) > highest:
            highest = v ^ (v >> 31)
            stop = i
            sign = v >> 31 | 1
    v = height & 31
    scale = 4096 - v * (87 - (v * 23 >> 5))  # 2 ** -(the fraction of an octave)
    height = (height >> 5) - 6
    for k in range(_ENVELOPE):
        v = int(offsets[k + 1])
        span = v - int(offsets[k])
        i = stop - _ORIGIN + v
        v = (int(wave[i & _WAVE_RING]) - int(wave[(i - span) & _WAVE_RING])) * sign * 64 // (span + 1) >> height
        if (v + 512) >> 10:
            v = v >> 31 ^ 511
        x[_SLOPES + k] = v * scale >> 12
    return stop
