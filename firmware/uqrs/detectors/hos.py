"""Bhatti and Kim, section 2: sliding skewness and kurtosis against the last five maxima."""

from uqrs.detectors.parameters import AsPublished, Choice, Number, Values, band, rules
from uqrs.detectors.pipeline import Pipeline
from uqrs.dsp import design
from uqrs.dsp.fir import Fir
from uqrs.dsp.moments import Cumulants
from uqrs.dsp.recent_maxima import RecentMaxima
from uqrs.imports import load

TYPE_CHECKING = False
if TYPE_CHECKING:
    from uqrs.interfaces import Vector

KAISER_BETA = 2.0
PUBLISHED_WINDOW_S = 0.1  # the paper gives none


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
        + (AsPublished(skewness_factor=0.7, refractory_s=0.35, search_back=0.2, t_wave=0, thin_to_hz=0),)
    )

    def __init__(self, fs: float, **parameters: object) -> None:
        p = Values(self.PARAMETERS, parameters)
        super().__init__(fs, p.thin_to_hz, p.refractory_s, p.as_published)
        self._band: Fir | None = None
        if p.as_published:
            width = design.samples(PUBLISHED_WINDOW_S, self.rate)
            self._moments, self._apart = load("uqrs.dsp.published_moments").StandardMoments(width), 1
            self._names = "skewness, in 32nds", "kurtosis where it rises most steeply, in 32nds"
        else:
            taps = design.bandpass(self.rate, p.low_hz, p.high_hz, p.filter_s, KAISER_BETA)
            self._band, self._moments, self._apart = Fir(taps, True, self.droop), Cumulants(p.window, p.step), p.step
            self._names = "skewness, as the root of the third cumulant", "kurtosis, as the root of the fourth cumulant"
        self._late = self._moments.delay + (self._band.delay if self._band else 0)
        threshold = RecentMaxima(self.rate / self._apart, p.maxima, p.factor, p.skewness_factor, "too little skewness")
        threshold.is_guarded = not p.as_published
        self.decide_by(threshold, self._late, self._apart, p.t_wave, p.search_back)

    def feature(self, x: "Vector") -> "Vector":
        if self._band is not None:
            x = self.shown("band-passed", self._band.feed(x), self._band.delay)
        skewness, kurtosis = self._moments.feed(x)
        self.witness = self.shown(self._names[0], skewness, self._late, self._apart)
        return self.shown(self._names[1], kurtosis, self._late, self._apart)
