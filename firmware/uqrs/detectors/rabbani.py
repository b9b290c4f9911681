"""Rabbani et al.: derivatives, then a Hilbert and a wavelet stage in some order, then converging thresholds."""

from uqrs.detectors.pipeline import QRS_RATE_HZ, Pipeline
from uqrs.dsp import design, wavelet
from uqrs.dsp.converging import Converging
from uqrs.dsp.derivative import Derivatives
from uqrs.dsp.fir import Fir
from uqrs.dsp.hilbert import HilbertEnvelope

TYPE_CHECKING = False
if TYPE_CHECKING:
    from uqrs.interfaces import Stage, Vector

HILBERT = "Hilbert envelope"
WAVELET = "db4 approximation 2"

BAND_HZ = 20
BAND_FILTER_S = 0.08
STEP_S = 0.016
SMOOTH_S = 0.06
HILBERT_S = 0.12
UPPER = 0.65
LOWER = 0.2
WEIGHT = 0.3
PEAKS_KEPT = 24
T_WAVE = 0.65
SEARCH_BACK = 0.5


class Combination(Pipeline):
    ORDER: "tuple[str, ...]" = ()

    def __init__(self, fs: float) -> None:
        super().__init__(fs, QRS_RATE_HZ)
        rate = self.rate
        self._stages: list[tuple[str, Stage]] = []
        if BAND_HZ:  # tools/bench/noise_sweep.py also tries it without
            taps = design.bandpass(rate, 0, BAND_HZ, BAND_FILTER_S, 3.0)
            self._stages.append(("low-pass", Fir(taps, droop=self.droop)))
        self._stages.append(("derivatives", Derivatives(rate, STEP_S, SMOOTH_S)))
        for name in self.ORDER:
            stage = HilbertEnvelope(rate, HILBERT_S) if name == HILBERT else wavelet.approximation(wavelet.DB4, 2, rate)
            self._stages.append((name, stage))
        delay = sum(stage.delay for _, stage in self._stages)
        threshold = Converging(rate, UPPER, LOWER, WEIGHT, PEAKS_KEPT)
        self.decide_by(threshold, delay, t_wave=T_WAVE, search_back=SEARCH_BACK)

    def feature(self, x: "Vector") -> "Vector":
        delay = 0.0
        for name, stage in self._stages:
            delay += stage.delay
            x = self.shown(name, stage.feed(x), delay)
        return x
