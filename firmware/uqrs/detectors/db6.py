"""Bhatti and Kim, section 1d: a db6 search from the coarse details to a finer one, with an RR check."""

from uqrs.detectors.parameters import Addition, AsPublished, Choice, Number, Values, rules
from uqrs.detectors.pipeline import Pipeline
from uqrs.dsp import design, wavelet
from uqrs.dsp.chain import Delay
from uqrs.dsp.fir import Fir
from uqrs.dsp.recent_maxima import RecentMaxima
from uqrs.imports import load
from uqrs.kernels.block import kernels

TYPE_CHECKING = False
if TYPE_CHECKING:
    from uqrs.dsp.published_levels import LevelSearch
    from uqrs.dsp.threshold import Threshold
    from uqrs.interfaces import Vector

COARSE_SIXTEENTHS = 6  # of the coarsest level in the search; the next gives the rest


class Detector(Pipeline):
    PARAMETERS = (
        Choice("wavelet", "db6", wavelet.NAMES, "", "of Daubechies' family"),
        Number("level", 5, 4, 6, "", "this detail and the next finer are searched, and the third confirms"),
        Addition("smooth_s", 0.09, 0.02, 0.3, "s", "the rectified details are averaged over this time"),
        Number("maxima", 8, 1, 30, "beats", "the thresholds follow so many"),
        Number("factor", 0.4, 0.05, 1, "of their mean", "the threshold"),
        Number("fine_factor", 0.2, 0, 1, "of their mean", "the threshold of the detail that confirms"),
    ) + rules(t_wave=0.5, search_back=0.5)
    # The paper's threshold is 30% of the squared signal's maximum.
    PARAMETERS += (AsPublished(factor=0.3**0.5, smooth_s=0, refractory_s=0.3, search_back=0.3, t_wave=0, thin_to_hz=0),)

    def __init__(self, fs: float, **parameters: object) -> None:
        p = Values(self.PARAMETERS, parameters)
        least_hz = p.thin_to_hz and max(p.thin_to_hz, wavelet.least_hz(p.level - 2))
        super().__init__(fs, least_hz, p.refractory_s, p.as_published)
        self._search: LevelSearch | None = None
        threshold = self._published_stages(p) if p.as_published else self._mixed_stages(p)
        self.decide_by(threshold, self._late, 1, p.t_wave, p.search_back)

    def _published_stages(self, p: Values) -> "Threshold":
        published = load("uqrs.dsp.published_levels")
        self._search = search = published.LevelSearch(wavelet.named(p.wavelet), p.level, self.rate)
        self._late: float = search.delay
        threshold: Threshold = published.SegmentMaximum(self.rate, p.factor)
        return threshold

    def _mixed_stages(self, p: Values) -> "Threshold":
        levels, taps = range(p.level, p.level - 3, -1), wavelet.named(p.wavelet)
        details = [("detail at level %d" % k, wavelet.detail(taps, k, self.rate, self.droop)) for k in levels]
        slowest = details[0][1].delay
        self._levels = [(name, detail, Delay(slowest - detail.delay)) for name, detail in details]
        box = design.box(self.rate, p.smooth_s)
        self._smooth_coarse, self._smooth_fine = Fir(box), Fir(box)
        self._late = slowest + self._smooth_coarse.delay
        return RecentMaxima(self.rate, p.maxima, p.factor, p.fine_factor, "too small in the finest level")

    def feature(self, x: "Vector") -> "Vector":
        if self._search is not None:
            total, self.witness = self._search.feed(x)
            self.shown("sum of the details", total, self._late)
            return self.shown("rectified", kernels.rectify(total), self._late)
        coarse, middle, fine = [
            align.feed(kernels.rectify(self.shown(name, detail.feed(x), detail.delay)))
            for name, detail, align in self._levels
        ]
        self.witness = self.shown("the finest, rectified and smoothed", self._smooth_fine.feed(fine), self._late)
        both = kernels.mix(coarse, COARSE_SIXTEENTHS, middle, 16 - COARSE_SIXTEENTHS)
        return self.shown("the other two, rectified and smoothed", self._smooth_coarse.feed(both), self._late)
