"""Aligns each beat with a running template of its shape.

The shape is the signal's slope on a grid of 4 to 8 ms, scaled to +-1024. A template has at most 31 points,
so a sum of products stays below 2**26. Places count in 256ths.
"""

from uqrs.kernels.viper import const, micropython, ptr16, ptr32

# The array `state`, which `beat.new_marker` makes.
_STEP = const(0)  # samples between grid points
_HALF = const(1)  # grid points to either side of a template's centre; the search reaches as far
_SUMMED = const(2)  # the slope is the sum of this many differences
_APART = const(3)  # between samples this far apart
_MASK = const(4)
_SLOPE = const(5)  # the beat: up to 4 * 15 + 2 points
_FITS = const(68)  # its product with a template, at each lag
_TEMPLATES = const(99)  # each is a weight, then its points
_KEPT = const(3)

_ALIKE = const(6)  # in sixteenths: the least squared correlation within one shape
_BEAT = const(64)  # the weight that a beat adds. Weights fade by 1/64 a beat.
_MEMORY = const(8)  # beats that a template averages
_NO_FIT = const(1 << 20)


@micropython.viper
def _take_slope(state: ptr32, ring: ptr16, at: int):
    mask = int(state[_MASK])
    apart = int(state[_APART])
    points = 4 * int(state[_HALF]) + 2
    at -= 2 * int(state[_HALF]) * int(state[_STEP]) + (int(state[_SUMMED]) + apart >> 1)
    top = 1
    for i in range(points):
        total = 0
        for k in range(at, at + int(state[_SUMMED])):
            total += (int(ring[(k + apart) & mask]) + 32768) & 65535
            total -= (int(ring[k & mask]) + 32768) & 65535
        state[_SLOPE + i] = total
        total ^= total >> 31
        if total > top:
            top = total
        at += int(state[_STEP])
    top = (1 << 29) // (top + 1)
    for i in range(points):
        state[_SLOPE + i] = int(state[_SLOPE + i]) * top >> 19


@micropython.viper
def _fit(state: ptr32, template: int, size: int) -> int:
    """The shift in grid points at which the beat best fits the points from `template` on, or _NO_FIT."""
    top = 0
    lag = 0
    for i in range(size):
        total = 0
        for k in range(size):
            total += int(state[template + k]) * int(state[_SLOPE + i + k])
        state[_FITS + i] = total
        if total > top:
            top = total
            lag = i
    total = 0
    own = 0
    for k in range(size):
        i = int(state[template + k])
        total += i * i
        i = int(state[_SLOPE + lag + k])
        own += i * i
    if lag == 0 or lag == size - 1 or (top >> 11) * (top >> 11) <= ((total >> 11) * (own >> 11) >> 4) * _ALIKE:
        return _NO_FIT
    rise = top - int(state[_FITS + lag - 1])
    fall = top - int(state[_FITS + lag + 1])
    return ((lag - (size >> 1)) << 8) + (rise - fall) * 8 // (((rise + fall) >> 4) + 1)  # the top of a parabola


@micropython.viper
def _learn(state: ptr32, template: int, shift: int, weight: int):
    """Blend the beat into a template, whose weight becomes `weight`."""
    # Learning the beat a little nearer to the detector's peak keeps the template from drifting off that peak.
    pull = (shift ^ (shift >> 31)) - 128 // int(state[_STEP])
    if pull > 0:
        pull = pull if pull < 128 else 128
        shift += pull if shift < 0 else 0 - pull
    state[template + 0] = weight
    share = 256 * _BEAT // weight if weight < _MEMORY * _BEAT else 256 // _MEMORY
    at = _SLOPE + int(state[_HALF]) + (shift >> 8)
    for k in range(2 * int(state[_HALF]) + 1):
        new = int(state[at + k])
        new += (int(state[at + k + 1]) - new) * (shift & 255) >> 8
        old = int(state[template + 1 + k])
        state[template + 1 + k] = old + ((new - old) * share + 128 >> 8)


@micropython.viper
def place(state: ptr32, ring: ptr16, marks: ptr32, count: int) -> int:
    """Replace each of the `count` ring positions in `marks` by the distance from it to the steady mark.

    Returns 1 if the last of them had the commonest shape.
    """
    usual = 0
    size = 2 * int(state[_HALF]) + 1
    for beat in range(count):
        _take_slope(state, ring, int(marks[beat]))
        # Of the templates that fit, the heaviest wins, so that a shape keeps to one template.
        # If none fits, the beat replaces the lightest.
        chosen = _TEMPLATES
        lightest = 1 << 20
        heaviest = 0
        matched = 0
        shift = 0
        template = _TEMPLATES
        for _ in range(_KEPT):
            weight = int(state[template])
            weight -= weight >> 6
            state[template] = weight
            if weight > heaviest:
                heaviest = weight
            if weight > matched:
                found = int(_fit(state, template + 1, size))
                if found != _NO_FIT:
                    chosen = template
                    matched = weight
                    shift = found
            if matched == 0 and weight < lightest:
                chosen = template
                lightest = weight
            template += size + 1
        marks[beat] = shift * int(state[_STEP])
        usual = 1 if matched == heaviest else 0
        _learn(state, chosen, shift, matched + _BEAT)
    return usual
