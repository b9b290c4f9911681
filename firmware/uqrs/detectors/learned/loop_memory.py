"""The network's fading memory: two templates of the recent beats' shape, and their rhythm.

Each frame adds to the memory in proportion to the first verdict's chance of a beat, so no final verdict feeds back.
The memory learns three frames late, or a beat would be compared with itself. Chances count in 1/1024.
"""

from uqrs.kernels.viper import const, micropython, ptr32

_TAPS = const(16)  # of a shape. In the cells, whether its wave points up and its height follow it.
_LATE_FRAMES = const(3)
# Memories fade in 2 ** these many frames: 4 s, 68 s and 9 s.
_SHORT_FADE = const(6)
_LONG_FADE = const(10)
_RHYTHM_FADE = const(7)
_SHORTEST_LAG = const(4)  # in frames: the rhythm holds how often beats came each of _LAGS times apart
_LAGS = const(24)
_PRIOR_WEIGHT = const(512)  # of an empty template, in 1/65536
_HALF_KNOWN_WEIGHT = const(32768)
_PRIOR_PAIRS = const(1280)  # of beats at one lag, in 1/4096
_TALLEST = const(128)  # the largest difference of heights that is told, in 1/32 octave

# The memory's cells, in which 512 stands for 1. The caller gives the first three, as chances.
_CHANCE = const(0)
_GATES = const(1)  # for each template: how much this frame teaches it
_TEMPLATE_CELLS = const(3)  # for each template, these five:
_LIKENESS = const(0)
_CLARITY = const(1)  # how alike its beats were
_TALLER = const(2)
_UNLIKE_IN_HEIGHT = const(3)
_KNOWN = const(4)  # how much it has been taught
_EACH_TEMPLATE_CELLS = const(5)
_DUE = const(13)  # how well a beat now would fit the rhythm
_IRREGULARITY = const(14)
CELLS = const(15)

# The array `memory`.
_FRAME = const(0)
_CHANCES = const(1)  # a ring of 32 frames
_PAIRS = const(33)  # for each lag
_RECENT = const(57)  # a ring of 4 frames, each with a shape of length 256, and these:
_POINTS_UP = const(16)
_HEIGHT = const(17)
_WEIGHTS = const(18)  # for each template, in 1/65536
_EACH_RECENT = const(20)
_TEMPLATES = const(137)  # each has the weighted sums of the shapes that point down, of those that point up, and these:
_HEIGHT_SUM = const(32)
_WEIGHT_SUM = const(33)  # times 256
_EACH_TEMPLATE = const(34)
SIZE = const(_TEMPLATES + 2 * _EACH_TEMPLATE)


@micropython.viper
def _root(square: int) -> int:
    """Return the square root of a number below 2**22, rounded down."""
    root = 0
    bit = 1024
    while bit:
        if (root + bit) * (root + bit) <= square:
            root += bit
        bit >>= 1
    return root


@micropython.viper
def note(memory: ptr32, cells: ptr32, at: int, shape: int):
    """Take in a frame. The memory's cells start at `at`, and the shape's at `shape`."""
    frame = (int(memory[_FRAME]) + 1) & 31
    memory[_FRAME] = frame
    now = _RECENT + _EACH_RECENT * (frame & 3)
    square = 1
    for k in range(shape, shape + _TAPS):
        slope = int(cells[k])
        square += slope * slope
    scale = (256 << 12) // int(_root(square))
    for k in range(_TAPS):
        memory[now + k] = int(cells[shape + k]) * scale + 2048 >> 12
    memory[now + _POINTS_UP] = int(cells[shape + _POINTS_UP]) >> 9
    memory[now + _HEIGHT] = int(cells[shape + _HEIGHT])
    chance = int(cells[at + _CHANCE])
    memory[_CHANCES + frame] = chance
    for k in range(2):
        memory[now + _WEIGHTS + k] = (chance * chance >> 4) * int(cells[at + _GATES + k]) + 512 >> 10


