"""Balda's QRS enhancer: the rectified first and second derivatives, added and smoothed."""

from uqrs.dsp import design
from uqrs.dsp.fir import Fir
from uqrs.kernels.block import kernels

TYPE_CHECKING = False
if TYPE_CHECKING:
    from uqrs.interfaces import Vector


class Derivatives:
    """1.3 |first difference| + 1.1 |second difference| over `step_s`, averaged over `smooth_s`."""

    def __init__(self, fs: float, step_s: float, smooth_s: float) -> None:
        self._half = half = max(1, design.samples(step_s / 2, fs))
        self._held = kernels.zeros(4 * half)
        self._smooth = Fir(design.box(fs, smooth_s))
        self.delay = 2 * half + self._smooth.delay

    def feed(self, x: "Vector") -> "Vector":
        n, half, mix = len(x), self._half, kernels.mix
        if not n:
            return x
        x = kernels.join(self._held, x)
        self._held = x[n:]
        first = mix(x[3 * half : 3 * half + n], 8, x[half : half + n], -8)
        second = mix(mix(x[4 * half :], 8, x[:n], 8), 8, x[2 * half : 2 * half + n], -8)
        # The two have gains of 1/2 and 1/4, which makes 6 : 10 the ratio 1.3 : 1.1.
        return self._smooth.feed(mix(kernels.rectify(first), 6, kernels.rectify(second), 10))
