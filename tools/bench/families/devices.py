"""Footfalls, electrodes, the mains and other devices."""

from dataclasses import replace

import numpy as np
from scipy import signal

from tools.bench.families.parts import RATES, Draw, bell, joined, sampled, sinus, steady, through, waves
from tools.bench.hard_cases import FS, Case
from tools.support.monitor_signals import Floats


def footfall(rng: Draw) -> Case:
    case, hz, size = sinus(rng, 60), rng.uniform(6, 14), rng.uniform(0.25, 0.55)
    steps = steady(rng, rng.uniform(100, 180), case.t[-1], rng.uniform(0, 10))
    decay_s = rng.uniform(0.03, 0.07)
    x = waves(case.t, steps, lambda t: np.sin(2 * np.pi * hz * t) * np.exp(-np.abs(t) / decay_s) * (t > 0))
    return sampled(rng, case.plus(x * size / np.ptp(x)))


def _hum(rng: Draw, t: Floats, harmonic: int) -> Floats:
    phase = 2 * np.pi * (rng.choice([50, 60]) + rng.uniform(-0.2, 0.2)) * t + rng.uniform(0, 7)
    x = np.sin(harmonic * phase) + rng.uniform(0, 0.15) * np.sin((harmonic + 2) * phase)
    return np.asarray(x * (1 + rng.uniform(0, 0.2) * np.sin(rng.uniform(0.3, 2) * t)))


def under_hum(rng: Draw, harmonic: int, largest: float) -> Case:
    case = sampled(rng, sinus(rng, 60))
    return case.plus(_hum(rng, case.t, harmonic) * rng.uniform(0.25, 1) * largest)


def railed_hum(rng: Draw, rates: tuple[int, ...]) -> Case:
    """Hum whose tips the amplifier clips, and the heart with them.

    With about two samples to a cycle, all samples lie on a rail for tens of milliseconds, which can hide a whole QRS.
    """
    case, size = sampled(rng, sinus(rng, 60), rates), rng.uniform(1.5, 4)
    rail = size * rng.uniform(0.7, 1)
    return replace(case, x=np.clip(case.x - np.median(case.x) + size * _hum(rng, case.t, 1), -rail, rail))


def lead_off_tone(rng: Draw) -> Case:
    """The tone by which an ADS1299 senses its leads."""
    case = sampled(rng, sinus(rng, 60))
    return case.plus(np.sin(2 * np.pi * 31.25 * case.t + rng.uniform(0, 7)) * rng.uniform(0.3, 2))


def narrow_band(rng: Draw) -> Case:
    """Peaked T waves behind an AD8232's filter of 7 to 25 Hz."""
    case = sinus(rng, 60).bumps(rng.uniform(0.19, 0.27), rng.uniform(0.022, 0.04), rng.uniform(-0.9, 0.9))
    return sampled(rng, replace(case, x=through(through(case.x, 2, 7, "high"), 2, 25, "low")))


def hum_alone(rng: Draw) -> Case:
    """With wrong samples now and then, as in a serial log, and perhaps against a rail."""
    fs = int(rng.choice((100, *RATES)))
    t = np.arange(70 * fs) / fs
    x = _hum(rng, t, 1) + rng.normal(0, rng.uniform(0.005, 0.05), len(t))
    clicks = rng.normal(0, rng.uniform(0.1, 0.4), len(t)) * (rng.random(len(t)) < rng.uniform(0, 2) / fs)
    x += np.convolve(clicks, [0.5, 1, 0.5] if fs > 200 and rng.random() < 0.5 else [1], "same")
    return Case(np.maximum(x, -rng.uniform(0.8, 1.5)), np.zeros(0), fs)


def filtered_static(rng: Draw) -> Case:
    """An open input with hum and a converter's spiky noise, behind a sketch's low-pass filter."""
    fs = int(rng.choice(RATES[2:]))
    t = np.arange(70 * fs) / fs
    static = through(rng.standard_t(rng.uniform(2.5, 5), len(t)), 4, rng.uniform(35, 60), "low", fs)
    return Case(_hum(rng, t, 1) + static * rng.uniform(0.02, 0.1) / static.std(), np.zeros(0), fs)


