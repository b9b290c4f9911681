"""Hadj Slimane and Nait-Ali (2010): high-pass, EMD, a same-sign triple product, integration, low-pass."""

import uqrs.dsp.spline  # noqa: F401 (lowest first, to spare a Pico's stack)
from uqrs.detectors.parameters import AsPublished, Number, Switch, Values, band, moving_average, rules, sifting
from uqrs.detectors.pipeline import Pipeline
from uqrs.dsp.design import bandpass, samples
from uqrs.dsp.emd import Emd
from uqrs.dsp.fir import Fir
from uqrs.dsp.iir import Highpass, Lowpass
from uqrs.dsp.moving_average import MovingAverage
from uqrs.dsp.products import for_width, integrated_products
from uqrs.dsp.rhythm_check import RhythmCheck

TYPE_CHECKING = False
if TYPE_CHECKING:
    from uqrs.interfaces import Vector

KAISER_BETA = 2.0
HIGHPASS_ORDER = 5
LOWPASS_DELAY = 0.1  # in periods of its corner frequency
_PAPERS_OWN = {"prefilter": False, "sifts": 10, "rhythm_check": False, "t_wave": 0, "search_back": 0, "thin_to_hz": 0}
_OPEN_STAGES = {"hop_s": 1.0, "narrow": 1.0, "integration_s": 0.1, "lowpass_hz": 1.0}  # the paper leaves these open


class Detector(Pipeline):
    PARAMETERS = (
        (Switch("prefilter", "a band-pass first"),)
        + band(low_hz=8.5, high_hz=20.0, filter_s=0.17)
        + (Number("highpass_hz", 1.0, 0.5, 8, "Hz", "the corner of the paper's high-pass"),)
        + sifting(imfs=3, sifts=1)
        + (
            Number("narrow", 0.5, 0, 1, "of the first IMF", "the last is left out if it peaks below this"),
            Number("integration_s", 0.15, 0.02, 0.25, "s", "the products are averaged over this time"),
            Number("lowpass_hz", 2.0, 1, 10, "Hz", "the corner of the last low-pass"),
            Switch("rhythm_check", "a doubtful early peak is weighed against the rhythm"),
        )
        + moving_average(factor=0.8, beat_share=0.07)
        + rules(t_wave=0.3, search_back=0.65, refractory_s=0.15)  # the low-pass starts to rise long before a beat
        + (AsPublished(factor=0.6, before_s=0.4, beat_share=0, refractory_s=0.3, **_PAPERS_OWN, **_OPEN_STAGES),)
    )
    reach_s = 0.09  # the slow low-pass blurs the peak's place
    edge_s = 0.06  # there, half of all marks are on the stump of some other wave

    def __init__(self, fs: float, **parameters: object) -> None:
        p = Values(self.PARAMETERS, parameters)
        super().__init__(fs, p.thin_to_hz, p.refractory_s, p.as_published)
        rate = self.rate
        taps = bandpass(rate, p.low_hz, p.high_hz, p.filter_s, KAISER_BETA) if p.prefilter else (1,)
        self._band = Fir(taps, p.prefilter, self.droop)
        self._highpass = Highpass(rate, p.highpass_hz, HIGHPASS_ORDER)
        hop, margin, half = samples(p.hop_s, rate), samples(p.margin_s, rate), samples(p.integration_s / 2, rate)
        narrow = p.narrow
        self._emd = Emd(hop, margin, p.imfs, p.sifts, lambda imfs: integrated_products(for_width(imfs, narrow), half))
        self._smooth = Lowpass(rate, p.lowpass_hz, LOWPASS_DELAY / p.lowpass_hz, p.as_published)
        self._late = self._band.delay + self._smooth.delay
        kind = RhythmCheck if p.rhythm_check else MovingAverage
        threshold = kind(rate, p.before_s, p.after_s, p.factor, p.beat_share)
        self.decide_by(threshold, self._late, 1, p.t_wave, p.search_back, self._emd.latency)

    def feature(self, x: "Vector") -> "Vector":
        late = self._band.delay
        filtered = self.shown("filtered", self._highpass.feed(self._band.feed(x)), late)
        products = self.shown("triple products of the IMFs, integrated", self._emd.feed(filtered), late)
        return self.shown("low-passed", self._smooth.feed(products), self._late)
