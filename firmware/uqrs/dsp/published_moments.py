"""Bhatti and Kim's section 2 as published: skewness and kurtosis that are divided by the window's spread."""

from uqrs.imports import load
from uqrs.kernels.block import kernels
from uqrs.kernels.counts import ints

TYPE_CHECKING = False
if TYPE_CHECKING:
    from uqrs.interfaces import Vector

_loops = load("uqrs.dsp.loop_published")


class StandardMoments:
    """Gives the skewness of the last `width` samples, and their kurtosis where both rise steeply, with 0 between.

    A value stands at the end of its window, and is one sample late.
    """

    delay = 1.0

    def __init__(self, width: int) -> None:
        self._width = width
        self._samples, self._skewness, self._kurtosis = ints(width - 1), ints(3), ints(3)

    def feed(self, x: "Vector") -> "tuple[Vector, Vector]":
        n = len(x)
        samples, skewness, kurtosis, steepest = self._samples + kernels.to_ints(x), ints(n), ints(n), ints(n)
        _loops.standard_moments(samples, self._width, n, skewness, kurtosis)
        skewness, kurtosis = self._skewness + skewness, self._kurtosis + kurtosis
        _loops.at_steepest(kurtosis, n, steepest, skewness)
        self._samples, self._skewness, self._kurtosis = samples[n:], skewness[n:], kurtosis[n:]
        return kernels.from_ints(skewness[2 : n + 2]), kernels.from_ints(steepest)
