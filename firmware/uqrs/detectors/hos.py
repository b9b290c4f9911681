"""Bhatti and Kim, section 2: sliding skewness and kurtosis against the last five maxima."""

from uqrs.detectors.pipeline import QRS_RATE_HZ, Pipeline
from uqrs.dsp import design
from uqrs.dsp.fir import Fir
from uqrs.dsp.moments import Cumulants
from uqrs.dsp.recent_maxima import RecentMaxima

TYPE_CHECKING = False
if TYPE_CHECKING:
    from uqrs.interfaces import Vector

LOW_HZ = 8
HIGH_HZ = 25
FILTER_S = 0.13
WINDOW = 8  # samples
STEP = 2  # between windows
MAXIMA = 5
SHARE = 0.45
SKEWNESS_SHARE = 0.1
T_WAVE = 0.6
SEARCH_BACK = 0.5


class Detector(Pipeline):
    def __init__(self, fs: float) -> None:
        super().__init__(fs, QRS_RATE_HZ)
        self._band = Fir(design.bandpass(self.rate, LOW_HZ, HIGH_HZ, FILTER_S, 2.0), True, self.droop)
        self._cumulants = Cumulants(WINDOW, STEP)
        self._late = self._band.delay + self._cumulants.delay
        threshold = RecentMaxima(self.rate / STEP, MAXIMA, SHARE, SKEWNESS_SHARE)
        self.decide_by(threshold, self._late, STEP, T_WAVE, SEARCH_BACK)

    def feature(self, x: "Vector") -> "Vector":
        filtered = self.shown("mean and hum removed", self._band.feed(x), self._band.delay)
        skewness, kurtosis = self._cumulants.feed(filtered)
        self.witness = self.shown("skewness", skewness, self._late, STEP)
        return self.shown("kurtosis", kurtosis, self._late, STEP)
