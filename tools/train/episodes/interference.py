"""What is no heartbeat: noise, knocks, footfalls, hum and pulse waves. Sizes are for a QRS of 1."""

import numpy as np
from numpy.random import Generator
from scipy.ndimage import uniform_filter1d

from tools.train.episodes.signals import RATE, Signal, add_at, either, filtered, log_uniform, stretched


class Recorded:
    def __init__(self, stretches: dict[str, list[Signal]]) -> None:
        self._stretches = stretches

    def draw(self, rng: Generator, kind: str, n: int) -> Signal:
        """`n` samples of unit spread above 0.5 Hz, played at another speed, and perhaps backwards."""
        stretches = self._stretches[kind]
        lengths = np.array([len(s) for s in stretches])
        source = stretches[rng.choice(len(stretches), p=lengths / lengths.sum())]
        speed = log_uniform(rng, 0.75, 1.35)
        length = int(n * speed) + 2
        if length >= len(source):
            source = np.pad(source, (0, length + 1 - len(source)), "reflect")
        start = int(rng.integers(len(source) - length))
        x = stretched(source[start : start + length][:: -1 if rng.random() < 0.2 else 1], speed, n)
        x = (x - x[0]) * either(rng, 1, -1)
        return np.asarray(x / (filtered(x, 1, 0.5, "high").std() + 1e-9))

    def noise(self, rng: Generator, n: int) -> Signal:
        kind = rng.choice(["em0", "em1", "ma", "white", "mixed"], p=[0.52, 0.17, 0.16, 0.07, 0.08])
        if kind == "white":
            x = filtered(rng.normal(size=n), 1, either(rng, 15.0, 40.0, 170.0), "low")
            return np.asarray(x / x.std() * log_uniform(rng, 0.02, 0.35))
        if kind == "mixed":
            return sum((self.draw(rng, k, n) * log_uniform(rng, 0.03, 0.5) for k in ("em0", "em1", "ma")), np.zeros(n))
        return self.draw(rng, kind, n) * log_uniform(rng, 0.06, 0.7 if kind == "ma" else 1.8)


