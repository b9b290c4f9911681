"""Step 4: the signal around the candidate against three running shapes of beats, the detector's only lasting belief.

A beat teaches in proportion to its trust, and only a template of about its own size. So a belief is earned by many
beats of one shape, and a small wave cannot grow into it. Beats of other shapes soon outweigh one that stays absent.
It is also cheap to overturn: see `set_aside`.

Shapes are second differences: movement lies mostly below the QRS's band, and would swamp a plain slope. A likeness is
256 where both the shape and the size are the template's.
"""

from uqrs.kernels.viper import const, micropython, ptr32

# The network's inputs from this step. All but the last two are about the commonest shape.
_LIKENESS = const(0)  # the best in each of six spans of 58 ms, as an artefact may lie just before or after a QRS
_SIZE = const(6)  # of the best near the candidate, against the template's
_FIT = const(7)  # its squared correlation
_UNREST = const(8)  # the energy of all six spans, against the template's
_ABOVE = const(9)  # the candidate's height above the template's
COMMON = const(10)
_PRESENT = const(11)  # how much of it the last seconds held, accepted or not
_ABSENCE = const(12)  # the time since a beat joined it
_FAMILIAR = const(13)  # the best likeness to any shape, times how common that is
_USUAL_LIKENESS = const(14)  # of beats to their templates
INPUTS = const(15)

# The array `t`.
_BEST = const(0)  # the template that the candidate is most like, or 0
_BEST_LIKENESS = const(1)
_BEST_SHIFT = const(2)
_USUAL = const(3)  # likeness, times 8
_PRESENCE = const(4)
_SHAPE = const(5)  # the signal's, from 25 ticks before the candidate on
_FIRST = const(62)  # three templates, commonest first
_THIRD = const(102)
SIZE = const(122)

# A template starts with 16 values, times 4.
_WEIGHT = const(16)
_ENERGY = const(17)
_HEIGHT = const(18)  # times 16
_AGE = const(19)  # ticks since a beat joined it
_EACH = const(20)

# A shift is the place in `t` at which a template is laid on the shape.
_LAST_SHIFT = const(46)
_CENTRED = const(22)  # on the candidate
_NEAR = const(7)
_JOINS = const(180)  # the least likeness for joining
_PLAIN = const(216)  # with this much, the rarer shapes are not tried
_ABSENT = const(480)  # ticks
_DOUBTED = const(240)


@micropython.viper
def _take(t: ptr32, i: int, v: int, wave: ptr32) -> int:
    """The shape around the tick `i`, to the scale of the height `v`. Returns its energy."""
    octaves = (v >> 5) - 6
    v &= 31
    scale = 4096 - v * (87 - (v * 23 >> 5))  # 2 ** -(the fraction of an octave)
    energy = 0
    for k in range(_SHAPE, _FIRST):
        v = 2 * int(wave[(i - 25) & 63]) - int(wave[(i - 27) & 63]) - int(wave[(i - 23) & 63]) << 4 >> octaves
        i += 1
        if (v + 512) >> 10:
            v = v >> 31 ^ 511
        v = v * scale >> 12
        t[k] = v
        energy += v * v
    return energy


