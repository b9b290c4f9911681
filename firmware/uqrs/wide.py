"""Samples that do not fit 16 signed bits: `ADC.read_u16`, and 18- or 24-bit converters of any gain."""

from array import array

from uqrs.imports import load
from uqrs.kernels.counts import ints, shorts
from uqrs.kernels.viper import const

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Sequence
    from typing import Any

    from uqrs.interfaces import Detector

_loop = load("uqrs.kernels.loop_wide")

_WINDOW_S = const(2)  # holds a beat
_LEAK_S = 0.8
_FIRST_PEAK = const(4096)  # the first window's swing is brought below this
_LOW_PEAK = const(256)  # a window with a peak below this wants more gain
_PATIENCE = const(3)  # windows in a row that want the same change


class Narrower:
    """`feed` returns as many counts as it has been given samples, but holds the first two seconds to choose a gain."""

    def __init__(self, fs: float, bits: int) -> None:
        if bits not in range(8, 25):
            raise ValueError("bits must be from 8 to 24, not %r; shift wider samples right first" % (bits,))
        self._bits = bits
        self._window = self._left = round(_WINDOW_S * fs)
        self._held: array[int] | None = array("i")
        self._votes = 0
        self._state = ints(_loop.SIZE)
        self._sample, self._count = ints(1), shorts(1)  # the last of `at_once`
        while 1 << self._state[_loop.LEAK] < _LEAK_S * fs:
            self._state[_loop.LEAK] += 1

    def _checked(self, block: "Any") -> "array[int]":
        block = block.tolist() if hasattr(block, "tolist") else block
        try:
            if not len(block) or (min(block) >= -1 << self._bits - 1 and max(block) < 1 << self._bits):
                return array("i", block if isinstance(block, list) else list(block))
        except TypeError:
            pass
        raise ValueError("samples must be whole ADC counts of %d bits, signed or unsigned" % self._bits)

    def feed(self, block: "Any") -> "array[int]":
        samples = self._checked(block)
        if self._held is None:
            return self._narrowed(samples)
        self._held.extend(samples)
        return self.flush() if len(self._held) >= self._window else shorts(0)

    def flush(self) -> "array[int]":
        """The counts still held."""
        held = self._held
        if not held:
            return shorts(0)
        self._held = None
        first = held[: self._window]
        swing = max(first) - min(first)
        while swing >> self._state[_loop.SHIFT] >= _FIRST_PEAK and self._state[_loop.SHIFT] < self._bits - 15:
            self._state[_loop.SHIFT] += 1
        self._state[_loop.BASELINE] = first[0] << _loop.FRACTION
        return self._narrowed(held)

    def at_once(self, sample: int) -> int:
        """Return one sample's count. In place of holding any, this lowers the gain as soon as one would not fit."""
        state = self._state
        if self._held is not None:
            self._held, state[_loop.BASELINE] = None, sample << _loop.FRACTION
        if sample != self._sample[0]:  # a stuck converter must still look stuck
            while abs(sample - (state[_loop.BASELINE] >> _loop.FRACTION)) >> state[_loop.SHIFT] >= 32767:
                state[_loop.SHIFT] += 1
            self._sample[0] = sample
            _loop.narrow(state, 0, 1, self._sample, self._count)
            self._passed(1)
        return self._count[0]

    def _narrowed(self, samples: "array[int]") -> "array[int]":
        counts = shorts(len(samples))
        start = 0
        while start < len(samples):
            stop = min(len(samples), start + self._left)
            _loop.narrow(self._state, start, stop, samples, counts)
            self._passed(stop - start)
            start = stop
        return counts

    def _passed(self, samples: int) -> None:
        self._left -= samples
        if not self._left:
            self._left = self._window
            self._adapt()

    def _adapt(self) -> None:
        """A detector takes a step of two in its stride, so the gain moves by one such step a window."""
        state = self._state
        peak, state[_loop.PEAK] = state[_loop.PEAK], 0
        wish = 1 if peak > 32767 else -1 if peak < _LOW_PEAK and state[_loop.SHIFT] else 0
        self._votes = self._votes + wish if self._votes * wish > 0 else wish
        if abs(self._votes) >= _PATIENCE or peak > 4 * 32767 and self._votes > 1:
            state[_loop.SHIFT] += wish


class Wide:
    """A detector behind a `Narrower`."""

    def __init__(self, detector: "Detector", bits: int) -> None:
        self.inner = detector
        self.fs = detector.fs
        self.quality = detector.quality
        self.qualities: Sequence[int] = ()
        self._narrower = Narrower(detector.fs, bits)

    def _noted(self, peaks: "Sequence[int]") -> "Sequence[int]":
        self.quality, self.qualities = self.inner.quality, self.inner.qualities
        return peaks

    def feed(self, block: "Any") -> "Sequence[int]":
        return self._noted(self.inner.feed(self._narrower.feed(block)))

    def flush(self) -> "Sequence[int]":
        held = self._narrower.flush()
        peaks = list(self.inner.feed(held)) if held else []
        qualities = list(self.inner.qualities) if peaks else []
        last = list(self._noted(self.inner.flush()))
        self.qualities = qualities + (list(self.qualities) if last else [])
        return peaks + last
