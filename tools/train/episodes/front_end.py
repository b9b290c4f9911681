"""From a signal on the body to ADC counts: pass band, rate, pulses, hum, rails and gain."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, replace

import numpy as np
from numpy.random import Generator
from numpy.typing import NDArray
from scipy.ndimage import uniform_filter1d

from tools.train.episodes import interference
from tools.train.episodes.signals import RATE, Heart, Signal, either, filtered, log_uniform, stretched
from uqrs import MIN_RATE_HZ
from uqrs.offline.conditioning import Conditioned

RATES = (100, 125, 125, 128, 130, 200, 250, 250, 250, 250, 256, 300, 360, 360, 360, 360, 360, 500, 500, 1000)
# The AD8232's two usual pass bands, in Hz.
MONITOR_BAND, NARROW_BAND = (0.5, 40.0), (7.0, 25.0)

Pickup = Callable[[Generator, Signal, Signal], Signal]  # from a signal and its times to what reaches the converter


@dataclass(frozen=True)
class Episode:
    counts: NDArray[np.int16]
    fs: float
    beats: Signal  # seconds
    unsure: list[tuple[float, float]]  # spans in seconds where no verdict is right or wrong
    weight: float  # of a mistake here
    hidden: Signal = field(default_factory=lambda: np.zeros(0))  # the times of further beats, which the signal lacks


@dataclass(frozen=True)
class Pulses:
    """One wave at many times."""

    times_s: Signal
    t: Signal  # of the wave's values, in seconds
    wave: Signal
    on_body: bool  # so that they pass the front end's filters

    def sampled(self, n: int, fs: float) -> Signal:
        at = np.round(self.times_s * fs).astype(int)[:, None] + np.arange(int(self.t[0] * fs), int(self.t[-1] * fs))
        values = np.interp(at / fs - self.times_s[:, None], self.t, self.wave)
        inside = (at >= 0) & (at < n)
        return np.bincount(at[inside], values[inside], n).astype(float)


def _hum(rng: Generator, t: Signal, size: float) -> Signal:
    """Return mains hum, which sometimes sets in or ends."""
    hum = interference.hum(rng, t) * size
    if rng.random() < 0.15:
        hum *= np.clip(either(rng, 1, -1) * (t - rng.uniform(0, t[-1])) / either(rng, 0.01, 1), 0, 1)
    return hum


def moderate_hum(rng: Generator, x: Signal, t: Signal) -> Signal:
    return x + _hum(rng, t, log_uniform(rng, 0.2, 1.5))


def strong_hum(rng: Generator, x: Signal, t: Signal) -> Signal:
    return x + _hum(rng, t, log_uniform(rng, 0.5, 8))


def hum_and_static(rng: Generator, x: Signal, t: Signal) -> Signal:
    size = log_uniform(rng, 0.5, 8)
    hum = _hum(rng, t, size) + interference.clicks(rng, len(t), 1 / t[1], 0.028) * size
    return x + np.clip(hum, -size * rng.uniform(0.5, 3), size * rng.uniform(0.5, 3))


def railed_hum(rng: Generator, x: Signal, t: Signal) -> Signal:
    """Add hum so large that the amplifier clips it, and the heart with it, at one rail or both."""
    size = log_uniform(rng, 1, 8)
    low, high = size * rng.uniform(0.55, 1.15, 2)
    return np.clip(x - np.median(x) + _hum(rng, t, size), -low, high)


def lead_off_tone(rng: Generator, x: Signal, t: Signal) -> Signal:
    """Add the tone by which a front end senses its leads. An ADS1299's has 31.25 Hz, or a quarter of its rate."""
    hz = either(rng, 31.25, 31.25, 31.25, min(62.5, 0.25 / t[1]), rng.uniform(27, 45))
    phase = 2 * np.pi * hz * t + rng.uniform(0, 7)
    tone = np.sin(phase) + either(rng, 0, 0, rng.uniform(0, 0.33)) * np.sin(3 * phase) * (6 * hz * t[1] < 1)
    swell = 1 + either(rng, 0, 0.03, 0.1) * np.sin(rng.uniform(0.3, 2) * t)
    return np.asarray(x + tone * swell * log_uniform(rng, 0.15, 4))


