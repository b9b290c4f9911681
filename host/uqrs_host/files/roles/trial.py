"""How much an excerpt of a channel looks like an ECG, from 0 to 1. The default detector is the main judge."""

from array import array

import numpy as np

import uqrs
from uqrs.offline.conditioning import Conditioned
from uqrs_host.files.recording import Values

EXCERPT_S = 10
_LONGEST_RR_S = 2.0
_LAST_BEATS = 3
# The detector also follows a trigger or an optical pulse, so the shape has a say.
_PULSES, _SMOOTH = 0.3, 0.6
_QRS_HZ, _SLOW_HZ = (10, 30), (0.7, 10)
_QRS_POWER = 0.03  # of the slow band's, at least


def _is_pulses(x: Values) -> bool:
    """Whether the values keep to two levels, as a trigger's or a marker's do."""
    ranked = np.sort(x)
    low, high = ranked[len(x) // 1000], ranked[-1 - len(x) // 1000]
    level = (x - low) / (high - low or 1)
    between = np.mean((level > 0.15) & (level < 0.85))
    return bool(between <= 0.5 * min(np.mean(level <= 0.15), np.mean(level >= 0.85)))


def _is_smooth(x: Values, fs: float) -> bool:
    power = np.abs(np.fft.rfft((x - x.mean()) * np.hanning(len(x)))) ** 2
    hz = np.arange(len(power)) * fs / len(x)
    qrs, slow = (power[(hz >= low) & (hz < high)].sum() for low, high in (_QRS_HZ, _SLOW_HZ))
    return bool(qrs < _QRS_POWER * slow)


def merit(values: Values, fs: float) -> float:
    """The detector's quality, times the share of the excerpt that its beats cover."""
    valid = values[np.isfinite(values)]
    if len(valid) < max(fs, len(values) / 2) or valid.min() == valid.max():
        return 0
    counts = Conditioned(lambda: [valid], fs)
    x = np.concatenate([piece for piece in counts.pieces() if not isinstance(piece, int)])
    detector = uqrs.detector(None, counts.rate)
    peaks = detector.feed(array("h", x.tobytes()))
    if len(peaks) < 2:
        return 0
    # Quality takes some beats to rise, so the later half speaks for all.
    quality = np.mean(detector.qualities[min(len(peaks) // 2, max(0, len(peaks) - _LAST_BEATS)) :]) / 100
    spans = np.diff(peaks, prepend=0, append=len(x))
    covered = np.minimum(spans, _LONGEST_RR_S * counts.rate).sum() / len(x)
    shape = _PULSES if _is_pulses(x * 1.0) else _SMOOTH if _is_smooth(x * 1.0, counts.rate) else 1
    return float(quality * covered * shape)


def liveliness(values: Values) -> float:
    """For when no channel has a heart: high for a smooth one with rare steep slopes, 0 for flags and counters."""
    x = values[np.isfinite(values)]
    if len(x) < max(8, len(values) / 2) or len(np.unique(x)) < 5:
        return 0
    steps = np.diff(x)
    moves = steps[steps != 0]
    if len(moves) < 0.03 * len(steps) or max(np.mean(moves > 0), np.mean(moves < 0)) > 0.85:
        return 0
    slopes = np.abs(x[2:] - x[:-2])
    return float(np.quantile(slopes, 0.995) / (np.mean(np.minimum(slopes, np.quantile(slopes, 0.9))) + 1e-30))
