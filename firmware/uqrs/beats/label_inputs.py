"""The classifier's inputs: a beat's shape against running templates, and its timing against the rhythm."""

from uqrs.imports import load
from uqrs.kernels.counts import ints, shorts
from uqrs.kernels.viper import const

TYPE_CHECKING = False
if TYPE_CHECKING:
    from array import array

    from uqrs.interfaces import Block

_loops = load("uqrs.beats.loop_labels")
_log = _loops.log

INPUTS = const(80)
# The layout of `loop_labels`. Constants cost a board nothing, but only within their own module.
_MARK = const(26)
_TIMING = const(64)
_WEIGHT = const(81)
_RECORD = const(82)
_RECORDS = const(9)
_ZERO = const(4096)
_X_CONTEXT = const(56)
_UNLIKE = const(6)  # the input that holds the QRS against the usual one
_BEAT = const(0)
_LAST = const(1)
_OWN = const(2)
_USUAL = const(3)
_MINUS = const(0)
_ALONE = const(1)
_PLUS = const(2)
# Two records and how they are joined; the first point, the number of points, and the lag of the slopes.
# The mark is point 26, and points are 10 ms apart.
# fmt: off
COMPARISONS = bytes((
    # Traits, of which each template keeps the means.
    _BEAT, _BEAT, _ALONE, 14, 22, 5,  # breadth of the QRS
    _BEAT, _USUAL, _MINUS, 16, 21, 2,  # QRS
    _BEAT, _USUAL, _MINUS, 3, 15, 3,  # P wave
    _BEAT, _USUAL, _PLUS, 3, 15, 3,
    _BEAT, _USUAL, _MINUS, 20, 9, 4,  # core of the QRS
    _BEAT, _USUAL, _MINUS, 33, 21, 10,  # T wave
    _BEAT, _LAST, _MINUS, 16, 21, 2,  # QRS
    _BEAT, _BEAT, _ALONE, 17, 5, 1,  # start of the QRS
    _BEAT, _BEAT, _ALONE, 30, 6, 1,  # end of the QRS
    _BEAT, _BEAT, _ALONE, 35, 21, 8,  # T wave
    _BEAT, _BEAT, _ALONE, 0, 17, 3,  # P wave
    _BEAT, _BEAT, _MINUS, 37, 25, 1,  # hiss
    # For this beat only.
    _BEAT, _OWN, _MINUS, 16, 21, 2,  # QRS
    _BEAT, _USUAL, _PLUS, 16, 21, 2,
    _BEAT, _USUAL, _MINUS, 19, 6, 1,  # its first half
    _BEAT, _USUAL, _MINUS, 27, 8, 1,  # its second half
    _OWN, _USUAL, _MINUS, 33, 21, 10,  # T wave
    _BEAT, _USUAL, _PLUS, 9, 11, 2,  # late P wave
    _BEAT, _OWN, _MINUS, 3, 15, 3,  # P wave
    _OWN, _OWN, _ALONE, 3, 15, 3,  # the mean P wave, which fibrillation lacks
    _USUAL, _USUAL, _ALONE, 3, 15, 3,
))
# fmt: on


def _within(value: int, low: int, high: int) -> int:
    return low if value < low else value if value < high else high


def _squeezed(value: int, half: int) -> int:
    """Within +-128, and half of that where `value` is `half`."""
    return (value << 7) // (abs(value) + half)


