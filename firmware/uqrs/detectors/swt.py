"""Rif'an, Rieger and Wang (2020): the level-4 detail of a db3 SWT against its moving average."""

from uqrs.detectors.parameters import Addition, Choice, Number, Values, moving_average, rules
from uqrs.detectors.pipeline import Pipeline
from uqrs.dsp import design, wavelet
from uqrs.dsp.fir import Fir
from uqrs.dsp.moving_average import MovingAverage
from uqrs.kernels.block import kernels

TYPE_CHECKING = False
if TYPE_CHECKING:
    from uqrs.interfaces import Vector


class Detector(Pipeline):
    PARAMETERS = (
        (
            Choice("wavelet", "db3", wavelet.NAMES, "", "of Daubechies' family"),
            Number("level", 4, 1, 6, "", "of the detail: 4 is 11 to 22 Hz, and each level more halves that"),
            Addition("smooth_s", 0.1, 0.02, 0.3, "s", "the rectified detail is averaged over this time"),
        )
        + moving_average(factor=1.05, beat_share=0.15)
        + rules(t_wave=0.6, search_back=0.6)
    )

    def __init__(self, fs: float, **parameters: object) -> None:
        p = Values(self.PARAMETERS, parameters)
        super().__init__(fs, p.thin_to_hz and max(p.thin_to_hz, wavelet.least_hz(p.level)), p.refractory_s)
        self._detail = wavelet.detail(wavelet.named(p.wavelet), p.level, self.rate, self.droop)
        self._smooth = Fir(design.box(self.rate, p.smooth_s))
        self._late = self._detail.delay + self._smooth.delay
        threshold = MovingAverage(self.rate, p.before_s, p.after_s, p.factor, p.beat_share)
        self.decide_by(threshold, self._late, 1, p.t_wave, p.search_back)

    def feature(self, x: "Vector") -> "Vector":
        detail = self.shown("wavelet detail", self._detail.feed(x), self._detail.delay)
        return self.shown("rectified and smoothed", self._smooth.feed(kernels.rectify(detail)), self._late)
