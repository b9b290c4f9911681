"""One pass over a signal: its length, its size, and the step of the converter that made it."""

from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np

from uqrs.offline.streams import Values

_WINDOW_S = 1.5
_PROBES = 9  # samples of a window that tell its level
_LEVELS_A_CHUNK = 1024
_CHUNKS_WITH_LEVELS = 32
_NEAR_STEPS = 8  # over more, the error of a first guess at the step adds up
_ARTEFACT_SWINGS = 10  # times the median window's; larger ones must not set the scale
_FILLER_SWINGS = 10  # how far from the signal


@dataclass
class Survey:
    length: int = 0
    missing: int = 0
    whole: bool = True  # all values are whole numbers
    low: float = np.inf
    high: float = -np.inf
    swing: float = 0  # of a typical window; a spike spoils only its own
    middle: float = 0  # one of the values
    drift: float = 0
    step: float = 0  # the values lie on a grid of this spacing, or 0
    fillers: tuple[float, ...] = ()  # values at which it sticks, far from all the rest


def _ranked(values: Values, share: float) -> float:
    """A quantile that is one of the values. numpy's own takes 10 ms to load."""
    rank = int(share * (len(values) - 1))
    return float(np.partition(values, rank)[rank])


def _step(values: Values, swing: float, origin: float) -> float:
    """Millivolts made from ADC counts still lie on a grid, though printing or rounding has moved them a little."""
    levels = np.sort(values)
    rises = np.diff(levels)
    rises = rises[rises > 1e-6 * swing]
    if len(rises) < 16:
        return 0
    guess = rises[rises < 1.5 * rises.min()].mean()
    steps = np.rint(rises / guess)
    near = steps <= _NEAR_STEPS
    step = float(rises[near].sum() / steps[near].sum())
    places = (levels - origin) / step
    return step if near.mean() > 0.5 and np.mean(np.abs(places - np.rint(places)) < 0.3) > 0.98 else 0


def _fillers(still: Values, lively: Values, swing: float) -> tuple[float, ...]:
    """`still` and `lively` are the levels of the windows that are constant, and of the others."""
    if not len(still) or not len(lively):
        return ()
    return tuple(np.unique(still[np.abs(still - _ranked(lively, 0.5)) > _FILLER_SWINGS * swing]).tolist())


def surveyed(chunks: Iterable[Values], fs: float) -> Survey:
    survey = Survey()
    swings, middles = [], []
    levels: list[Values] = []
    for chunk in chunks:
        survey.length += len(chunk)
        size = round(_WINDOW_S * fs)
        starts = np.arange(0, len(chunk), size)
        lows, highs = np.minimum.reduceat(chunk, starts), np.maximum.reduceat(chunk, starts)
        if not (np.isfinite(lows).all() and np.isfinite(highs).all()):
            valid = np.isfinite(chunk)
            survey.missing += len(chunk) - int(valid.sum())
            if not len(chunk := chunk[valid]):
                continue
            starts = np.arange(0, len(chunk), size)
            lows, highs = np.minimum.reduceat(chunk, starts), np.maximum.reduceat(chunk, starts)
        survey.low, survey.high = min(survey.low, float(lows.min())), max(survey.high, float(highs.max()))
        survey.whole = survey.whole and all(np.array_equal(x, np.rint(x)) for x in (highs, chunk))
        full = max(1, len(chunk) // size)  # a short last window would understate the swing
        swings.append(highs[:full] / 2 - lows[:full] / 2)
        probes = starts[:full, None] + np.arange(_PROBES) * min(size, len(chunk)) // _PROBES
        middles.append(np.sort(chunk[probes], axis=1)[:, _PROBES // 2])
        if len(levels) < _CHUNKS_WITH_LEVELS:
            levels.append(chunk[:: (len(chunk) // _LEVELS_A_CHUNK if levels or len(chunk) > 1 << 13 else 1) | 1].copy())
    if swings:
        swing, middle = np.concatenate(swings), np.concatenate(middles)
        if len(lively := swing[swing > 0]):
            survey.swing = 2 * min(_ranked(lively, 0.75), _ARTEFACT_SWINGS * _ranked(lively, 0.5))
        survey.middle = _ranked(middle, 0.5)
        survey.drift = max(float(middle.max()) - survey.middle, survey.middle - float(middle.min()))
        with np.errstate(all="ignore"):  # a wild value may overflow
            survey.fillers = _fillers(middle[swing == 0], middle[swing > 0], survey.swing)
            survey.step = _step(np.concatenate(levels), survey.swing, survey.middle)
    return survey
