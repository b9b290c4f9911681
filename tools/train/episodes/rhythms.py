"""Hearts that beat steadily, are blocked, stand still or race, put together from the parts of a beat."""

import numpy as np
from numpy.random import Generator
from scipy.ndimage import gaussian_filter1d

from tools.train.episodes.hearts import GRID, ZERO, Shape, bump
from tools.train.episodes.signals import RATE, Heart, Signal, add_at, either, log_uniform, no_heart


def _train(rng: Generator, start_s: float, stop_s: float, interval_s: float) -> Signal:
    steps = interval_s * (1 + either(rng, 0.005, 0.02, 0.05) * rng.normal(size=int(stop_s / interval_s) + 2))
    times = start_s + np.cumsum(steps) - steps[0]
    return np.asarray(times[times < stop_s] * RATE)


def sinus(rng: Generator, shape: Shape, seconds: float) -> Heart:
    beats = _train(rng, rng.uniform(0.1, 1), seconds, 60 / rng.uniform(48, 110))
    x, breathing = np.zeros(int(seconds * RATE)), rng.uniform(0, 0.2)
    for at in beats:
        add_at(x, int(at) - ZERO, (shape.p_wave + shape.qrs + shape.t_wave) * (1 + breathing * np.sin(1.5 * at / RATE)))
    return Heart(x, beats)


def _p_wave(rng: Generator, shape: Shape) -> Signal:
    p_wave: Signal = gaussian_filter1d(shape.p_wave, 0.009 * RATE)  # or one beat's noise would repeat, like a QRS
    if rng.random() < 0.5 or not p_wave.any():
        kind = int(either(rng, 0, 0, 0, 2, 3))
        p_wave = bump(-rng.uniform(0.13, 0.24), rng.uniform(0.1 if kind == 3 else 0.083, 0.145), kind)
        p_wave = p_wave * either(rng, 1, 1, -1) * rng.uniform(0.06, 0.33)
    elif rng.random() < 0.5:
        p_wave = p_wave * rng.uniform(0.1, 0.3) / np.ptp(p_wave)
    return p_wave


def atria_alone(rng: Generator, shape: Shape, seconds: float) -> Heart:
    lone = sinus(rng, Shape(0 * GRID, 0 * GRID, _p_wave(rng, shape)), seconds)
    return no_heart(lone.x + rng.normal(0, log_uniform(rng, 0.002, 0.015), len(lone.x)))


def blocked(rng: Generator, shape: Shape, escape: Shape, seconds: float) -> Heart:
    """The atria go on. For a time or throughout, the ventricles follow only sometimes, beat alone, or stand still."""
    p_wave = _p_wave(rng, shape)
    atria = _train(rng, rng.uniform(-0.5, 0.5), seconds + 1, 60 / rng.uniform(50, 115))
    kind = either(rng, 0, 0, 1, 2, 3)  # standstill, some conducted, or an escape rhythm
    start = RATE * rng.uniform(4, 0.5 * seconds) * (kind == 0 or rng.random() < 0.4)
    stop = start + RATE * either(rng, seconds, rng.uniform(4, seconds))
    during = (atria > start) & (atria < stop)
    conducted, escapes = ~during, np.zeros(0)
    if kind == 1:
        ratio = int(either(rng, 2, 2, 3, 4))
        conducted |= (np.arange(len(atria)) % ratio == 0) ^ (rng.random() < 0.3)
    elif kind > 1:
        escapes = _train(
            rng, start / RATE + rng.uniform(0.7, 2), min(seconds, stop / RATE - 0.6), rng.uniform(1.1, 2.6)
        )
    x, breathing = rng.normal(0, log_uniform(rng, 0.002, 0.01), int(seconds * RATE)), rng.uniform(0, 0.15)
    for at in atria:
        add_at(x, int(at) - ZERO, p_wave)
    for places, beat in ((atria[conducted], shape), (escapes, escape)):
        for at in places:
            add_at(x, int(at) - ZERO, (beat.qrs + beat.t_wave) * (1 + breathing * np.sin(1.5 * at / RATE)))
    return Heart(x, np.sort(np.r_[atria[conducted], escapes]))


def _wide_cycle(rng: Generator, interval_s: float) -> Signal:
    """A broad wave, perhaps lopsided or notched, and an opposite one that fills the rest of the cycle."""
    width = min(rng.uniform(0.11, 0.26), 0.75 * interval_s)
    lean = log_uniform(rng, 0.7, 1.4) ** np.sign(GRID)
    wave = np.interp(GRID / lean, GRID, bump(0, width, int(either(rng, 0, 0, 0, 0, 1, 2, 3))))
    wave += either(rng, 0, 0, 0, 0, 0.4, -0.5, -1) * bump(either(rng, 0.4, -0.4) * width, 0.6 * width, 0)
    after = rng.uniform(0.35, 0.6) * min(interval_s, 0.45)
    wave -= rng.uniform(0.1, 0.8) * bump(after, max(1.2 * width, rng.uniform(0.5, 0.9) * min(interval_s, 0.4)), 0)
    return np.asarray(wave)


def racing(rng: Generator, model: Signal | None, seconds: float) -> Heart:
    """Wide tachycardia. `model` is a beat on GRID; without one, a shape is made up."""
    interval_s = 60 / rng.uniform(115, 255)
    if model is None:
        wave = _wide_cycle(rng, interval_s)
    elif rng.random() < 0.4:  # each beat lies on the T wave of the last
        wave = np.interp(GRID * rng.uniform(0.9, 1.5), GRID, model)
    else:
        widened, fit = either(rng, 0, 1, 1) * rng.uniform(1, 1.6), min(1, interval_s / rng.uniform(0.35, 0.55))
        edge = 0.07 * widened if widened else 0.07 * max(fit, 0.6)
        wave = np.interp(np.interp(GRID, [-1, -edge, edge, edge + fit], [-1, -0.07, 0.07, 1.07]), GRID, model)
    beats = _train(rng, rng.uniform(0.1, 0.3), seconds - 0.12, interval_s)
    x, sway = np.zeros(int(seconds * RATE)), either(rng, 0.03, 0.1, 0.25)
    for at in beats:
        add_at(x, int(at) - ZERO, wave * (1 + sway * np.sin(1.7 * at / RATE)))
    return Heart(x / (np.ptp(x) + 1e-6), beats)
