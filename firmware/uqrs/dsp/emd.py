"""Empirical mode decomposition with cubic-spline sifting, over overlapping windows."""

from array import array

from uqrs.dsp.spline import Envelope, clear, normalise
from uqrs.imports import load
from uqrs.kernels.block import kernels
from uqrs.kernels.counts import ints

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable

    from uqrs.interfaces import Vector

_loops = load("uqrs.dsp.loop_emd")


class Sifter:
    """Splits `n` samples into their first `modes` intrinsic mode functions.

    Sifting stops when extrema and zero crossings differ in number by at most one, or after
    `max_sifts` rounds, which bounds the time that a window takes.
    """

    def __init__(self, n: int, modes: int, max_sifts: int) -> None:
        self._n = n
        self._max_sifts = max_sifts
        self._upper = Envelope(n, 1)
        self._lower = Envelope(n, -1, self._upper)
        self._envelopes = ints(n)
        self._parts = [ints(n) for _ in range(modes + 1)]  # the modes, then the residue

    def decompose(self, window: "array[int]") -> "list[array[int]]":
        return [mode[:] for mode in self.borrow(window)]

    def borrow(self, window: "array[int]") -> "list[array[int]]":
        """The modes, in arrays that the next call overwrites, which spares making new ones."""
        n, parts, upper, lower, envelopes = self._n, self._parts, self._upper, self._lower, self._envelopes
        parts[0][:] = window
        exponent = normalise(parts[0], n)
        for k in range(len(parts) - 1):
            mode, rest = parts[k], parts[k + 1]
            clear(rest, n)
            for sifts in range(self._max_sifts):
                maxima, minima = upper.find(mode), lower.find(mode)
                if not (maxima and minima):
                    if not sifts:  # a trend, not a mode
                        parts[k], parts[k + 1] = rest, mode
                    break
                if sifts and abs(maxima + minima - _loops.crossings(mode, n)) <= 1:
                    break
                upper.add_to(envelopes)
                lower.add_to(envelopes)
                _loops.sift(mode, n, rest, envelopes)
            _loops.restore(parts[k], n, exponent)
        return parts[:-1]


class Emd:
    """Streams `combine(modes)`. Each window is decomposed with a margin on both sides, where
    the splines are poorly anchored, and only its middle is kept.

    The output is not shifted in time, but comes in bursts, up to `latency` samples late.
    """

    delay = 0.0
    on_modes: "Callable[[list[array[int]]], None] | None" = None  # for plots: gets the middle of each window

    def __init__(
        self,
        hop: int,
        margin: int,
        modes: int,
        max_sifts: int,
        combine: "Callable[[list[array[int]]], array[int]]",
    ) -> None:
        self._hop = hop
        self._margin = margin
        self._sifter = Sifter(hop + 2 * margin, modes, max_sifts)
        self._combine = combine
        self._window = ints(hop + 2 * margin)
        self._filled = margin
        self.latency = hop + margin

    def feed(self, x: "Vector") -> "Vector":
        values, window, hop = kernels.to_ints(x), self._window, self._hop
        out = values[:0]
        start = 0
        while start < len(values):
            part = values[start : start + len(window) - self._filled]
            start += len(part)
            window[self._filled : self._filled + len(part)] = part
            self._filled += len(part)
            if self._filled == len(window):
                modes, margin = self._sifter.borrow(window), self._margin
                if self.on_modes:
                    self.on_modes([mode[margin : margin + hop] for mode in modes])
                out += self._combine(modes)[margin : margin + hop]
                self._filled -= hop
                window[: self._filled] = window[hop:]
        return kernels.from_ints(out) if out else kernels.zeros(0)


def summed(modes: "list[array[int]]") -> "array[int]":
    out = modes[0]
    for mode in modes[1:]:
        _loops.add(out, len(out), mode)
    return out


def for_width(modes: "list[array[int]]", narrow_share: float) -> "list[array[int]]":
    """Call `products.for_width`, which was released here. Only a detector that uses that module loads it."""
    from uqrs.dsp import products

    return products.for_width(modes, narrow_share)


def integrated_products(modes: "list[array[int]]", half: int) -> "array[int]":
    """Call `products.integrated_products` on copies, since the function that was released here spared the modes."""
    from uqrs.dsp import products

    return products.integrated_products([mode[:] for mode in modes], half)
