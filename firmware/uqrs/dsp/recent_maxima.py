"""Bhatti's thresholds from the last few maxima."""

from uqrs.dsp.threshold import Threshold

TYPE_CHECKING = False
if TYPE_CHECKING:
    from uqrs.dsp.peaks import Peak


class RecentMaxima(Threshold):
    """`share` of the mean of the last `kept` beats, with a like threshold for each peak's witness.

    A peak whose witness falls short of `witness_share` faces a level raised by as much, by the named `rule`.
    """

    is_guarded = True  # no beat counts for more than twice the median, so that one artefact cannot blind the detector

    def __init__(self, rate: float, kept: int, share: float, witness_share: float, rule: str = "unconfirmed") -> None:
        super().__init__(rate, kept)
        self.share = share
        self.witness_share = witness_share
        self._rule = rule
        self._witnesses: list[int] = []
        self._mean = self._mean_witness = 0.0

    def level(self, peak: "Peak") -> float:
        level = self.share * (self._mean or self._height)
        raised = peak.height * self.witness_share * self._mean_witness / (peak.witness if peak.witness > 0 else 1)
        fading = self.fading(peak)
        if raised <= level:
            return level * fading
        if level * fading < peak.height <= raised * fading:
            peak.rule = self._rule
        return raised * fading

    def accepted(self, peak: "Peak") -> None:
        super().accepted(peak)
        self._witnesses = (self._witnesses + [peak.witness])[-len(self._beats) :]
        self._mean, self._mean_witness = self._average(self._beats), self._average(self._witnesses)

    def _average(self, values: "list[int]") -> float:
        limit = 2 * sorted(values)[(len(values) - 1) // 2] if self.is_guarded else max(values)
        total = 0
        for value in values:
            total += value if value < limit else limit
        return total / len(values)
