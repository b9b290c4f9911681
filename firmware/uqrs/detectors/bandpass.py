"""Kozia, Herzallah and Lowe's detector without its EMD: a Kaiser band-pass and the adaptive RMS threshold."""

from uqrs.detectors.parameters import AsPublished, Number, Values, band, rules
from uqrs.detectors.pipeline import Pipeline
from uqrs.dsp import design
from uqrs.dsp.fir import Fir
from uqrs.dsp.segment_rms import SegmentRms
from uqrs.imports import load
from uqrs.kernels.block import kernels

TYPE_CHECKING = False
if TYPE_CHECKING:
    from uqrs.dsp.threshold import Threshold
    from uqrs.interfaces import Vector

# `emd-rms` has the same filter and threshold.
SHARED = (
    band(low_hz=8.0, high_hz=20.0, filter_s=0.25)
    + (
        Number("kaiser_beta", 2.0, 0, 10, "", "the shape of the filter's window"),
        Number("segment_s", 3.0, 1, 4, "s", "each segment gives one RMS"),
        Number("segments", 8, 1, 30, "", "the threshold averages so many"),
        Number("factor", 1.1, 0.1, 5, "of the mean RMS", "the threshold"),
    )
    + rules(t_wave=0.5, search_back=0.5)
)
PUBLISHED = {"factor": 1.0, "t_wave": 0, "search_back": 0, "thin_to_hz": 0}


class Detector(Pipeline):
    PARAMETERS = SHARED + (AsPublished(**PUBLISHED),)

    def __init__(self, fs: float, **parameters: object) -> None:
        p = Values(self.PARAMETERS, parameters)
        super().__init__(fs, p.thin_to_hz, p.refractory_s, p.as_published)
        self._band = kaiser_band(self, p)
        self.is_signed = p.as_published
        self.decide_by(rms_threshold(self, p), self._band.delay, 1, p.t_wave, p.search_back)

    def feature(self, x: "Vector") -> "Vector":
        late = self._band.delay
        filtered = self.shown("band-passed", self._band.feed(x), late)
        return filtered if self.is_signed else self.shown("rectified", kernels.rectify(filtered), late)


def kaiser_band(detector: Pipeline, p: Values) -> Fir:
    return Fir(design.bandpass(detector.rate, p.low_hz, p.high_hz, p.filter_s, p.kaiser_beta), True, detector.droop)


def rms_threshold(detector: Pipeline, p: Values) -> "Threshold":
    kind: type[SegmentRms] = load("uqrs.dsp.published_rms").AnchoredRms if p.as_published else SegmentRms
    return kind(detector.rate, p.segment_s, p.segments, p.factor)
