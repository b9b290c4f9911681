"""The breathing rate. Breathing turns the heart's axis and sways its rate, so eight measures of each beat follow it.

Each beat adds the spectrum of one of the eight series to a fading sum, weighted by how peaked it is; that spreads the
work. Time counts in 65536ths of a minute. All is in whole numbers, so every runtime gives the same.
"""

import math

from uqrs.beats.beat import POOR_BELOW
from uqrs.imports import load
from uqrs.kernels.counts import ints, shorts
from uqrs.kernels.viper import const

TYPE_CHECKING = False
if TYPE_CHECKING:
    from array import array

    from uqrs.beats.beat import Beat

_loops = load("uqrs.beats.loop_breathing")

_SERIES = const(8)
_BEATS = const(64)  # kept; the loops know this, _BINS and _SINE too
_BINS = const(62)
_SINE = const(80)
_SLOWEST = const(4)  # a minute
_WINDOW = const(34953)  # 32 s
_FEWEST = const(16)  # beats in the window
_DRIFT = const(2200)  # 2 s: the time constant of each series' high-pass
_SHOW_FROM = const(150)  # the peak's lead over its best rival, in 1024ths of the variance
_HIDE_BELOW = const(80)
_LEAST_WEIGHT = const(2000)  # so that the first few spectra do not decide alone
_CLEAN = const(650)  # in 1024ths: the least share of usable beats
_METRONOME = const(12)  # intervals that vary by less than 0.7 ms
_HALF_QRS_MS = const(50)
_SLOPE_MS = const(8)
_STALE_S = const(4)  # without a beat for this long, the rate is withheld, and then found anew


class Stage:
    """For beats in a ring of counts. It reads 0.1 s to either side of each."""

    def __init__(self, fs: float, ring: "array[int]") -> None:
        self._minute = round(60 * fs)
        self._power = ints(_BINS)
        # A sine, then the kept beats of each series.
        self._table = bytearray(_SINE + _SERIES * _BEATS)
        for i in range(_SINE):
            self._table[i] = 128 + round(127 * math.sin(math.pi * i / 32))
        self.begin(ring)

    def begin(self, ring: "array[int]") -> None:
        self._ring = ring
        self._index = -self._minute
        self._fine = self._tenths = 0

    def rate(self, count: int) -> "float | None":
        """Breaths a minute when `count` samples have passed, or None."""
        return self._tenths / 10 if self._tenths and 60 * (count - self._index) <= _STALE_S * self._minute else None

    def add(self, beat: "Beat", at: int, fed: int, usual: int) -> None:
        """Take the beat that is marked at the ring's sample `at`; `usual` if it has the commonest shape."""
        interval = ((((beat.index - self._index) << 8) + beat.fine - self._fine) << 8) // self._minute
        slip = beat.fine - self._fine
        self._index, self._fine = beat.index, beat.fine
        if not 0 < interval <= _STALE_S * 65536 // 60:
            self._intervals = shorts(_BEATS)
            self._joint = ints(_BINS)
            self._means = ints(2 * _SERIES)  # of each series and of the size of its deviations, times 16
            self._tenths = self._newest = self._seen = self._clean = self._weight = self._last = 0
            return
        # A premature beat and the one after it count as the series' means.
        normal = usual and beat.quality >= POOR_BELOW and 4 * interval > 3 * self._last
        usable = bool(normal and self._last)
        self._last = (interval if self._last else 1) if normal else 0  # a pause must not make the next beat look early
        self._clean += ((usable << 10) - self._clean) >> 4
        self._newest = newest = (self._newest + 1) % _BEATS
        self._intervals[newest] = interval
        for k, value in enumerate(self._deviations(at, interval) if usable else bytes(_SERIES)):
            self._table[_SINE + k * _BEATS + newest] = 128 + value
        self._tenths = self._estimate(slip)

    def _deviations(self, at: int, interval: int) -> "list[int]":
        """The beat's measures less their running means, within +-127 for the usual deviation of 30."""
        half, mask, means = (self._minute * _HALF_QRS_MS + 30000) // 60000, len(self._ring) - 1, self._means
        _loops.measure(self._power, self._ring, at & mask, mask, half, (self._minute * _SLOPE_MS + 30000) // 60000)
        high, low, total, rise, fall, level = self._power[:6]
        high, low, level = high << 2, low << 2, (level << 2) // half
        area = total - (level * (2 * half + 1) >> 2)
        self._seen = seen = min(self._seen + 1, 16)
        values = [interval, high - low, rise, level - low, area, high - level, fall, level]
        for k in range(_SERIES):
            if seen == 1:
                means[k] = values[k] << 4
            value = (values[k] << 4) - means[k]
            means[k] += value * ((interval << 5) // (_DRIFT + interval)) + 16 >> 5
            size = means[_SERIES + k] + 1
            if seen > 3:  # one wild beat must not drown the others
                value = max(-3 * size, min(value, 3 * size))
            means[_SERIES + k] = size = size + (abs(value) - size) // seen
            values[k] = value * 30 // (size + 1)
        return values

    def _estimate(self, slip: int) -> int:
        """Breaths in ten minutes, or 0 if unclear. The mark has slipped by `slip` against the samples."""
        intervals, joint, newest = self._intervals, self._joint, self._newest
        beats = span = 0
        while beats < _BEATS and span < _WINDOW and intervals[newest - beats]:
            span += intervals[newest - beats]
            beats += 1
        if beats < _FEWEST:
            return 0
        bins = (beats << 15) // span  # beats cannot show more than half their own rate
        series = _SINE + newest % _SERIES * _BEATS
        weight = _loops.spectrum(self._power, self._table, intervals, series, newest, beats, bins)
        self._weight += weight - (self._weight >> 4)
        best = _loops.blend(joint, self._power, weight)
        if not _SLOWEST <= best < min(bins, _BINS) - 1 or self._clean < _CLEAN:
            return 0
        lead = joint[best] - max(max(joint[: max(1, best - 3)]), max(joint[min(best + 4, _BINS - 1) :]))
        if lead < max(self._weight, _LEAST_WEIGHT) * (_HIDE_BELOW if self._tenths else _SHOW_FROM):
            return 0
        if self._means[_SERIES] < _METRONOME:
            # A pacemaker's or a simulator's beats slip evenly past the samples, and their heights sway with that.
            for harmonic in (1, 2, 3):
                if abs(abs((harmonic * slip + 128) % 256 - 128) * bins // 128 - best) < 3:
                    return 0
        rise, fall = joint[best] - joint[best - 1], joint[best] - joint[best + 1]
        tenths: int = 10 * best + ((rise - fall) * 10 // (rise + fall + 1) + 1 >> 1)  # the top of a parabola
        return tenths
