"""Kozia, Herzallah and Lowe: band-pass, the first three IMFs, and the adaptive RMS threshold."""

import uqrs.dsp.segment_rms
import uqrs.dsp.spline  # noqa: F401 (both lowest first, to spare a Pico's stack)
from uqrs.detectors import bandpass
from uqrs.detectors.parameters import AsPublished, Number, Values, sifting
from uqrs.detectors.pipeline import Pipeline
from uqrs.dsp.design import samples
from uqrs.dsp.emd import Emd, summed
from uqrs.dsp.upright_peaks import UprightPeaks
from uqrs.kernels.block import kernels

TYPE_CHECKING = False
if TYPE_CHECKING:
    from uqrs.interfaces import Vector


class Detector(Pipeline):
    PARAMETERS = (
        sifting(imfs=3, sifts=4)
        + (Number("q_margin", 1.1, 1, 3, "of the R wave", "a Q or S wave must be this high to take its place"),)
        + bandpass.SHARED
        + (AsPublished(sifts=10, **bandpass.PUBLISHED),)
    )

    def __init__(self, fs: float, **parameters: object) -> None:
        p = Values(self.PARAMETERS, parameters)
        super().__init__(fs, p.thin_to_hz, p.refractory_s, p.as_published)
        rate = self.rate
        self._band = bandpass.kaiser_band(self, p)
        self._emd = Emd(samples(p.hop_s, rate), samples(p.margin_s, rate), p.imfs, p.sifts, summed)
        self.is_signed = p.as_published
        threshold = bandpass.rms_threshold(self, p)
        peaks = None if self.is_signed else UprightPeaks(samples(p.refractory_s, rate), p.q_margin)
        self.decide_by(threshold, self._band.delay, 1, p.t_wave, p.search_back, self._emd.latency, peaks)

    def feature(self, x: "Vector") -> "Vector":
        late = self._band.delay
        filtered = self.shown("band-passed", self._band.feed(x), late)
        self.witness = self.shown("sum of the IMFs", self._emd.feed(filtered), late)
        return self.witness if self.is_signed else self.shown("rectified", kernels.rectify(self.witness), late)