@micropython.viper
def compare(memory: ptr32, cells: ptr32, at: int, number: int):
    """Let the template of this number fade and learn, and then compare the newest frame with it."""
    sums = _TEMPLATES + _EACH_TEMPLATE * number
    fade = _LONG_FADE if number else _SHORT_FADE
    coarser = fade - _SHORT_FADE  # a longer memory has fewer bits to spare for each weight
    half = 1 << fade - 1
    for k in range(sums, sums + _EACH_TEMPLATE):
        value = int(memory[k])
        memory[k] = value - (value + half >> fade)
    late = _RECENT + _EACH_RECENT * ((int(memory[_FRAME]) - _LATE_FRAMES) & 3)
    weight = int(memory[late + _WEIGHTS + number]) >> coarser
    if weight:
        taps = sums + _TAPS * int(memory[late + _POINTS_UP])
        for k in range(_TAPS):
            memory[taps + k] = int(memory[taps + k]) + weight * int(memory[late + k])
        memory[sums + _HEIGHT_SUM] = int(memory[sums + _HEIGHT_SUM]) + weight * int(memory[late + _HEIGHT])
        memory[sums + _WEIGHT_SUM] = int(memory[sums + _WEIGHT_SUM]) + (weight << 8)

    now = _RECENT + _EACH_RECENT * (int(memory[_FRAME]) & 3)
    taps = sums + _TAPS * int(memory[now + _POINTS_UP])
    weight = int(memory[sums + _WEIGHT_SUM]) >> 8
    divisor = weight + (_PRIOR_WEIGHT >> coarser)
    product = square = 0
    for k in range(_TAPS):
        mean = (int(memory[taps + k]) + (divisor >> 1)) // divisor
        product += mean * int(memory[now + k])
        square += mean * mean
    length = int(_root(square << 2))  # in 1/512
    cosine = (product << 3) // (length + 8)  # in 1/1024
    taller = (int(memory[now + _HEIGHT]) * weight - int(memory[sums + _HEIGHT_SUM])) // divisor
    sign = taller >> 31 | 1
    size = sign * taller if sign * taller < _TALLEST else _TALLEST
    at += _TEMPLATE_CELLS + _EACH_TEMPLATE_CELLS * number
    cells[at + _LIKENESS] = (256 << 10) // (1280 - cosine)  # steepest where shapes are nearly the same
    cells[at + _CLARITY] = length
    cells[at + _TALLER] = 16 * sign * size
    cells[at + _UNLIKE_IN_HEIGHT] = 16 * size
    cells[at + _KNOWN] = 1024 - (_HALF_KNOWN_WEIGHT << 10) // ((weight << coarser) + _HALF_KNOWN_WEIGHT)


@micropython.viper
def expect(memory: ptr32, cells: ptr32, at: int):
    """Let the rhythm fade and learn, and then tell how well a beat in the newest frame would fit it."""
    frame = int(memory[_FRAME])
    late = frame - _LATE_FRAMES
    chance = int(memory[_CHANCES + (late & 31)])
    most = 0
    for k in range(_LAGS):
        pairs = int(memory[_PAIRS + k])
        pairs -= pairs + (1 << _RHYTHM_FADE - 1) >> _RHYTHM_FADE
        pairs += chance * int(memory[_CHANCES + ((late - _SHORTEST_LAG - k) & 31)]) >> 8
        memory[_PAIRS + k] = pairs
        if pairs > most:
            most = pairs
    scale = (1 << 29) // (most + _PRIOR_PAIRS)
    due = spread = 0
    for k in range(_LAGS):
        share = int(memory[_PAIRS + k]) * scale >> 20  # of the commonest lag, in 1/512
        share = share * share >> 9
        due += share * int(memory[_CHANCES + ((frame - _SHORTEST_LAG - k) & 31)])
        spread += share
    cells[at + _DUE] = due >> 10
    cells[at + _IRREGULARITY] = spread >> 3
