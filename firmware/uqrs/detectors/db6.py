"""Bhatti and Kim, section 1d: a db6 search from the coarse details to a finer one, with an RR check."""

from uqrs.detectors.pipeline import QRS_RATE_HZ, Pipeline
from uqrs.dsp import design, wavelet
from uqrs.dsp.chain import Delay
from uqrs.dsp.fir import Fir
from uqrs.dsp.recent_maxima import RecentMaxima
from uqrs.kernels.block import kernels

TYPE_CHECKING = False
if TYPE_CHECKING:
    from uqrs.interfaces import Vector

LEVELS = (5, 4, 3)
SMOOTH_S = 0.09
COARSE_SIXTEENTHS = 6  # of level 5 in the search; level 4 gives the rest
MAXIMA = 8
SHARE = 0.4
FINE_SHARE = 0.2
T_WAVE = 0.5
SEARCH_BACK = 0.5


class Detector(Pipeline):
    def __init__(self, fs: float) -> None:
        super().__init__(fs, QRS_RATE_HZ)
        details = [wavelet.detail(wavelet.DB6, level, self.rate, self.droop) for level in LEVELS]
        slowest = details[0].delay
        self._levels = [(detail, Delay(slowest - detail.delay)) for detail in details]
        box = design.box(self.rate, SMOOTH_S)
        self._smooth_coarse, self._smooth_fine = Fir(box), Fir(box)
        self._late = slowest + self._smooth_coarse.delay
        threshold = RecentMaxima(self.rate, MAXIMA, SHARE, FINE_SHARE)
        self.decide_by(threshold, self._late, t_wave=T_WAVE, search_back=SEARCH_BACK)

    def feature(self, x: "Vector") -> "Vector":
        d5, d4, d3 = [align.feed(kernels.rectify(detail.feed(x))) for detail, align in self._levels]
        self.witness = self.shown("|d3|", self._smooth_fine.feed(d3), self._late)
        coarse = kernels.mix(d5, COARSE_SIXTEENTHS, d4, 16 - COARSE_SIXTEENTHS)
        return self.shown("|d5| and |d4|", self._smooth_coarse.feed(coarse), self._late)
