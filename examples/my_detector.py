"""A detector of your own, from uqrs's stages: a band-pass, its envelope, and a moving threshold.

    uqrs score mitdb/100 --detector my_detector.py --runtime unix
    uqrs plot mitdb/100 --detector my_detector.py --stages
    uqrs compare mitdb --detector my_detector.py --set factor=0.8,1.1,1.4
    uqrs flash --board pico --detector my_detector.py

`Pipeline` finds the feature's peaks, applies the refractory and search-back rules, and places each R peak.
"""

from uqrs.detectors.parameters import Number, Values
from uqrs.detectors.pipeline import Pipeline
from uqrs.dsp import design
from uqrs.dsp.chain import Chain, Rectifier
from uqrs.dsp.fir import Fir
from uqrs.dsp.moving_average import MovingAverage

TYPE_CHECKING = False
if TYPE_CHECKING:
    from uqrs.interfaces import Vector

WORKING_HZ = 110  # faster input is thinned to about this
LOW_HZ, HIGH_HZ = 8, 22
FILTER_S = 0.25
KAISER_BETA = 2.0
SMOOTH_S = 0.1
BEFORE_S, AFTER_S = 1.5, 0.3  # the threshold is the feature's mean over this span, times `factor`
BEAT_SHARE = 0.2  # and at least this share of the recent beats' height


class Detector(Pipeline):
    PARAMETERS = (Number("factor", 1.1, 0.1, 5, "of the moving average", "the threshold"),)

    def __init__(self, fs: float, **parameters: object) -> None:
        p = Values(self.PARAMETERS, parameters)
        super().__init__(fs, WORKING_HZ)
        self._band = Fir(design.bandpass(self.rate, LOW_HZ, HIGH_HZ, FILTER_S, KAISER_BETA))
        self._envelope = Chain(Rectifier(), Fir(design.box(self.rate, SMOOTH_S)))
        self._delay_of_all = self._band.delay + self._envelope.delay
        threshold = MovingAverage(self.rate, BEFORE_S, AFTER_S, p.factor, BEAT_SHARE)
        self.decide_by(threshold, self._delay_of_all, t_wave=0.6, search_back=0.6)

    def feature(self, x: "Vector") -> "Vector":
        band = self.shown("band-passed", self._band.feed(x), self._band.delay)
        return self.shown("envelope", self._envelope.feed(band), self._delay_of_all)
