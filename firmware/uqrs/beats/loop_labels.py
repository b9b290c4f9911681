"""A beat's shape against running templates, for the classifier.

A shape is 64 points 10 ms apart, scaled so that its QRS spans 1024. A record is a shape, its traits and a weight.
The array `records` has one for the beat, one for the beat before, and one for each template, whose values are running
means. Points and traits are stored plus _ZERO, which keeps them positive. Sizes are logarithms, in 64ths of an octave.
"""

from uqrs.kernels.viper import const, micropython, ptr8, ptr16, ptr32

_ZERO = const(4096)
_POINTS = const(64)  # the beat's mark is at point 26
_QRS = const(18)  # its first point
_ST = const(37)  # the first point after it

# A record's traits, after its points.
_TIMING = const(64)  # four from `label_inputs.Features`; the first is the interval before, against the recent mean
_HEIGHT = const(68)
_SIZES = const(69)  # the first twelve results of `label_inputs.COMPARISONS`; the first is the QRS's breadth
_WEIGHT = const(81)
_RECORD = const(82)

_LAST = const(82)  # the beat's own record is at 0
_TEMPLATES = const(164)
_SIZE = const(738)  # seven templates

# The array `x`: the network's inputs, of which `label_inputs.Features` fills those after _X_QRS.
_X_OWN = const(17)  # after the beat's traits: those of its own template but the first
_X_USUAL = const(33)  # and those of the usual one from _HEIGHT on
_X_SINGLE = const(46)  # the other results of `label_inputs.COMPARISONS`
_X_QRS = const(55)
_COMPARISONS = const(21)

_NEAR = const(670)  # the furthest that a beat lies from its own template
_BEAT_WEIGHT = const(128)  # weights fade by 1/128 a beat
_MEMORY = const(12)  # beats that a template averages


@micropython.viper
def log(value: int) -> int:
    """Of `value` + 1, in 256ths of an octave."""
    octaves = 0
    value = (value + 1) << 8
    while value >> 9:
        value >>= 1
        octaves += 256
    value -= 256
    return octaves + value + (value * (256 - value) * 11 >> 13)


@micropython.viper
def _size(records: ptr16, a: int, b: int, sign: int, points: int, lag: int) -> int:
    """The size of the slopes of the shape at `a` plus `sign` times that at `b`. Slopes have no baseline."""
    total = 3 * points
    while points:
        slope = int(records[a + lag]) - int(records[a + 0]) + sign * (int(records[b + lag]) - int(records[b + 0]))
        total += slope ^ (slope >> 31)
        a += 1
        b += 1
        points -= 1
    return int(log(total)) >> 2


@micropython.viper
def sample(sums: ptr32, ring: ptr16, mask: int, n: int, at: int, step: int, first: int, last: int):
    """Sums of `n` samples, at 64 ring positions from `at` on. Those count in 256ths, and are held within limits."""
    for i in range(_POINTS):
        place = first if at < first else (at if at < last else last)
        k = place >> 8
        total = ((int(ring[(k + n) & mask]) + 32768) & 65535) - ((int(ring[k & mask]) + 32768) & 65535)
        total = total * (place & 255) >> 8
        while k < (place >> 8) + n:
            total += (int(ring[k & mask]) + 32768) & 65535
            k += 1
        sums[i] = total
        at += step


@micropython.viper
def scale(records: ptr16, sums: ptr32):
    """Make the beat's shape and height of `sample`'s sums."""
    low = 1 << 29
    high = 0
    for i in range(_QRS, _ST):
        value = int(sums[i + 0])
        low = value if value < low else low
        high = value if value > high else high
    high += 1 - low
    for i in range(_POINTS):
        value = int(sums[i + 0]) - low + 3 * high
        value = 0 if value < 0 else (value if value < 7 * high else 7 * high)
        records[i + 0] = value * ((1 << 28) // high) >> 18
    records[_HEIGHT] = int(log(high)) >> 1


@micropython.viper
def choose(records: ptr16, places: ptr32, early: int):
    """Put in `places` the beat's own template, new if none is near, and the usual one: common, narrow and on time.

    `early` is the interval before the beat against the recent mean, held within -64 and 0.
    """
    own = 0
    usual = 0
    nearest = 2 * _NEAR
    best = 0
    lightest = _TEMPLATES
    template = _TEMPLATES
    while template < _SIZE:
        weight = int(records[template + _WEIGHT])
        records[template + _WEIGHT] = weight - (weight >> 7)
        if weight < int(records[lightest + _WEIGHT]):
            lightest = template
        if weight:
            weight = int(log(weight))
            distance = int(_size(records, _QRS - 2, template + _QRS - 2, -1, 21, 3))
            distance += int(_size(records, _ST - 4, template + _ST - 4, -1, 16, 10)) + 48 - (weight >> 6)
            step = int(records[_HEIGHT]) - int(records[template + _HEIGHT])
            distance += (step ^ (step >> 31)) >> 1
            # Early beats are kept apart from those on time, so that a subtle difference can show in the means.
            step = int(records[template + _TIMING]) - _ZERO
            weight += 4 * step + 8 * (2 * _ZERO - int(records[template + _SIZES]))
            step = early - (-64 if step < -64 else (step if step < 0 else 0))
            distance += step ^ (step >> 31)
            if distance < nearest:
                nearest = distance
                own = template
            if weight > best:
                best = weight
                usual = template
        template += _RECORD
    if not own:
        own = lightest
        records[own + _WEIGHT] = 0
        for step in range(_POINTS):
            records[own + step] = records[step + 0]
    places[2] = own
    places[3] = usual


@micropython.viper
def compare(records: ptr16, x: ptr32, rows: ptr8, places: ptr32):
    """Each six bytes of `rows` are two of `places`, the second's sign plus 1, a first point, the points, and a lag."""
    qrs = int(_size(records, _QRS - 2, 0, 0, 22, 1))
    x[_X_QRS] = qrs - 700
    for i in range(_COMPARISONS):
        at = 6 * i
        a = int(rows[at])
        b = int(rows[at + 1])
        point = int(rows[at + 3])
        b = int(places[b]) + point + (1 if a == b else 0)  # a shape against itself one point later gives its hiss
        a = int(places[a]) + point
        size = int(_size(records, a, b, int(rows[at + 2]) - 1, int(rows[at + 4]), int(rows[at + 5]))) - qrs
        if i < _WEIGHT - _SIZES:
            records[_SIZES + i] = size + _ZERO
        else:
            x[_X_SINGLE - _WEIGHT + _SIZES + i] = size


@micropython.viper
def learn(records: ptr16, x: ptr32, own: int, usual: int):
    """Blend the beat into its own template, and put the traits in the inputs."""
    weight = int(records[own + _WEIGHT]) + _BEAT_WEIGHT
    records[own + _WEIGHT] = weight
    weight = weight >> 7 if weight < _MEMORY * _BEAT_WEIGHT else _MEMORY
    for i in range(_WEIGHT):
        value = int(records[i])
        mean = int(records[own + i])
        mean += (value - mean + (weight >> 1)) // weight
        records[own + i] = mean
        records[_LAST + i] = value
        if i >= _TIMING:
            common = int(records[usual + i])
            zero = common if i == _HEIGHT else _ZERO  # heights count against the usual one, so no gain matters
            # The traits that a template leaves out land on inputs that a later round overwrites.
            x[i + (_X_USUAL - _HEIGHT)] = common - zero
            x[i + (_X_OWN - 1 - _TIMING)] = mean - zero
            x[i - _TIMING] = value - zero
