"""Rif'an, Rieger and Wang (2020): the level-4 detail of a db3 SWT against its moving average."""

from uqrs.detectors.pipeline import QRS_RATE_HZ, Pipeline
from uqrs.dsp import design, wavelet
from uqrs.dsp.fir import Fir
from uqrs.dsp.moving_average import MovingAverage
from uqrs.kernels.block import kernels

TYPE_CHECKING = False
if TYPE_CHECKING:
    from uqrs.interfaces import Vector

LEVEL = 4
SMOOTH_S = 0.1
BEFORE_S = 1.5
AFTER_S = 0.3
FACTOR = 1.05
BEAT_SHARE = 0.15
T_WAVE = 0.6
SEARCH_BACK = 0.6


class Detector(Pipeline):
    def __init__(self, fs: float) -> None:
        super().__init__(fs, QRS_RATE_HZ)
        self._detail = wavelet.detail(wavelet.DB3, LEVEL, self.rate, self.droop)
        self._smooth = Fir(design.box(self.rate, SMOOTH_S))
        self._late = self._detail.delay + self._smooth.delay
        threshold = MovingAverage(self.rate, BEFORE_S, AFTER_S, FACTOR, BEAT_SHARE)
        self.decide_by(threshold, self._late, t_wave=T_WAVE, search_back=SEARCH_BACK)

    def feature(self, x: "Vector") -> "Vector":
        d4 = self.shown("d4", self._detail.feed(x), self._detail.delay)
        return self.shown("|d4|, smoothed", self._smooth.feed(kernels.rectify(d4)), self._late)
