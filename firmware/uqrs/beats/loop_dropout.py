"""Finds dropouts: a second or more in which a converter gives one value, although the heart goes on.

A signal from a body always has noise, so it never rests. A computed one, as from a simulator, rests between all its
beats, and there a constant second is only a slow heart. So a signal counts as noisy once it has moved for longer than
a heartbeat's waves last, and until it has rested several times without doing so again.
"""

from uqrs.kernels.viper import const, micropython, ptr16, ptr32

_REST_MS = const(150)  # of one value
_WAVES_MS = const(1200)  # longer than from a P wave's start to its T wave's end
_NOISY_RESTS = const(5)

# The array `state`. Times are in samples.
_VALUE = const(0)
_CONSTANT = const(1)  # for how long the value has been repeated, up to a second
_MOVING = const(2)  # since the last rest, up to twice _WAVES_MS
_RESTS_LEFT = const(3)  # for which the signal still counts as noisy
SIZE = const(4)


@micropython.viper
def find(block: ptr16, at: int, stop: int, state: ptr32, fs: int) -> int:
    """Watch block[at:stop]. Return the position after the sample at which a dropout is certain, or 0 if none is."""
    rest = fs * _REST_MS // 1000
    waves = fs * _WAVES_MS // 1000
    value = int(state[_VALUE])
    constant = int(state[_CONSTANT])
    moving = int(state[_MOVING])
    found = 0
    while stop - at:
        sample = block[at + 0] & 65535
        at += 1
        moving += 1
        if sample - value:
            value = sample
            constant = 0
            continue
        constant += 1
        if constant == rest:
            if moving - constant >= waves:
                state[_RESTS_LEFT] = _NOISY_RESTS
            elif int(state[_RESTS_LEFT]):
                state[_RESTS_LEFT] = int(state[_RESTS_LEFT]) - 1
        if constant >= rest:
            moving = 0
        if constant + 1 == fs and int(state[_RESTS_LEFT]):
            found = at
            break
    state[_VALUE] = value
    state[_CONSTANT] = constant if constant < fs else fs
    state[_MOVING] = moving if moving < 2 * waves else 2 * waves
    return found
