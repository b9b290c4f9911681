"""Rabbani's pair of converging thresholds."""

from uqrs.dsp.threshold import Threshold, remember

TYPE_CHECKING = False
if TYPE_CHECKING:
    from uqrs.dsp.peaks import Peak


class Converging(Threshold):
    """Two limits that move toward each other until the same recent peaks exceed both.

    They start at `upper` and `lower` times the beat height. Each round moves them by `weight`
    of the gap between them, so they come to rest in a height that no recent peak has.
    """

    _ROUNDS = 6

    def __init__(self, rate: float, upper: float, lower: float, weight: float, peaks_kept: int) -> None:
        super().__init__(rate, 8)
        self._upper = upper
        self._lower = lower
        self._weight = weight
        self._peaks_kept = peaks_kept
        self._heights: list[int] = []

    def level(self, peak: "Peak") -> float:
        beat = self.beat_height(peak)
        upper, lower = int(self._upper * beat), int(self._lower * beat)
        between = self._heights
        for _ in range(self._ROUNDS):
            between = [height for height in between if lower < height <= upper]
            if not between:
                break
            # The limit with more doubtful peaks on its side has made more errors, and moves further.
            low_share = sum(1 for height in between if 2 * height <= upper + lower) / len(between)
            step = self._weight * (upper - lower)
            lower += int(step * low_share)
            upper -= int(step * (1 - low_share))
        remember(self._heights, peak.height, self._peaks_kept)
        return (upper + lower) / 2
