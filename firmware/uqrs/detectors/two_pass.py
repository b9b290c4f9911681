"""Bhatti and Kim, section 3: low frequencies removed, then a window-maximum filter run twice."""

from uqrs.detectors.parameters import AsPublished, Number, Values, band, rules
from uqrs.detectors.pipeline import Pipeline
from uqrs.dsp import design
from uqrs.dsp.fir import Fir
from uqrs.dsp.window_maximum import TwoPassMaximum
from uqrs.kernels.block import kernels

TYPE_CHECKING = False
if TYPE_CHECKING:
    from array import array

    from uqrs.interfaces import Vector

KAISER_BETA = 2.0


class Detector(Pipeline):
    PARAMETERS = (
        band(low_hz=6.0, high_hz=27.0, filter_s=0.2)
        + (
            Number("first_window_s", 0.22, 0.1, 0.6, "s", "the first pass looks this far to each side"),
            Number("second_window", 0.43, 0.1, 0.9, "of the first's intervals", "and the second pass this far"),
            Number("longest_window_s", 0.4, 0.2, 1, "s", "but no further than this"),
            Number("factor", 0.3, 0.05, 1, "of the recent beats", "the threshold"),
        )
        + rules(t_wave=0.0, search_back=0.8)
        + (AsPublished(first_window_s=0.28, second_window=0.5, thin_to_hz=0),)
    )

    def __init__(self, fs: float, **parameters: object) -> None:
        p = Values(self.PARAMETERS, parameters)
        super().__init__(fs, p.thin_to_hz, p.refractory_s, p.as_published)
        self._band = Fir(filter_taps(self.rate, p), True, self.droop)
        self.is_signed = p.as_published
        threshold = TwoPassMaximum(self.rate, p.first_window_s, p.second_window, p.longest_window_s, p.factor)
        self.decide_by(threshold, self._band.delay, 1, p.t_wave, p.search_back)

    def feature(self, x: "Vector") -> "Vector":
        filtered = self.shown("high-passed" if self.is_signed else "band-passed", self._band.feed(x), self._band.delay)
        return filtered if self.is_signed else self.shown("rectified", kernels.rectify(filtered), self._band.delay)


def filter_taps(rate: float, p: Values) -> "array[float]":
    """Return the first stage's filter. The paper's has no upper edge."""
    return design.bandpass(rate, p.low_hz, rate / 2 if p.as_published else p.high_hz, p.filter_s, KAISER_BETA)
