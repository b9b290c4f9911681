"""Cubic-spline envelopes of a signal of fixed length."""

from array import array

from uqrs.imports import load
from uqrs.kernels.counts import ints, shorts

_loops = load("uqrs.dsp.loop_spline")
clear = _loops.clear
normalise = _loops.normalise


def mean_square(x: "array[int]", n: int) -> int:
    """Return the mean square of the first `n` values of a normalised signal, divided by 2**12."""
    return sum(value * value >> 12 for value in x[:n]) // n


class Envelope:
    """The spline through the maxima (sign 1) or the minima (-1) of a normalised signal of `n` samples.

    It shares the working memory of `twin`, which must have the same `n`.
    """

    def __init__(self, n: int, sign: int, twin: "Envelope | None" = None) -> None:
        self._n = n
        self._sign = sign
        most = n // 2 + 2
        self._t, self._y = shorts(most), ints(most)
        self._work: tuple[array[int], array[int]] = twin._work if twin else (ints(most), shorts(most))
        self._count: int = 2

    def find(self, x: "array[int]") -> int:
        """Take the knots from `x`; return the number of extrema."""
        count: int = _loops.knots(x, self._n, self._sign, self._t, self._y)
        self._count = count
        return count - 2

    def add_to(self, out: "array[int]") -> None:
        slopes, work = self._work
        _loops.slopes(self._t, self._y, self._count, slopes, work)
        _loops.add_spline(out, self._count, self._t, self._y, slopes)
