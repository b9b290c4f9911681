"""The recent raw signal, on which R peaks are placed."""

from uqrs.imports import load
from uqrs.kernels.counts import ints, ring_size, shorts

TYPE_CHECKING = False
if TYPE_CHECKING:
    from array import array
    from collections.abc import Callable

    from uqrs.interfaces import Block

_loops = load("uqrs.kernels.loop_history")
_sharpest: "Callable[..., int]" = _loops.sharpest

REACH_S = 0.05  # how far from a detector's estimate the R peak may lie
_SMOOTH_S = 0.017
_SIDE_S = 0.033


class History:
    """A ring of at least `samples` ADC counts. Before its first sample the signal counts as constant."""

    def __init__(self, fs: float, samples: int, reach_s: float = REACH_S) -> None:
        size = ring_size(max(64, samples))
        self.ring = shorts(size)
        self.mask = size - 1
        self._reach = round(reach_s * fs)
        self._span = 2 * self._reach + 1
        self._half = int(_SMOOTH_S * fs / 2)
        self._side = round(_SIDE_S * fs)
        self._state = ints(35)
        self.store = _loops.store

    def fill(self, block: "Block") -> None:
        """Set the whole ring to the first sample of `block`."""
        self.store(self.ring, block, 0, 1, 0, self.mask)
        self.store(self.ring, self.ring, 0, self.mask, 1, self.mask)  # each copies the one before

    def held(self, end: int, n: int) -> "array[int]":
        """`n` copies of the last sample before the index `end`."""
        out = shorts(n)
        for i in range(n):
            out[i] = self.ring[(end - 1) & self.mask]
        return out

    def r_peak(self, centre: int) -> int:
        """The index of the sharpest wave, up or down, near the index `centre`."""
        return centre - self._reach + _sharpest(
            self.ring, self.mask, self._state, (centre - self._reach) & self.mask, self._span, self._half, self._side
        )  # fmt: skip
