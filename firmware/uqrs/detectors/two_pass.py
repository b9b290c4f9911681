"""Bhatti and Kim, section 3: low frequencies removed, then a window-maximum filter run twice."""

from uqrs.detectors.parameters import Number, Values, band, rules
from uqrs.detectors.pipeline import Pipeline
from uqrs.dsp import design
from uqrs.dsp.fir import Fir
from uqrs.dsp.window_maximum import TwoPassMaximum
from uqrs.kernels.block import kernels

TYPE_CHECKING = False
if TYPE_CHECKING:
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
    )

    def __init__(self, fs: float, **parameters: object) -> None:
        p = Values(self.PARAMETERS, parameters)
        super().__init__(fs, p.thin_to_hz, p.refractory_s)
        self._band = Fir(design.bandpass(self.rate, p.low_hz, p.high_hz, p.filter_s, KAISER_BETA), True, self.droop)
        threshold = TwoPassMaximum(self.rate, p.first_window_s, p.second_window, p.longest_window_s, p.factor)
        self.decide_by(threshold, self._band.delay, 1, p.t_wave, p.search_back)

    def feature(self, x: "Vector") -> "Vector":
        filtered = self.shown("band-passed", self._band.feed(x), self._band.delay)
        return self.shown("rectified", kernels.rectify(filtered), self._band.delay)
