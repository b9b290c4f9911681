"""Kozia, Herzallah and Lowe's detector without its EMD: a Kaiser band-pass and the adaptive RMS threshold."""

from uqrs.detectors.pipeline import QRS_RATE_HZ, Pipeline
from uqrs.dsp import design
from uqrs.dsp.fir import Fir
from uqrs.dsp.segment_rms import SegmentRms
from uqrs.kernels.block import kernels

TYPE_CHECKING = False
if TYPE_CHECKING:
    from uqrs.interfaces import Vector

LOW_HZ = 8
HIGH_HZ = 20
FILTER_S = 0.25
KAISER_BETA = 2.0
SEGMENT_S = 3.0
SEGMENTS = 8
FACTOR = 1.1
T_WAVE = 0.5
SEARCH_BACK = 0.5


def kaiser_band(rate: float, droop: float) -> Fir:
    return Fir(design.bandpass(rate, LOW_HZ, HIGH_HZ, FILTER_S, KAISER_BETA), True, droop)


class Detector(Pipeline):
    def __init__(self, fs: float) -> None:
        super().__init__(fs, QRS_RATE_HZ)
        self._band = kaiser_band(self.rate, self.droop)
        threshold = SegmentRms(self.rate, SEGMENT_S, SEGMENTS, FACTOR)
        self.decide_by(threshold, self._band.delay, t_wave=T_WAVE, search_back=SEARCH_BACK)

    def feature(self, x: "Vector") -> "Vector":
        late = self._band.delay
        filtered = self.shown("8-20 Hz", self._band.feed(x), late)
        return self.shown("rectified", kernels.rectify(filtered), late)
