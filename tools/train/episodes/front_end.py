"""From a signal on the body to ADC counts: pass band, rate, pulses, hum, rails and gain."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.random import Generator
from numpy.typing import NDArray
from scipy.ndimage import uniform_filter1d

from tools.train.episodes import interference
from tools.train.episodes.signals import RATE, Heart, Signal, either, filtered, log_uniform, stretched
from uqrs.offline.conditioning import Conditioned

RATES = (100, 125, 125, 128, 130, 200, 250, 250, 250, 250, 256, 300, 360, 360, 360, 360, 360, 500, 500, 1000)


@dataclass(frozen=True)
class Episode:
    counts: NDArray[np.int16]
    fs: float
    beats: Signal  # seconds
    unsure: list[tuple[float, float]]  # spans in seconds where no verdict is right or wrong
    weight: float  # of a mistake here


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


def _with_hum(rng: Generator, x: Signal, t: Signal, kind: str) -> Signal:
    size = log_uniform(rng, 0.5 if kind else 0.02, 8)
    hum = interference.hum(rng, t) * size
    if rng.random() < 0.15:
        hum *= np.clip(either(rng, 1, -1) * (t - rng.uniform(0, t[-1])) / either(rng, 0.01, 1), 0, 1)
    if kind == "alone":
        # Before the hum is cancelled, static cannot be told from a first beat.
        hum += interference.clicks(rng, len(t), 1 / t[1], 0.028) * size * (t > 1.2)
        hum = np.clip(hum, -size * rng.uniform(0.5, 3), size * rng.uniform(0.5, 3))
    return x + hum


def digitised(rng: Generator, heart: Heart, weight: float, pulses: Sequence[Pulses] = (), hum: str = "") -> Episode:
    """`hum` may be "strong", or "alone" with static."""
    x, beats = heart.x, heart.beats / RATE
    unsure = [(a / RATE, b / RATE) for a, b in heart.unsure]
    x = x + sum(series.sampled(len(x), RATE) for series in pulses if series.on_body)
    band = rng.random()
    if band < 0.24:  # the AD8232's two usual pass bands
        low, high = (0.5, 40.0) if band < 0.2 else (7.0, 25.0)
        x = filtered(filtered(x - x[0], 2, low, "high"), 2, high, "low")
    fs = either(rng, *RATES[: int(either(rng, 1, 7)) if hum == "alone" and rng.random() < 0.5 else None]) * 1.0
    if fs < 200 and rng.random() < 0.7:
        x = filtered(filtered(x, 4, 0.43 * fs, "low")[::-1], 4, 0.43 * fs, "low")[::-1]
    x = stretched(x, RATE / fs, int(len(x) * fs / RATE))
    t = np.arange(len(x)) / fs
    x += sum(series.sampled(len(x), fs) for series in pulses if not series.on_body)
    if hum or rng.random() < (0.12 if len(beats) else 0.3):
        x = _with_hum(rng, x, t, hum)
    if rng.random() < 0.5:
        x = x + rng.normal(0, log_uniform(rng, 0.002, 0.03), len(x))
    if rng.random() < 0.03:
        x = x + interference.clicks(rng, len(x), fs)
    if rng.random() < 0.08 and x.std() < 0.6:
        middle = np.median(x)
        x = np.clip(x, middle - rng.uniform(0.35, 2), middle + rng.uniform(0.35, 1))
        railed = uniform_filter1d(((x == x.max()) | (x == x.min())) * 1.0, int(0.2 * fs)) > 0.8
        beats = beats[~railed[np.clip(beats * fs, 0, len(x) - 1).astype(int)]]
    if rng.random() < 0.1:  # flat or railed, at the start or later
        start = either(rng, 0, rng.uniform(0, t[-1]))
        stop = start + rng.uniform(0.5, 0.4 * t[-1] + 0.5)
        span = (t >= start) & (t < stop)
        x = np.where(span, x[min(len(x) - 1, int(start * fs))] + either(rng, 0, rng.uniform(-8, 8)), x)
        unsure = unsure + [(b - 0.15, b + 0.15) for b in beats if min(abs(b - start), abs(b - stop)) < 0.08]
        beats = beats[(beats < start) | (beats > stop)]
    gain = min(log_uniform(rng, 30, 2500), max(30, 50000 / (np.ptp(x) + 1)))
    counts = np.clip(np.round(x * gain * either(rng, 1, -1)), -32768, 32767)
    if fs < 125:
        raised = Conditioned(lambda: [counts], fs, 1)
        return Episode(np.concatenate(list(raised.pieces())), raised.rate, beats, unsure, weight)
    return Episode(counts.astype(np.int16), fs, beats, unsure, weight)
