"""Butterworth filters, designed on the board."""

import math

from uqrs.imports import load
from uqrs.kernels.block import kernels
from uqrs.kernels.counts import ints

TYPE_CHECKING = False
if TYPE_CHECKING:
    from uqrs.interfaces import Vector

_loops = load("uqrs.dsp.loop_iir")
_ONE = 1 << 14


class Highpass:
    """A Butterworth high-pass of any order."""

    delay = 0.0  # far above the corner, where the QRS lies

    def __init__(self, fs: float, corner_hz: float, order: int) -> None:
        gain = round(_ONE * math.tan(math.pi * corner_hz / fs))
        g = gain / _ONE
        self._odd = (ints(1), round(gain / (1 + g)), 1) if order & 1 else None
        self._sections = []
        for k in range(order // 2):
            damping = 2 * math.sin(math.pi * (2 * k + 1) / (2 * order)) + g
            self._sections.append((ints(2), gain, round(_ONE * damping), round(_ONE / (1 + g * damping))))

    def feed(self, x: "Vector") -> "Vector":
        if not len(x):
            return x
        y = kernels.to_ints(x)[:]
        if self._odd:
            _loops.first_order(y, len(y), *self._odd)
        for section in self._sections:
            _loops.second_order_highpass(y, len(y), *section)
        return kernels.from_ints(y)


class Lowpass:
    """A first-order Butterworth low-pass. How far it moves a peak depends on the pulse, so the caller says.

    With `of_cubes`, it filters the cubes of an input that is not negative, and gives the cube root.
    """

    def __init__(self, fs: float, corner_hz: float, delay_s: float, of_cubes: bool = False) -> None:
        g = math.tan(math.pi * corner_hz / fs)
        self._gain = round(_ONE * g / (1 + g))
        self._state = ints(2)
        self._of_cubes = of_cubes and load("uqrs.dsp.loop_published").lowpass_of_cubes
        self.delay = delay_s * fs

    def feed(self, x: "Vector") -> "Vector":
        if not len(x):
            return x
        y = kernels.to_ints(x)[:]
        if self._of_cubes:
            self._of_cubes(y, len(y), self._state, self._gain)
        else:
            _loops.first_order(y, len(y), self._state, self._gain, 0)
        return kernels.from_ints(y)
