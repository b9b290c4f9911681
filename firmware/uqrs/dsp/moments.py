"""Sliding skewness and kurtosis."""

from uqrs.kernels.block import kernels

TYPE_CHECKING = False
if TYPE_CHECKING:
    from uqrs.interfaces import Vector


class Cumulants:
    """The third and fourth cumulants of a zero-mean signal over the last `width` samples.

    They are skewness and excess kurtosis before the division by the spread. Each comes as
    the root of its size, which has the signal's unit and so fits the kernels' number format.
    Only every `step`th window is computed, from the one that ends at the first sample.
    """

    def __init__(self, width: int, step: int = 1) -> None:
        if width not in (4, 8, 16, 32):
            raise ValueError("the window must hold 4, 8, 16 or 32 samples, not %r" % width)
        if step not in (1, 2, 4):
            raise ValueError("the window must move by 1, 2 or 4 samples, not %r" % step)
        self.width = width
        self.step = step
        self._tail = kernels.zeros(width - 1)
        self.delay = (width - 1) / 2
        kernels.cumulant_roots(kernels.zeros(width), width)  # loads and tests its loop now, and not in mid-stream

    def feed(self, x: "Vector") -> "tuple[Vector, Vector]":
        both = kernels.join(self._tail, x)
        used = (len(both) - self.width + self.step) // self.step * self.step
        self._tail = both[used:]
        return kernels.cumulant_roots(both, self.width, self.step) if used else (x[:0], x[:0])
