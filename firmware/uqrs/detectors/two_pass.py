"""Bhatti and Kim, section 3: low frequencies removed, then a window-maximum filter run twice."""

from uqrs.detectors.pipeline import QRS_RATE_HZ, Pipeline
from uqrs.dsp import design
from uqrs.dsp.fir import Fir
from uqrs.dsp.window_maximum import TwoPassMaximum
from uqrs.kernels.block import kernels

TYPE_CHECKING = False
if TYPE_CHECKING:
    from uqrs.interfaces import Vector

LOW_HZ = 6
HIGH_HZ = 27
FILTER_S = 0.2
FIRST_WINDOW_S = 0.22  # to each side
RR_SHARE = 0.43
LONGEST_WINDOW_S = 0.4
SHARE = 0.3
SEARCH_BACK = 0.8


class Detector(Pipeline):
    def __init__(self, fs: float) -> None:
        super().__init__(fs, QRS_RATE_HZ)
        self._band = Fir(design.bandpass(self.rate, LOW_HZ, HIGH_HZ, FILTER_S, 2.0), True, self.droop)
        threshold = TwoPassMaximum(self.rate, FIRST_WINDOW_S, RR_SHARE, LONGEST_WINDOW_S, SHARE)
        self.decide_by(threshold, self._band.delay, search_back=SEARCH_BACK)

    def feature(self, x: "Vector") -> "Vector":
        filtered = self.shown("low frequencies removed", self._band.feed(x), self._band.delay)
        return self.shown("rectified", kernels.rectify(filtered), self._band.delay)
