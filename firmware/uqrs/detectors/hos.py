"""Bhatti and Kim, section 2: sliding skewness and kurtosis against the last five maxima."""

from uqrs.detectors.parameters import Choice, Number, Values, band, rules
from uqrs.detectors.pipeline import Pipeline
from uqrs.dsp import design
from uqrs.dsp.fir import Fir
from uqrs.dsp.moments import Cumulants
from uqrs.dsp.recent_maxima import RecentMaxima

TYPE_CHECKING = False
if TYPE_CHECKING:
    from uqrs.interfaces import Vector

KAISER_BETA = 2.0


class Detector(Pipeline):
    PARAMETERS = (
        band(low_hz=8.0, high_hz=25.0, filter_s=0.13)
        + (
            Choice("window", 8, (4, 8, 16, 32), "thinned samples", "skewness and kurtosis are taken over so many"),
            Choice("step", 2, (1, 2, 4), "thinned samples", "from one window to the next"),
            Number("maxima", 5, 1, 30, "beats", "the thresholds follow so many"),
            Number("factor", 0.45, 0.05, 1, "of their mean", "the threshold of kurtosis"),
            Number("skewness_factor", 0.1, 0, 1, "of their mean", "the threshold of skewness"),
        )
        + rules(t_wave=0.6, search_back=0.5)
    )

    def __init__(self, fs: float, **parameters: object) -> None:
        p = Values(self.PARAMETERS, parameters)
        super().__init__(fs, p.thin_to_hz, p.refractory_s)
        self._band = Fir(design.bandpass(self.rate, p.low_hz, p.high_hz, p.filter_s, KAISER_BETA), True, self.droop)
        self._cumulants = Cumulants(p.window, p.step)
        self._apart = p.step
        self._late = self._band.delay + self._cumulants.delay
        threshold = RecentMaxima(self.rate / p.step, p.maxima, p.factor, p.skewness_factor, "too little skewness")
        self.decide_by(threshold, self._late, p.step, p.t_wave, p.search_back)

    def feature(self, x: "Vector") -> "Vector":
        skewness, kurtosis = self._cumulants.feed(self.shown("band-passed", self._band.feed(x), self._band.delay))
        self.witness = self.shown("skewness, as the root of the third cumulant", skewness, self._late, self._apart)
        return self.shown("kurtosis, as the root of the fourth cumulant", kurtosis, self._late, self._apart)