class Features:
    """For each beat, call `shape` and then `timing`; the first INPUTS of `x` are then the inputs.

    Intervals are in ms, and 0 if unknown. Their logarithms count in 256ths of an octave. All is in whole numbers,
    so every runtime gives the same.
    """

    def __init__(self, fs: float, mask: int, x: "array[int]") -> None:
        self._x = x
        self._mask = mask
        self._step = round(2.56 * fs)  # 10 ms, in 256ths of a sample
        self._summed = int(fs / 50 + 0.5)  # blind to 50 Hz, and nearly so to 60
        self._records = shorts(_RECORDS * _RECORD)
        self._places = ints(4)
        self._places[_LAST] = _RECORD
        self._habits = ints(6)
        self._previous = (0, 0)  # the last beat's QRS and P wave against the usual ones
        self._seen = 0

    def shape(self, ring: "Block", at: int, first: int, last: int, before: int) -> None:
        """Take the beat at the ring position `at`, in 256ths. The samples from `first` to `last` are valid."""
        records, x, n = self._records, self._x, self._summed
        at -= _MARK * self._step + (n - 1) * 128
        _loops.sample(x, ring, self._mask, n, at, self._step, first << 8, (last - n) << 8)
        _loops.scale(records, x)
        early = _within(_log(before) - (self._fast >> 4), -64, 0) if before and self._seen else 0
        _loops.choose(records, self._places, early)
        _loops.compare(records, x, COMPARISONS, self._places)

    def timing(self, before: int, after: int) -> None:
        own, usual = self._places[_OWN], self._places[_USUAL]
        if not self._seen:
            self._normal: int = before or after or 800  # the interval between normal beats
            self._last = self._normal
            self._earlier: tuple[int, int] = (_log(self._last),) * 2
            self._fast: int = self._earlier[0] << 4  # running means of the log interval, times 16
            self._slow = self._rough = 0  # the second is of the size of its steps
        self._seen = seen = min(self._seen + 1, 64)
        unknown = (not before) << 6, (not after) << 6
        normal, fast, earlier = self._normal, self._fast >> 4, self._earlier
        before, after = before or normal, after or normal
        log_before, log_after = _log(before), _log(after)
        step = log_before - earlier[0]
        early = _squeezed((before << 8) // normal - 256, 24)
        # A ventricular beat leaves the sinus node alone, so its two intervals make up two normal ones.
        pause = _squeezed(((before + after) << 8) // normal - 512, 16)
        for k, trait in enumerate((log_before - fast, log_after - fast, pause, 2 * abs(pause) - 128)):
            self._records[_TIMING + k] = trait + _ZERO
        _loops.learn(self._records, self._x, own, usual)

        self._slow += ((log_before << 4) - self._slow) // seen
        inputs = (
            (own == usual) << 6,
            (_log(self._records[own + _WEIGHT]) >> 3) - 340,
            (_log(self._records[usual + _WEIGHT]) >> 3) - 340,
            early,
            _squeezed((after << 8) // normal - 256, 24),
            abs(_squeezed(((before + after) << 8) // normal - 256, 32)),  # small for an interpolated beat
            _squeezed(step, 16),
            _squeezed(log_after - log_before, 16),
            earlier[0] - fast,
            earlier[1] - fast,
            (self._slow >> 4) - fast,
            _log(normal) - fast,
            (fast >> 1) - 1235,
            (_log(self._rough + 32) >> 2) - 500,
        )
        for k, value in enumerate(inputs + unknown + self._previous, _X_CONTEXT):
            self._x[k] = value
        self._previous = self._x[_UNLIKE], self._x[_UNLIKE + 2]
        self._count_habits(_within(-2 * early - 50, 0, 128), abs(pause) < 49, abs(step) < 6)

        if abs(before - self._last) << 3 < before and own == usual:
            self._normal += (before - normal) >> 1
        else:
            self._normal += (((before + self._last) >> 1) - normal) // (16 if seen > 8 else 3)
        self._last, self._earlier = before, (log_before, earlier[0])
        self._fast += ((log_before << 4) - self._fast) // min(seen, 8)
        self._rough += ((abs(step) << 4) - self._rough) // min(seen, 16)

    def _count_habits(self, early: int, full_pause: bool, steady: bool) -> None:
        """The last inputs: how often some kinds of beat have come in the last 64, and two of them in the last 8."""
        x, habits = self._x, self._habits
        unlike = _within(x[_UNLIKE] + 40, 0, 64)
        alike = early * (64 - unlike)
        for k, event in enumerate((alike, steady << 13, early * unlike, early * full_pause << 6, alike, steady << 13)):
            x[INPUTS - 6 + k] = habits[k] >> 6
            habits[k] += (event - habits[k]) // min(self._seen + 2, 64 if k < 4 else 8)
