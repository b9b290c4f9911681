"""From values in any unit to 16-bit counts at a rate that the detectors take, chunk by chunk."""

import math
from collections.abc import Callable, Iterable, Iterator

import numpy as np

from uqrs.detectors import MAX_RATE_HZ, MIN_RATE_HZ
from uqrs.offline import streams
from uqrs.offline.pieces import BRIDGED_MS, longest_bridged
from uqrs.offline.streams import LIMIT, Piece, Values
from uqrs.offline.survey import Survey, surveyed

SLOWEST_HZ = 60
FASTEST_HZ = 20000
_SLOWEST_SCALED_HZ = 40
_TYPICAL_COUNTS = 1500  # for a window's usual swing, which leaves room for twenty times as much
_FEWEST_STEPS = 24  # in that swing, for the converter's own steps to serve as counts
_FAINT_COUNTS = 6
_DRIFT_COUNTS = 30000
_DRIFT_HZ = 0.3


def _scale(survey: Survey, as_is: bool) -> tuple[float, float]:
    """The gain and the offset. Where the converter's own counts can be had back, every unit gives the same beats."""
    fits = survey.whole and survey.low >= -LIMIT - 1 and survey.high <= LIMIT
    step = survey.step
    if fits and (as_is or step < 1.5):
        return 1.0, 0.0
    reach = max(survey.high - survey.middle, survey.middle - survey.low)
    if step and survey.swing >= _FEWEST_STEPS * step and reach <= LIMIT * step:
        return 1 / step, survey.middle
    return (1.0, 0.0) if fits else (min(1e300, _TYPICAL_COUNTS / (survey.swing or 1)), survey.middle)


class Conditioned:
    """Reads the signal once, so that any fault in it shows before the first beat does.

    `as_is` is for a board's own counts, which a detector should see again as the board did.
    """

    def __init__(
        self, chunks: Callable[[], Iterable[Values]], fs: float, time_scale: float = 1, as_is: bool = False
    ) -> None:
        slowed = fs / time_scale
        if not _SLOWEST_SCALED_HZ <= slowed <= 10 * FASTEST_HZ:
            raise ValueError(
                f"a time scale of {time_scale:g} needs a sampling rate of at least "
                f"{_SLOWEST_SCALED_HZ * time_scale:g} Hz, and this signal has {fs:g} Hz"
            )
        self._chunks, self._slowed = chunks, slowed
        survey = surveyed(streams.evened(chunks()), slowed)
        # A filler stands for a lead that is off. As a gap, it starts the detector anew, as a board would.
        if fillers := () if as_is else survey.fillers:
            self._chunks = lambda: (np.where(np.isin(chunk, fillers), np.nan, chunk) for chunk in chunks())
            survey = surveyed(streams.evened(self._chunks()), slowed)
        self.length, self.missing = survey.length, survey.missing
        self._up = math.ceil(2 * MIN_RATE_HZ / slowed) if slowed < MIN_RATE_HZ else 1
        self._down = math.ceil(2 * slowed / MAX_RATE_HZ) if slowed > MAX_RATE_HZ else 1
        self.rate = fs * self._up / self._down
        self.gain, self._offset = _scale(survey, as_is)
        scaled = (self.gain, self._offset) != (1, 0)
        self._drift = survey.drift * self.gain if scaled and survey.drift * self.gain > _DRIFT_COUNTS else 0
        self._clips = max(survey.high - self._offset, self._offset - survey.low) * self.gain > LIMIT

        self.notes: list[str] = []
        self.warnings: list[str] = []
        if self.rate != fs:
            self.notes.append(f"resampled to {self.rate:g} Hz for the detector; indices stay at {fs:g} Hz")
        if self.gain != 1:
            self.notes.append(f"scale: {self.gain:.4g} counts for one unit of the file")
        if self._drift:
            self.notes.append(f"the baseline drifts beyond 16 bits, so a {_DRIFT_HZ} Hz high-pass is applied")
        if fillers:
            self.notes.append(f"where the signal sticks at {fillers[0]:g}, far from the rest, it counts as missing")
        if self.missing:
            self.warnings.append(
                f"{self.missing} of {self.length} samples are missing or unreadable; gaps up to "
                f"{BRIDGED_MS / time_scale:g} ms are interpolated, and no RR interval spans a longer one"
            )
        self.faint = self.length > self.missing and not scaled and survey.swing < _FAINT_COUNTS
        if self.faint:
            self.warnings.append(
                f"the signal is whole numbers that span only {survey.swing:g}, too few steps for an ECG; "
                "if volts or millivolts were cut to integers, give the values as they were"
            )

    def _counts(self) -> Iterator[Values]:
        reach = LIMIT + self._drift  # the clip keeps a wild value from ringing on through the filters
        for chunk in streams.evened(self._chunks()):
            with np.errstate(over="ignore"):
                x = chunk - self._offset
                x *= self.gain
            if self.missing:
                x[np.isinf(chunk)] = np.nan
            if self._clips:
                np.clip(x, -reach - 1, reach, out=x)
            yield np.rint(x, out=x)

    def pieces(self) -> Iterator[Piece]:
        chunks = self._counts()
        if not self.missing and not self._drift and self._up == self._down:
            return (chunk.astype(np.int16) for chunk in chunks)
        if self.missing:
            chunks = streams.bridged(chunks, longest_bridged(self._slowed))
        if self._up != self._down:
            chunks = streams.thickened(chunks, self._up) if self._up > 1 else streams.thinned(chunks, self._down)
        if self._drift:
            chunks = streams.high_passed(chunks, _DRIFT_HZ, self._slowed * self._up / self._down)
        return streams.as_pieces(chunks)


def thinning_lag(fs: float, rate: float) -> float:
    """A thinned sample is the mean of several, and so stands this many of them after its first."""
    return max(0.0, (fs / rate - 1) / 2)
