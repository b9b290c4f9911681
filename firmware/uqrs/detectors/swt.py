"""Rif'an, Rieger and Wang (2020): the level-4 detail of a db3 SWT against its moving average."""

from uqrs.detectors.parameters import Addition, AsPublished, Choice, Number, Values, moving_average, rules
from uqrs.detectors.pipeline import Pipeline
from uqrs.dsp import design, wavelet
from uqrs.dsp.fir import Fir
from uqrs.dsp.moving_average import MovingAverage
from uqrs.kernels.block import kernels

TYPE_CHECKING = False
if TYPE_CHECKING:
    from uqrs.interfaces import Vector

_ADDED = ("smooth_s", "beat_share", "refractory_s", "t_wave", "search_back", "thin_to_hz")


class Detector(Pipeline):
    PARAMETERS = (
        (
            Choice("wavelet", "db3", wavelet.NAMES, "", "of Daubechies' family"),
            Number("level", 4, 1, 6, "", "of the detail: 4 is 11 to 22 Hz, and each level more halves that"),
            Addition("smooth_s", 0.1, 0.02, 0.3, "s", "the rectified detail is averaged over this time"),
        )
        + moving_average(factor=1.05, beat_share=0.15)
        + rules(t_wave=0.6, search_back=0.6)
        + (AsPublished(factor=5.0, after_s=0.1, **dict.fromkeys(_ADDED, 0)),)
    )

    def __init__(self, fs: float, **parameters: object) -> None:
        p = Values(self.PARAMETERS, parameters)
        least_hz = p.thin_to_hz and max(p.thin_to_hz, wavelet.least_hz(p.level))
        super().__init__(fs, least_hz, p.refractory_s, p.as_published)
        self.is_signed = p.as_published
        self._detail = wavelet.detail(wavelet.named(p.wavelet), p.level, self.rate, self.droop)
        self._smooth = Fir(design.box(self.rate, p.smooth_s))
        self._late = self._detail.delay + self._smooth.delay
        threshold = MovingAverage(self.rate, p.before_s, p.after_s, p.factor, p.beat_share)
        self.decide_by(threshold, self._late, 1, p.t_wave, p.search_back)

    def feature(self, x: "Vector") -> "Vector":
        detail = self.shown("wavelet detail", self._detail.feed(x), self._detail.delay)
        if self.is_signed:
            return self.shown("compared with its mean size", self._smooth.feed(detail), self._late)
        return self.shown("rectified and smoothed", self._smooth.feed(kernels.rectify(detail)), self._late)
