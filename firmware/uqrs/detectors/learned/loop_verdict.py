"""Step 6: from the network's three log odds to a verdict, and how far the other steps may learn from it.

The outputs are the odds that the candidate is a beat; that it is, and the last reported beat was the one before it
(the link); and that it and the last three reported beats are all true (the quality). Chances run from 0 to 256.
"""

from uqrs.kernels.viper import const, micropython, ptr32

# The network's inputs from this step: what it made of earlier candidates. They are also this step's memory.
_LAST_DOUBT = const(0)  # the chances that the last two beats were false
_SECOND_LAST_DOUBT = const(1)
_RIVAL_CHANCE = const(2)  # of the likeliest candidate rejected since the last beat
_WAVERING = const(3)  # the running nearness of verdicts to a toss-up
_LAST_LINK_DOUBT = const(4)
_LAST_QUALITY_DOUBT = const(5)
ENDED = const(6)  # the caller sets this to 64 when the input has ended, and the look-ahead is made up
INPUTS = const(7)

# The array `verdict`, for the candidate in hand.
CHANCE = const(0)
LINK = const(1)
QUALITY = const(2)
HASTE = const(3)
SIZE = const(4)

# Log odds count in 1/64. Quick ones of SURE less the haste settle a candidate: where most
# candidates are doubtful, as in heavy noise, a second look at each would cost too much.
SURE = const(384)
_MOST_HASTE = const(224)
OVERTURNS = const(224)  # with the templates set aside, odds above these have them dropped
_BAR_AT_END = const(2)  # times ENDED


@micropython.viper
def weigh(verdict: ptr32, x: ptr32, v: int, outputs: ptr32) -> int:
    """Take the log odds from outputs[v] on. Returns 0 for no beat, else the trust in it: 1 to 256."""
    at = v
    for i in range(HASTE):
        odds = int(outputs[at + i])
        v = (odds ^ (odds >> 31)) * 369 >> 8  # in 1/64 octave
        v = (4032 - (v & 63) * 32) >> (v >> 6) if v < 768 else 0
        v = (256 * v + 2048) // (4096 + v)
        verdict[i] = 256 - v if odds > 0 else v
    chance = int(verdict[CHANCE])
    v = int(x[_WAVERING])
    doubt = chance - 128
    v += (512 - 4 * (doubt ^ (doubt >> 31)) - v) >> 4
    x[_WAVERING] = v
    verdict[HASTE] = 4 * v if 4 * v < _MOST_HASTE else _MOST_HASTE
    if int(outputs[at + CHANCE]) <= _BAR_AT_END * int(x[ENDED]):
        if chance > int(x[_RIVAL_CHANCE]):
            x[_RIVAL_CHANCE] = chance
        return 0
    x[_RIVAL_CHANCE] = 0
    x[_SECOND_LAST_DOUBT] = int(x[_LAST_DOUBT])
    x[_LAST_DOUBT] = 256 - chance
    x[_LAST_LINK_DOUBT] = (256 - int(verdict[LINK])) >> 1
    x[_LAST_QUALITY_DOUBT] = (256 - int(verdict[QUALITY])) >> 1
    return ((doubt ^ (doubt >> 31)) * (int(verdict[QUALITY]) + 64) // 161) + 1
