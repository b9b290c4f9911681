"""The Hilbert transform, by an FIR transformer."""

from uqrs.dsp import design
from uqrs.dsp.fir import Fir
from uqrs.kernels.block import kernels

TYPE_CHECKING = False
if TYPE_CHECKING:
    from uqrs.interfaces import Vector

_BETA = 2.5


class HilbertEnvelope:
    """The size of the analytic signal, times `gain`. It is true from about 1 / `length_s` hertz up."""

    def __init__(self, fs: float, length_s: float) -> None:
        self._quadrature = Fir(design.hilbert(fs, length_s, _BETA))
        self.delay: float = round(self._quadrature.delay)
        self._held = kernels.zeros(round(self.delay))  # keeps the signal in step with its transform
        self.gain = self._quadrature.gain
        self._sixteenths = round(16 * self.gain)

    def feed(self, x: "Vector") -> "Vector":
        if not len(x):
            return x
        both = kernels.join(self._held, x)
        real, self._held = both[: len(x)], both[len(x) :]
        return kernels.modulus(kernels.mix(real, self._sixteenths, real, 0), self._quadrature.feed(x))
