"""Hadj Slimane and Nait-Ali (2010): high-pass, EMD, a same-sign triple product, integration, low-pass."""

from uqrs.detectors.pipeline import QRS_RATE_HZ, Pipeline
from uqrs.dsp import design
from uqrs.dsp.emd import Emd
from uqrs.dsp.fir import Fir
from uqrs.dsp.iir import Highpass, Lowpass
from uqrs.dsp.peaks import Peaks
from uqrs.dsp.products import for_width, integrated_products
from uqrs.dsp.rhythm_check import RhythmCheck

TYPE_CHECKING = False
if TYPE_CHECKING:
    from uqrs.interfaces import Vector

LOW_HZ = 8.5
HIGH_HZ = 20
FILTER_S = 0.17
HIGHPASS_HZ = 1.0
HIGHPASS_ORDER = 5
HOP_S = 0.5
MARGIN_S = 0.25
MODES = 3
NARROW = 0.5
MAX_SIFTS = 1
INTEGRATION_S = 0.15
LOWPASS_HZ = 2.0
LOWPASS_DELAY_S = 0.05
BEFORE_S = 1.5
AFTER_S = 0.3
FACTOR = 0.8
BEAT_SHARE = 0.07
REFRACTORY_S = 0.15  # shorter than usual, since the slow low-pass starts to rise long before a beat
T_WAVE = 0.3
SEARCH_BACK = 0.65


class Detector(Pipeline):
    reach_s = 0.09  # the slow low-pass blurs the peak's place
    edge_s = 0.06  # there, half of all marks are on the stump of some other wave

    def __init__(self, fs: float) -> None:
        super().__init__(fs, QRS_RATE_HZ)
        rate = self.rate
        self._band = Fir(design.bandpass(rate, LOW_HZ, HIGH_HZ, FILTER_S, 2.0), True, self.droop)
        self._highpass = Highpass(rate, HIGHPASS_HZ, HIGHPASS_ORDER)
        half = round(INTEGRATION_S * rate / 2)
        hop, margin = round(HOP_S * rate), round(MARGIN_S * rate)
        self._emd = Emd(
            hop, margin, MODES, MAX_SIFTS, lambda modes: integrated_products(for_width(modes, NARROW), half)
        )
        self._smooth = Lowpass(rate, LOWPASS_HZ, LOWPASS_DELAY_S)
        self._late = self._band.delay + self._smooth.delay
        threshold = RhythmCheck(rate, BEFORE_S, AFTER_S, FACTOR, BEAT_SHARE)
        peaks = Peaks(round(REFRACTORY_S * rate))
        self.decide_by(threshold, self._late, 1, T_WAVE, SEARCH_BACK, self._emd.latency, peaks)

    def feature(self, x: "Vector") -> "Vector":
        late = self._band.delay
        filtered = self.shown("high-pass", self._highpass.feed(self._band.feed(x)), late)
        products = self.shown("triple products of the IMFs, integrated", self._emd.feed(filtered), late)
        return self.shown("low-pass", self._smooth.feed(products), self._late)