@micropython.viper
def _compare(t: ptr32, i: int, j: int, x: ptr32, slot: int):
    """Slide a template along the shape: the commonest all the way, and another only near the candidate."""
    own = int(t[slot + _ENERGY])
    shift = _CENTRED - _NEAR
    last = _CENTRED + _NEAR
    if slot == _FIRST:
        shift = _SHAPE
        last = _LAST_SHIFT
    energy = 16
    for i in range(shift, shift + 15):
        j = int(t[i + 0])
        energy += j * j
    while shift <= last:
        i = slot
        j = shift
        dot = 0
        while slot + 16 - i:
            dot = int(t[i + 0]) * int(t[j + 0]) + int(t[i + 1]) * int(t[j + 1]) + dot
            i += 2
            j += 2
        j = int(t[j - 1])
        energy += j * j
        if dot > 0:
            i = (dot << 6) // (own + energy >> 1)
            j = _LIKENESS + (shift - _SHAPE) // 7
            if slot == _FIRST and i > int(x[j + 0]):
                x[j + 0] = i
            j = shift - _CENTRED
            if i > int(t[_BEST_LIKENESS]) + (slot - _FIRST >> 2) and j * j <= _NEAR * _NEAR:
                t[_BEST] = slot
                t[_BEST_LIKENESS] = i
                t[_BEST_SHIFT] = shift
                if slot == _FIRST:
                    x[_SIZE] = (dot << 6) // ((dot >> 2) + own) - 128
                    x[_FIT] = ((dot << 4) // energy) * ((dot << 4) // own) >> 4
        j = int(t[shift])
        energy -= j * j
        shift += 1


@micropython.viper
def describe(t: ptr32, x: ptr32, v: int, wave: ptr32, tick: int, height: int, drop: int):
    """`v` ticks have passed since the last candidate. With `drop`, all templates are forgotten first."""
    elapsed = v
    for v in range(INPUTS):
        x[v + 0] = 0
    for v in range(SIZE if drop else _USUAL):
        t[v + 0] = 0
    for slot in range(_FIRST, SIZE, _EACH):
        v = int(t[slot + _AGE])
        t[slot + _AGE] = v + (elapsed & (v - 30000) >> 31)
        if int(t[slot + _WEIGHT]) and int(t[_BEST_LIKENESS]) < _PLAIN:
            own = int(t[slot + _HEIGHT]) >> 4
            energy = int(_take(t, tick, own, wave)) >> 2
            _compare(t, 0, 0, x, slot)
            if slot == _FIRST:
                x[_UNREST] = (energy << 8) // (energy + int(t[_FIRST + _ENERGY])) - 128
                x[_ABOVE] = height - own
                v = int(t[_PRESENCE]) * 384 // (384 + elapsed)
                x[_PRESENT] = 256 * v // (v + 1024)
                own = int(t[_BEST_LIKENESS])
                own = own * own * own >> 16
                t[_PRESENCE] = v + (own * own >> 8)
                x[COMMON] = int(t[_FIRST + _WEIGHT]) >> 5
                v = int(t[_FIRST + _AGE])
                x[_ABSENCE] = 256 * v // (v + 1200)
    v = int(t[_BEST]) + _WEIGHT
    v = int(t[v + 0]) if int(t[_BEST]) else 0
    x[_FAMILIAR] = (int(t[_BEST_LIKENESS]) * int(t[_BEST_LIKENESS]) >> 8) * v // (v + 256)
    x[_USUAL_LIKENESS] = (int(t[_USUAL]) >> 3) - 128


@micropython.viper
def set_aside(t: ptr32, x: ptr32) -> int:
    """If the commonest shape has been missing for 2 s, make `x` what it is with no templates, and return 1.

    The network can then be asked again. It knows lone P waves fairly well by themselves, so where it is sure of a
    beat, only the templates stand in the way of another heart.
    """
    if not int(t[_FIRST + _WEIGHT]) or int(t[_FIRST + _AGE]) <= _DOUBTED:
        return 0
    for i in range(_USUAL_LIKENESS):
        x[i + 0] = 0
    x[_USUAL_LIKENESS] = -128
    return 1


@micropython.viper
def remember(t: ptr32, v: int, i: int, wave: ptr32, tick: int, turn: int, trust: int):
    """The candidate, of height `v`, is a beat that turns most sharply at the tick `turn`. `trust` is 1 to 256."""
    height = v << 4
    trust = trust * trust >> 8
    slot = int(t[_BEST])
    shift = int(t[_BEST_SHIFT])
    i = int(t[_BEST_LIKENESS])
    v = int(t[_USUAL])
    t[_USUAL] = v + i - (v >> 3) if v else i << 3
    if i < _JOINS:  # it replaces the rarest
        slot = _THIRD
        shift = _CENTRED + turn - tick
        t[_THIRD + _WEIGHT] = 0
    t[slot + _AGE] = 0
    for i in range(_FIRST, SIZE, _EACH):
        v = int(t[i + _WEIGHT])
        t[i + _WEIGHT] = v - (v * trust >> (11 if int(t[i + _AGE]) > _ABSENT else 13))
    v = int(t[slot + _WEIGHT])
    trust = (trust >> 1) + 4
    share = 256 * trust // (trust + 1024 * v // (v + 1024))
    t[slot + _WEIGHT] = v + (trust & (v - 4096) >> 31)
    v = int(t[slot + _HEIGHT])
    v += (height - v) * share >> 8
    t[slot + _HEIGHT] = v
    _take(t, tick, v >> 4, wave)
    energy = 256
    for i in range(16):
        v = int(t[slot + i])
        v += (4 * int(t[shift + i]) - v) * share >> 8
        t[slot + i] = v
        energy += v * v
    t[slot + _ENERGY] = energy >> 4
    while slot > _FIRST and int(t[slot + _WEIGHT]) > int(t[slot - _EACH + _WEIGHT]):
        for i in range(slot, slot + _EACH):
            v = int(t[i + 0])
            t[i + 0] = int(t[i - _EACH])
            t[i - _EACH] = v
        slot -= _EACH
