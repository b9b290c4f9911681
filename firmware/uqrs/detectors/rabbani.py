"""Rabbani et al.: derivatives, then a Hilbert and a wavelet stage in some order, then converging thresholds."""

from uqrs.detectors.parameters import AsPublished, Choice, Number, Switch, Values, rules
from uqrs.detectors.pipeline import Pipeline
from uqrs.dsp import design, wavelet
from uqrs.dsp.converging import Converging
from uqrs.dsp.derivative import Derivatives
from uqrs.dsp.fir import Fir
from uqrs.dsp.hilbert import HilbertEnvelope

TYPE_CHECKING = False
if TYPE_CHECKING:
    from uqrs.detectors.parameters import Declared
    from uqrs.interfaces import Stage, Vector

HILBERT = "Hilbert envelope"
WAVELET = "wavelet approximation"
FILTER_S = 0.08
KAISER_BETA = 3.0
# The paper differences over two samples and averages eight, at 360 Hz.
_PAPERS_OWN = {
    "prefilter": False,
    "step_s": 2 / 360,
    "smooth_s": 8 / 360,
    "t_wave": 0,
    "search_back": 0,
    "thin_to_hz": 0,
}


def parameters_of(order: "tuple[str, ...]") -> "Declared":
    first = (
        Switch("prefilter", "a low-pass first"),
        Number("high_hz", 20.0, 10, 50, "Hz", "its edge"),
        Number("step_s", 0.016, 0.004, 0.05, "s", "the derivatives are differences over this time"),
        Number("smooth_s", 0.06, 0.01, 0.3, "s", "and are averaged over this"),
    )
    of_hilbert = (Number("hilbert_s", 0.12, 0.04, 0.5, "s", "the Hilbert filter's length"),)
    of_wavelet = (
        Choice("wavelet", "db4", wavelet.NAMES, "", "of Daubechies' family"),
        Number("level", 2, 1, 5, "", "of the approximation: 2 is up to 45 Hz, and each level more halves that"),
    )
    last = (
        Number("upper", 0.65, 0.1, 1.5, "of the recent beats", "where the upper threshold starts"),
        Number("lower", 0.2, 0, 1, "of the recent beats", "where the lower one starts", "upper"),
        Number("weight", 0.3, 0.05, 1, "of their gap", "how far they move together in a round"),
        Number("peaks", 24, 4, 100, "", "they must agree on so many recent peaks"),
    ) + rules(t_wave=0.65, search_back=0.5)
    published = AsPublished(hilbert_s=0.25, upper=0.55, refractory_s=0.3, **_PAPERS_OWN)
    return first + of_hilbert * (HILBERT in order) + of_wavelet * (WAVELET in order) + last + (published,)


class Combination(Pipeline):
    ORDER: "tuple[str, ...]" = ()

    def __init__(self, fs: float, **parameters: object) -> None:
        p = Values(self.PARAMETERS, parameters)
        super().__init__(fs, p.thin_to_hz, p.refractory_s, p.as_published)
        rate = self.rate
        taps = design.bandpass(rate, 0, p.high_hz, FILTER_S, KAISER_BETA) if p.prefilter else (1,)
        self._stages: list[tuple[str, Stage]] = [
            ("low-passed" if p.prefilter else "input", Fir(taps, droop=self.droop)),
            ("derivatives, rectified and smoothed", Derivatives(rate, p.step_s, p.smooth_s)),
        ]
        for name in self.ORDER:
            if name == HILBERT:
                self._stages.append((name, HilbertEnvelope(rate, p.hilbert_s)))
            else:
                self._stages.append((name, wavelet.approximation(wavelet.named(p.wavelet), p.level, rate)))
        delay = sum(stage.delay for _, stage in self._stages)
        self.decide_by(Converging(rate, p.upper, p.lower, p.weight, p.peaks), delay, 1, p.t_wave, p.search_back)

    def feature(self, x: "Vector") -> "Vector":
        delay = 0.0
        for name, stage in self._stages:
            delay += stage.delay
            x = self.shown(name, stage.feed(x), delay)
        return x
