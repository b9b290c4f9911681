"""Streaming FIR filters."""

from uqrs.dsp.design import quantised
from uqrs.kernels.block import TAP_BITS, kernels

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Sequence
    from typing import Any

    from uqrs.interfaces import Vector

_fir = kernels.fir


class Fir:
    """Filters by `taps` times `gain`: the factor that lets no input grow, so nothing overflows.

    `block_dc` makes the taps sum to exactly zero, so that an offset leaves no trace.
    `droop` lengthens the filter by two taps, to make up for a loss of that share at one radian a sample.
    `delay` is the centre of the taps' energy.
    """

    def __init__(self, taps: "Sequence[float]", block_dc: bool = False, droop: float = 0.0) -> None:
        whole, self.gain, self.delay = quantised(taps, TAP_BITS, block_dc, droop)
        self.taps = kernels.prepare_taps(whole, TAP_BITS)
        self._state = kernels.zeros(len(whole) - 1)

    def feed(self, x: "Vector") -> "Vector":
        if not len(x):
            return x
        y, self._state = _fir(x, self.taps, self._state)
        return y


def __getattr__(name: str) -> "Any":
    """The other plain stages can be imported from here too, but take no memory until they are."""
    if name not in ("Chain", "Decimator", "Delay", "Rectifier"):
        raise AttributeError(name)
    from uqrs.dsp import chain

    return getattr(chain, name)