def _stuck(rng: Generator, episode: Episode, x: Signal, spans: list[tuple[float, float]]) -> tuple[Episode, Signal]:
    """Hold the signal constant in these spans of seconds: at its last value, at its middle, or at a rail."""
    x, beats, unsure = x.copy(), episode.beats, list(episode.unsure)
    value = either(rng, np.nan, np.nan, float(np.median(x)) + rng.normal(0, 0.3), rng.uniform(-8, 8))
    lost = np.zeros(len(beats), dtype=bool)
    for start, stop in spans:
        first = min(len(x) - 1, int(start * episode.fs))
        x[first : int(stop * episode.fs)] = x[first] if np.isnan(value) else value
        unsure += [(b - 0.15, b + 0.15) for b in beats if min(abs(b - start), abs(b - stop)) < 0.08]
        lost |= (beats >= start) & (beats <= stop)
    return replace(episode, beats=beats[~lost], unsure=unsure, hidden=np.r_[episode.hidden, beats[lost]]), x


def _stuck_spans(rng: Generator, seconds: float) -> list[tuple[float, float]]:
    """Return mostly none; else one long span, at the start or later, or several dropouts."""
    kind = rng.random()
    if kind < 0.08:
        start = either(rng, 0, rng.uniform(0, seconds))
        return [(start, start + rng.uniform(0.5, 0.4 * seconds + 0.5))]
    if kind < 0.11:
        return [(start, start + rng.uniform(0.2, 2)) for start in rng.uniform(0, seconds, int(seconds / 8) + 1)]
    return []


def digitised(
    rng: Generator,
    heart: Heart,
    weight: float,
    pulses: Sequence[Pulses] = (),
    pickup: Pickup | None = None,
    band: tuple[float, float] | None = None,
    fs: float | None = None,
) -> Episode:
    """Return the heart as a converter gives it. The pickup, pass band and rate are drawn unless they are given."""
    x = heart.x + sum(series.sampled(len(heart.x), RATE) for series in pulses if series.on_body)
    if not band and (draw := rng.random()) < 0.24:
        band = MONITOR_BAND if draw < 0.2 else NARROW_BAND
    if band:
        x = filtered(filtered(x - x[0], 2, band[0], "high"), 2, band[1], "low")
    fs = float(fs or either(rng, *RATES))
    if fs < 200 and rng.random() < 0.7:
        x = filtered(filtered(x, 4, 0.43 * fs, "low")[::-1], 4, 0.43 * fs, "low")[::-1]
    x = stretched(x, RATE / fs, int(len(x) * fs / RATE))
    t = np.arange(len(x)) / fs
    x += sum(series.sampled(len(x), fs) for series in pulses if not series.on_body)
    if pickup:
        x = pickup(rng, x, t)
    elif rng.random() < (0.12 if len(heart.beats) else 0.3):
        x = x + _hum(rng, t, log_uniform(rng, 0.02, 8))
    if rng.random() < 0.5:
        x = x + rng.normal(0, log_uniform(rng, 0.002, 0.03), len(x))
    if rng.random() < 0.03:
        x = x + interference.clicks(rng, len(x), fs)
    beats = heart.beats / RATE
    railed = np.zeros(len(beats), dtype=bool)
    if rng.random() < 0.08 and x.std() < 0.6:
        middle = np.median(x)
        x = np.clip(x, middle - rng.uniform(0.35, 2), middle + rng.uniform(0.35, 1))
        at_a_rail = uniform_filter1d(((x == x.max()) | (x == x.min())) * 1.0, int(0.2 * fs)) > 0.8
        railed = at_a_rail[np.clip(beats * fs, 0, len(x) - 1).astype(int)]
    unsure = [(a / RATE, b / RATE) for a, b in heart.unsure]
    episode = Episode(np.zeros(0, np.int16), fs, beats[~railed], unsure, weight, beats[railed])
    episode, x = _stuck(rng, episode, x, _stuck_spans(rng, t[-1]))
    gain = min(log_uniform(rng, 30, 2500), max(30, 50000 / (np.ptp(x) + 1)))
    counts = np.clip(np.round(x * gain * either(rng, 1, -1)), -32768, 32767)
    if fs < MIN_RATE_HZ:  # as `uqrs.detect` raises the rate, but a stuck value stays in the signal
        raised = Conditioned(lambda: [counts], fs, as_is=True)
        return replace(episode, counts=np.concatenate(list(raised.pieces())), fs=raised.rate)
    return replace(episode, counts=counts.astype(np.int16))
