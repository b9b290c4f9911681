"""Follows which verdicts the firmware would report as beats, since only those get a trust and a quality."""

import numba
import numpy as np
from numpy.typing import NDArray

from tools.train.recipes import detector_examples as examples
from uqrs.detectors.learned import loop_frames as frames
from uqrs.detectors.learned import network, scan

Floats = NDArray[np.float32]

# The columns of what is known of a lane's reports: the ticks since the last, its label's number, and so on.
_SINCE, _LAST_NUMBER, _TRUE_RUN, _INTERVALS = range(4)
_NO_NUMBER = -9
_RUN_FOR_QUALITY = 3  # true beats before this one
_NONE_YET = (scan.REFRACTORY_TICKS, _NO_NUMBER, _RUN_FOR_QUALITY, *[0] * (1 + network.INTERVALS))


@numba.njit()
def _follow(verdict: Floats, targets: Floats, lanes: Floats, found: Floats) -> None:
    for frame, lane in np.ndindex(verdict.shape[:2]):
        known, target, (beat, offset) = lanes[lane], targets[frame, lane], verdict[frame, lane]
        known[_SINCE] += frames.FRAME_TICKS
        ticks = min(max(np.floor(offset * frames.FRAME_TICKS + 0.5), -scan.FARTHEST_TICKS), scan.FARTHEST_TICKS)
        if beat > 0 and known[_SINCE] + ticks >= scan.REFRACTORY_TICKS:
            near = abs(ticks / frames.FRAME_TICKS - target[examples.OFFSET]) < target[examples.WINDOW]
            true = near and target[examples.LABEL] != known[_LAST_NUMBER]
            known[_INTERVALS + 1 :] = known[_INTERVALS:-1].copy()
            known[_INTERVALS] = known[_SINCE] + ticks
            found[frame, lane, 0] = 1
            found[frame, lane, 1] = true and target[examples.LABEL] == known[_LAST_NUMBER] + 1
            found[frame, lane, 2] = true and known[_TRUE_RUN] >= _RUN_FOR_QUALITY
            found[frame, lane, _INTERVALS:] = known[_INTERVALS:]
            known[_SINCE], known[_LAST_NUMBER] = -ticks, target[examples.LABEL] if near else _NO_NUMBER
            known[_TRUE_RUN] = known[_TRUE_RUN] + 1 if true else 0


class Reporter:
    """Does what `uqrs.detectors.learned.scan` does with a verdict, in each lane of a batch."""

    def __init__(self, lanes: int) -> None:
        self._lanes = np.zeros((lanes, len(_NONE_YET)), np.float32)

    def forget(self, starting: NDArray[np.bool_]) -> None:
        """Begin anew in the lanes that are flagged."""
        self._lanes[starting] = _NONE_YET

    def reports(self, verdict: Floats, targets: Floats) -> tuple[NDArray[np.bool_], Floats, Floats, Floats]:
        """Flag the frames that give a beat. Return for each its true trust and quality, and the last intervals."""
        found = np.zeros((*verdict.shape[:2], len(_NONE_YET)), np.float32)
        _follow(verdict, targets, self._lanes, found)
        taken = found[..., 0] > 0
        return taken, found[taken, 1], found[taken, 2], found[taken, _INTERVALS:]
