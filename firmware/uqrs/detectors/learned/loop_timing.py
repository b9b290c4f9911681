"""Step 3: the candidate's time against the rhythm so far. Times are in ticks, and chances run from 0 to 256."""

from uqrs.kernels.viper import const, micropython, ptr32

# The network's inputs from this step. Two times a and b are compared as (a - b) / (a + b).
_AGAINST_USUAL = const(0)  # the time since the last beat, against each of the first three of `timing`
_AGAINST_LAST = const(1)
_AGAINST_TWO_THIRDS_S = const(2)
_COLD = const(3)  # how few beats there have been
_EARLY = const(4)  # how far within 420 ms of the last beat
_SILENCE = const(5)  # the time since it, in proportion
_OFF_BEAT = const(6)  # from the nearest multiple of the usual interval
_IRREGULARITY = const(7)
_USUAL_INTERVAL = const(8)
_SUPPORT = const(9)  # two: from likely beats one and two usual intervals ago, whether accepted or not
INPUTS = const(11)

# The array `timing`. The first three are intervals, and 0 while unknown.
_USUAL = const(0)
_LAST = const(1)
_TWO_THIRDS_S = const(2)
_USUAL_FINE = const(3)  # times 16
_BEATS = const(4)  # so far, up to 8
_IRREGULAR = const(5)  # times 16
_LAST_TRUST = const(6)
_NEWEST = const(7)  # of _LIKELY
_LIKELY = const(8)  # a ring of 8 recent candidates that may have been beats: age << 9 | chance
SIZE = const(16)

_FORGOTTEN = const(480)  # ticks without a beat, after which the rhythm is unknown again


@micropython.viper
def describe(timing: ptr32, x: ptr32, v: int, since: int):
    """`v` ticks have passed since the last candidate, and `since` since the last beat. Both stop at 1023."""
    if since > _FORGOTTEN:
        for i in range(_NEWEST):
            timing[i] = 0
    usual = int(timing[_USUAL]) + 1
    reach = (usual >> 2) + 1
    x[_SUPPORT] = 0
    x[_SUPPORT + 1] = 0
    elapsed = v << 9
    for i in range(_LIKELY, SIZE):
        likely = int(timing[i])
        if not likely >> 20:
            likely += elapsed
            timing[i] = likely
            k = ((likely >> 9) + (usual >> 1)) // usual - 1
            v = (likely >> 9) - usual * (k + 1)
            v = reach - (v ^ (v >> 31))
            if not (v >> 31 | k >> 1):
                x[_SUPPORT + k] = int(x[_SUPPORT + k]) + (v * (likely & 511) // reach >> 1)
    for i in range(_COLD):
        v = int(timing[i])
        x[i] = 256 * (since - v) // (since + v) if v else 0
    x[_COLD] = 128 - 16 * int(timing[_BEATS])
    v = 50 - since
    x[_EARLY] = 4 * v & (v >> 31 ^ -1)
    x[_SILENCE] = since >> 3
    v = (256 * since // usual + 128 & 255) - 128
    x[_OFF_BEAT] = v ^ (v >> 31)
    x[_USUAL_INTERVAL] = usual - 90
    x[_IRREGULARITY] = int(timing[_IRREGULAR]) >> 3


@micropython.viper
def remember(timing: ptr32, v: int, since: int, trust: int):
    """Take a candidate whose chance is `v`. `trust` is 0 for no beat, else 1 to 256."""
    if v > 16:
        i = (int(timing[_NEWEST]) + 1) & 7
        timing[_NEWEST] = i
        timing[_LIKELY + i] = v
    if trust:
        beats = int(timing[_BEATS])
        if beats:
            if since > 360:
                since = 360
            usual = int(timing[_USUAL_FINE]) if beats > 1 else since << 4
            both = (trust + 64) * (int(timing[_LAST_TRUST]) + 64) // 400
            v = (since << 4) - usual
            change = 4096 * (v ^ (v >> 31)) // (v + 2 * usual) - int(timing[_IRREGULAR])
            timing[_IRREGULAR] = int(timing[_IRREGULAR]) + (change * both >> 11)
            if v > usual >> 1:
                v = usual >> 1
            usual += v * (both + 16) >> (9 + (beats >> 3 << 1))
            timing[_USUAL_FINE] = usual
            timing[_USUAL] = usual >> 4
            timing[_LAST] = since
        timing[_TWO_THIRDS_S] = 80
        timing[_LAST_TRUST] = trust
        timing[_BEATS] = beats + 1 - (beats >> 3)