def coming_and_going(rng: Generator, x: Signal) -> Signal:
    edges = RATE * (np.cumsum(rng.exponential(either(rng, 2, 8, 30), 90)) + rng.uniform(0, 12))
    gate = uniform_filter1d((np.searchsorted(edges, np.arange(len(x))) % 2) * 1.0, RATE // 4)
    return np.asarray(filtered(x, 1, 0.3, "high") * gate)


def hiss(rng: Generator, n: int) -> Signal:
    x = filtered(rng.normal(size=n), int(either(rng, 1, 2)), either(rng, 5.0, 20.0, 40.0, 100.0, 170.0, 170.0), "low")
    return np.asarray(x / x.std() * log_uniform(rng, 0.002, 0.5))


def static(rng: Generator, n: int) -> Signal:
    """A converter's spiky noise behind a steep low-pass filter, which makes each spike as wide as a narrow QRS."""
    x = filtered(
        rng.standard_t(rng.uniform(2, 5), n), int(either(rng, 4, 8)), either(rng, 35.0, 40.0, 45.0, 60.0), "low"
    )
    return np.asarray(x / x.std() * log_uniform(rng, 0.02, 0.3))


def knocks(rng: Generator, n: int) -> Signal:
    """Single knocks, steps and spikes."""
    x = np.zeros(n)
    t = np.arange(RATE * 2) / RATE
    for at in rng.integers(n, size=rng.integers(1, 8)):
        size = log_uniform(rng, 0.3, 30) * rng.choice([1, -1])
        kind = rng.integers(4)
        if kind == 0:
            wave = np.exp(-t / log_uniform(rng, 0.03, 0.4)) * (1 - np.exp(-t / log_uniform(rng, 0.002, 0.03)))
        elif kind == 1:
            wave = 1.0 * (t < log_uniform(rng, 0.08, 1))
        elif kind == 2:
            wave = np.convolve(rng.normal(size=len(t)), np.ones(6) / 4, "same") * (t < log_uniform(rng, 0.15, 1))
        else:
            wave = (t < 0.004) * min(1, 3 / abs(size))
        add_at(x, int(at), size * wave)
    return x


def pops(rng: Generator, n: int) -> Signal:
    """An electrode that makes and breaks contact: large pulses, much alike, at uneven times."""
    t = np.arange(RATE) / RATE
    rise_s = log_uniform(rng, 0.002, 0.02)
    wave = np.exp(-t / (rise_s * log_uniform(rng, 1, 20))) * (1 - np.exp(-t / rise_s)) ** either(rng, 1, 2, 4)
    wave = filtered(wave, 1, either(rng, 0.5, 3.0, 8.0), "high")
    wave *= log_uniform(rng, 2, 50) * either(rng, 1, -1) / np.ptp(wave)
    x, mean_s = np.zeros(n), rng.uniform(0.4, 1.8)
    for at in np.cumsum(RATE * mean_s * rng.uniform(0.4, 1.6, int(n / RATE / mean_s) + 3)):
        add_at(x, int(at), wave * rng.uniform(0.5, 1))
    return x


def footfalls(rng: Generator, n: int, narrowest_s: float = 0.01) -> Signal:
    """A bump or a ringing jolt at each step. Only a slow one may be as large as the QRS."""
    t = np.arange(-0.2, 0.45, 1 / RATE)
    width = log_uniform(rng, narrowest_s, 0.05)
    kind = either(rng, 0, 1, 2, 2, 3)
    if kind == 0:
        wave = np.exp(-0.5 * (t / width) ** 2)
    elif kind == 1:
        wave = (t / width + rng.uniform(-1, 1)) * np.exp(-0.5 * (t / width) ** 2)
    elif kind == 2:
        wave = np.sin(t / width) * np.exp(-np.abs(t) / (width * rng.uniform(1.5, 7))) * (t > 0)
    else:
        wave = np.cos(t / width + rng.uniform(0, 7)) * np.exp(-0.5 * (t / (width * rng.uniform(1, 3))) ** 2)
    wave *= either(rng, 1, -1) * rng.uniform(0.15, min(1.4, 0.45 + 15 * width)) / np.ptp(wave)
    step_s, jitter, limp = 1 / rng.uniform(1.2, 3.3), either(rng, 0, 0.01, 0.03, 0.06), either(rng, 1, 1, 0.8, 0.5)
    unevenness = either(rng, 0, 0.1, 0.2)
    x = np.zeros(n)
    for k, at in enumerate(np.cumsum(step_s * RATE * (1 + jitter * rng.normal(size=int(n / RATE / step_s) + 3)))):
        add_at(x, int(at) - RATE, wave * (1 + unevenness * rng.normal()) * (limp if k % 2 else 1))
    return x


def pulse_wave(rng: Generator, n: int) -> Signal:
    """An optical pulse, with a second wave of any size."""
    period = 60 / log_uniform(rng, 45, 170)
    t = np.arange(-0.4, 1.2, 1 / RATE)
    width = rng.uniform(0.055, 0.11) * min(1, period / 0.7) ** 0.7
    wave = np.exp(-0.5 * (t / (width * np.where(t > 0, either(rng, 1, 1.3, 1.8), 1))) ** 2)
    second = (t - rng.uniform(0.2, 0.4) * min(1, period / 0.7)) / (width * rng.uniform(0.9, 1.7))
    wave += rng.uniform(0, 0.7) * np.exp(-0.5 * second**2)
    x = np.zeros(n)
    for at in np.cumsum(period * RATE * (1 + either(rng, 0.01, 0.04) * rng.normal(size=int(n / RATE / period) + 4))):
        add_at(x, int(at) - 2 * RATE, wave)
    return filtered(x - x[0], int(either(rng, 1, 2)), either(rng, 0.1, 0.5, 1.0), "high")


def ripple(rng: Generator, n: int) -> Signal:
    """A small wandering oscillation: fine fibrillation, flutter waves, or a tremor."""
    hz = log_uniform(rng, 3, 11) * (1 + either(rng, 0.3, 1, 3) * filtered(rng.normal(size=n), 1, 1.0, "low"))
    phase = 2 * np.pi * np.cumsum(hz) / RATE
    x = np.sin(phase) + rng.uniform(0, 0.35) * np.sin(2 * phase + rng.uniform(0, 7))
    return np.asarray(x * (1 + 5 * filtered(rng.normal(size=n), 1, 0.5, "low")) * log_uniform(rng, 0.01, 0.15))


def hum(rng: Generator, t: Signal) -> Signal:
    """Mains hum whose strongest tone has an amplitude of about 1, at the times `t`."""
    phase = 2 * np.pi * (either(rng, 50, 60) * (1 + rng.normal(0, either(rng, 0.001, 0.004)))) * t
    main = either(rng, 1, 1, 1, 1, 2, 2, 3)
    x = np.sin(main * phase + rng.uniform(0, 7))
    for harmonic in range(1, 8):
        if harmonic != main and rng.random() < 0.5 / harmonic:
            x += log_uniform(rng, 0.03, 1.2 / harmonic) * np.sin(harmonic * phase + rng.uniform(0, 7))
    return np.asarray(x * (1 + either(rng, 0, 0, 0.2, 0.5) * np.sin(2 * np.pi * log_uniform(rng, 0.05, 0.7) * t)))


def clicks(rng: Generator, n: int, fs: float, longest_s: float = 0) -> Signal:
    """Single wrong samples, or static that a front end's filter has spread over up to `longest_s`."""
    x = np.zeros(n)
    at = rng.integers(n, size=int(n / fs * log_uniform(rng, 0.2, 5)) + 1)
    x[at] = rng.normal(either(rng, 0, 0, 1), 1, len(at)) * log_uniform(rng, 0.05, 0.8)
    wave = np.hanning(3 + int(either(rng, 0, 1, 1) * rng.uniform(0, longest_s) * fs))[1:-1]
    return np.convolve(x, wave / wave.max(), "same")
