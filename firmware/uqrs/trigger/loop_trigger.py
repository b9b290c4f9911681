"""What the trigger knows at each moment, from the past alone.

Input is summed to a tick of about 4 ms. The slope is a difference over 1/60 s, summed over 1/50 s, which is blind to
both kinds of mains hum but comes 18 ms late. For any 16-bit input it stays below 2**21.
"""

from uqrs.kernels.viper import const, micropython, ptr16, ptr32

# The network's inputs. Sizes count in 64ths of the height of confirmed beats, turned so that their R waves rise.
_SLOPES = const(0)  # at each of the LAGS
_RISES = const(16)  # four: over the newest ticks, which have the hum but no delay
_LIKENESS = const(20)  # to the template, which ends just after R; two: now, and a tick ago
_SIZE = const(22)  # against the template
_TEMPLATE = const(23)  # four of its values
_SINCE = const(27)  # the last pulse; two: against 0.6 s, and against the usual interval
_FLOORS = const(29)  # three, as in `state`
INPUTS = const(32)

# The array `state`. Its owner sets the first five and the LAGS. Times are in ticks.
STEP = const(0)  # samples in a tick
APART = const(1)  # 1/60 s
SUMMED = const(2)  # 1/50 s
REFRACTORY = const(3)
CREDIT = const(4)  # pulses may come for this long
SINCE = const(5)  # the last pulse
INTERVAL = const(6)  # of confirmed beats
HEIGHT = const(7)  # their steepest slope
_SIGN = const(8)
_PHASE = const(9)
_SUM = const(10)
_NOW = const(11)  # in the two rings
_PEAK = const(12)  # of the slope's size, fading
FLOOR = const(13)  # three running means: of the slope's size, fast and slow, and of the hiss; times 32, 256 and 64
LAGS = const(16)  # 16 of them
_SHAPE = const(32)  # the template: a slope for each lag
_VALUES = const(48)  # 64 ticks
_SLOPE = const(112)  # 64 ticks
SIZE = const(176)

_LONG = const(2000)
_GATE = const(6)  # the network is asked while the peak is above the height over this


@micropython.viper
def scan(state: ptr32, v: int, i: int, block: ptr16, stop: int) -> int:
    """Take block[i:stop], until the network should be asked. Returns the index after that sample, or 0."""
    while i < stop:
        state[_SUM] = int(state[_SUM]) + ((int(block[i + 0]) + 32768) & 65535)
        i += 1
        state[_PHASE] = int(state[_PHASE]) + 1
        if int(state[_PHASE]) < int(state[STEP]):
            continue
        now = int(state[_NOW]) + 1 & 63
        state[_NOW] = now
        state[_VALUES + now] = int(state[_SUM])
        v = 2 * int(state[_VALUES + (now - 1 & 63)]) - int(state[_VALUES + (now - 2 & 63)]) - int(state[_SUM])
        state[FLOOR + 2] = int(state[FLOOR + 2]) + (v ^ (v >> 31)) - (int(state[FLOOR + 2]) >> 6)
        state[_PHASE] = 0
        state[_SUM] = 0
        v = 0
        apart = int(state[APART])
        for k in range(now - int(state[SUMMED]) + 1, now + 1):
            v += int(state[_VALUES + (k & 63)]) - int(state[_VALUES + (k - apart & 63)])
        state[_SLOPE + now] = v
        v ^= v >> 31
        state[FLOOR] = int(state[FLOOR]) + v - (int(state[FLOOR]) >> 5)
        state[FLOOR + 1] = int(state[FLOOR + 1]) + v - (int(state[FLOOR + 1]) >> 8)
        peak = int(state[_PEAK]) * 3 >> 2
        peak = v if v > peak else peak
        state[_PEAK] = peak
        v = int(state[SINCE])
        state[SINCE] = v + 1 if v < _LONG else v
        if int(state[CREDIT]) > 0:
            state[CREDIT] = int(state[CREDIT]) - 1
            if v > int(state[REFRACTORY]) and peak * _GATE > int(state[HEIGHT]):
                return i
    return 0


@micropython.viper
def _scaled(state: ptr32, v: int) -> int:
    v = (v << 6) // int(state[HEIGHT])
    return (v >> 31 ^ 511) if (v + 512) >> 10 else v


@micropython.viper
def describe(state: ptr32, x: ptr32):
    now = int(state[_NOW])
    sign = int(state[_SIGN])
    for back in range(2):
        own = 64
        dot = 0
        energy = 0
        for k in range(_RISES):
            v = int(_scaled(state, sign * int(state[_SLOPE + (now - 1 + back - int(state[LAGS + k]) & 63)])))
            x[_SLOPES + k] = v
            usual = sign * int(state[_SHAPE + k])
            dot += v * usual
            energy += v * v
            own += usual * usual
        x[_LIKENESS + 1 - back] = (dot << 9) // (own + energy)
    x[_SIZE] = (dot << 7) // (own + (energy >> 4))
    hiss = int(_scaled(state, int(state[FLOOR + 2]) >> 3))
    for k in range(_LIKENESS - _RISES):
        v = int(state[_VALUES + (now - int(state[LAGS + k]) & 63)])
        v -= int(state[_VALUES + (now - int(state[LAGS + k + 1]) & 63)])
        x[_RISES + k] = int(_scaled(state, sign * v * 4)) * 128 // (64 + 2 * hiss)
        x[_TEMPLATE + k] = sign * int(state[_SHAPE + 3 * k])
    x[_FLOORS] = int(_scaled(state, int(state[FLOOR]) >> 3))
    x[_FLOORS + 1] = int(_scaled(state, int(state[FLOOR + 1]) >> 6))
    x[_FLOORS + 2] = hiss
    v = int(state[SINCE])
    x[_SINCE] = 256 * (v - 3 * int(state[REFRACTORY])) // (v + 3 * int(state[REFRACTORY]))
    x[_SINCE + 1] = 256 * (v - int(state[INTERVAL])) // (v + int(state[INTERVAL]))


@micropython.viper
def learn(state: ptr32, past: ptr32, back: int, share: int, shape_share: int):
    """`past` has scanned a confirmed beat, to `back` ticks beyond the template's end. The shares are in 16ths."""
    now = int(past[_NOW])
    height = 8
    for k in range(now - 2 * back - 2, now + 1):
        v = int(past[_SLOPE + (k & 63)])
        if v ^ (v >> 31) > height:
            height = v ^ (v >> 31)
    state[HEIGHT] = int(state[HEIGHT]) + ((height - int(state[HEIGHT])) * share >> 4)
    total = 0
    for k in range(_RISES):
        v = int(_scaled(state, int(past[_SLOPE + (now - back - int(state[LAGS + k]) & 63)])))
        v = int(state[_SHAPE + k]) + ((v - int(state[_SHAPE + k])) * shape_share + 8 >> 4)
        state[_SHAPE + k] = v
        total += v if k < 8 else 0
    state[_SIGN] = total >> 31 | 1