def atrial_pacing(rng: Draw) -> Case:
    case = sampled(rng, sinus(rng, 60))
    spikes = np.zeros(len(case.x))
    spikes[np.round((case.beats_s - rng.uniform(0.14, 0.25)) * case.fs).astype(int)] = rng.uniform(0.4, 2)
    return case.plus(np.convolve(spikes, np.ones(max(1, round(case.fs / 250))), "same") * rng.choice([1, -1]))


def pacing_artefact(rng: Draw) -> Case:
    """Large, long before the QRS, and spread by a monitor's filters."""
    case = sinus(rng, 60)
    x = np.zeros(len(case.x))
    x[np.round((case.beats_s[1:] - rng.uniform(0.25, 0.35)) * FS).astype(int)] = 1
    x = through(through(x, 2, rng.uniform(35, 100), "low"), 1, rng.uniform(0.5, 8), "high")
    return sampled(rng, case.plus(x / np.ptp(x) * rng.uniform(1, 4) * rng.choice([1, -1])))


def pops(rng: Draw, seconds: float) -> Floats:
    t, times = np.arange(round(seconds * FS)) / FS, np.cumsum(rng.uniform(0.5, 1.5, 60))
    decay_s = rng.uniform(0.01, 0.06)
    x = np.zeros(len(t))
    for at in times[times < seconds - 0.5]:
        x += rng.uniform(0.6, 1) * np.exp(-np.abs(t - at) / decay_s) * (t > at)
    x = through(through(x, 2, 40, "low"), 1, rng.uniform(0.5, 5), "high")
    return np.asarray(x / (np.ptp(x) + 1e-9) * rng.uniform(5, 30))


def after_pops(rng: Draw) -> Case:
    seconds = rng.uniform(5, 20)
    case = sampled(rng, joined(Case(pops(rng, seconds), np.zeros(0)), sinus(rng, 60)))
    return replace(case, excused_s=((0, seconds + 4),))


def simulator(rng: Draw) -> Case:
    """Free of noise, and at a round rate, so that every beat has the same samples."""
    fs, bpm = int(rng.choice(RATES)), rng.choice([60, 60, 75, 75, 30, 80, 100, 120])
    t, beats = np.arange(120 * fs) / fs, np.arange(0.26, 119.5, 60 / bpm)
    width_s, s_size, t_size = rng.uniform(0.04, 0.09), rng.uniform(0, 0.6), rng.choice([0, 0.3])

    def beat(t: Floats) -> Floats:
        after = np.maximum(t - width_s / 2, 0) / 0.03
        r_wave = np.cos(np.pi * np.clip(t / width_s, -0.5, 0.5))
        return np.asarray(r_wave - s_size * after * np.exp(1 - after) + bell(0.04, t_size, 0.25)(t))

    return Case(waves(t, beats, beat), beats, fs)


def stimulator(rng: Draw, lowest_hz: float, highest_hz: float, largest: float) -> Case:
    case = sinus(rng, 60)
    x = np.zeros(len(case.x))
    x[np.arange(rng.choice([0.1, 15]) * FS, len(x), FS / rng.uniform(lowest_hz, highest_hz)).astype(int)] = 1
    x = through(through(x, 2, rng.uniform(40, 100), "low"), 1, 0.5, "high")
    return sampled(rng, case.plus(x / np.ptp(x) * rng.uniform(0.4, 1) * largest * rng.choice([1, -1])))


def radio(rng: Draw, interval_s: float, longest_s: float) -> Case:
    case = sampled(rng, sinus(rng, 60))
    sending = (case.t + rng.random()) % interval_s < rng.uniform(0.3, 1) * longest_s
    return case.plus(np.where(sending, -rng.uniform(0.5, 3), 0.0))


def generator_wave(rng: Draw, triangle: bool = False) -> Case:
    fs = int(rng.choice(RATES))
    phase = 2 * np.pi * rng.uniform(0.5, 10) * np.arange(40 * fs) / fs
    if triangle:
        x = signal.sawtooth(phase, 0.5)
    else:
        x = signal.square(phase) if rng.random() < 0.5 else signal.sawtooth(phase, rng.choice([0, 1]))
    return Case(x / 2 + rng.normal(0, rng.choice([0, 0.003]), len(x)), np.zeros(0), fs)
