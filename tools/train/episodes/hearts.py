"""Synthetic hearts: rhythms and shapes that the recordings hold too few of."""

from dataclasses import dataclass

import numpy as np
from numpy.random import Generator
from scipy.ndimage import gaussian_filter1d

from tools.train.episodes.signals import RATE, Heart, Signal, either, log_uniform, pick

GRID = np.arange(-int(0.45 * RATE), int(0.7 * RATE)) / RATE
ZERO = int(0.45 * RATE)


def bump(centre: float, width: float, kind: int) -> Signal:
    """A wave of unit height and about `width` at its base."""
    u = (GRID - centre) / (width / 2)
    if kind == 0:
        return np.exp(-3.1 * u * u)
    if kind == 1:
        return np.asarray(np.clip(1 - np.abs(u), 0, None))
    return np.cos(np.pi / 2 * np.clip(u, -1, 1)) ** (1 if kind == 2 else 2)


@dataclass(frozen=True)
class Shape:
    qrs: Signal
    t_wave: Signal
    p_wave: Signal


def made_up_shape(rng: Generator, rr: float, ectopic: bool) -> Shape:
    widest = min(0.17 if ectopic else 0.13, 0.55 * rr)
    width = rng.uniform(min(0.08, widest) if ectopic else 0.035, widest)
    kind = int(rng.choice(3, p=[0.55, 0.35, 0.1]))
    if rng.random() < 0.25:
        qrs = bump(0, width, kind)
    else:
        qrs = bump(0, width * rng.uniform(0.45, 0.8), kind)
        qrs -= rng.uniform(0, 0.3) * bump(-0.33 * width, 0.35 * width, kind)
        qrs -= rng.choice([0.3, 1.0, 3.0]) * rng.random() * bump(0.33 * width, rng.uniform(0.35, 0.7) * width, kind)
        if rng.random() < 0.15:
            qrs += rng.uniform(0.2, 1) * bump(0.6 * width, 0.5 * width, kind)
    qrs /= np.abs(qrs).max()
    qt = min(rng.uniform(0.33, 0.46) * min(rr, 1.4) ** 0.5, 0.85 * rr)
    t_width = min(rng.uniform(0.15, 0.28), qt - 0.8 * width)
    t_height = rng.uniform(0.05, 0.5) if rng.random() < 0.6 else rng.uniform(0.5, 1.7)
    t_height *= min(1, (t_width / 0.16) ** 2 * (0.11 / max(width, 0.11)) ** 2) * rng.choice([1, 1, -1])
    t_wave = t_height * bump(qt - width / 2 - t_width / 2, t_width, int(rng.choice([0, 2, 2, 3])))
    pr = min(rng.uniform(0.11, 0.3), 0.35 * rr)
    p_wave = rng.choice([0, 0.15, 0.2, 0.35]) * rng.uniform(0.3, 1) * bump(-pr, rng.uniform(0.08, 0.13), 3)
    if rng.random() < 0.08:  # a pacing spike
        qrs = qrs + rng.uniform(-2, 2) * bump(-0.45 * width, 0.012, 0)
    if ectopic:
        size = np.exp(rng.uniform(np.log(0.35), np.log(3))) * rng.choice([1, -1])
        return Shape(size * qrs, size * t_wave * min(1, 0.6 / max(abs(t_height), 0.01)), 0 * p_wave)
    return Shape(qrs, t_wave, p_wave)


def blunted(rng: Generator, shape: Shape) -> Shape:
    """With a wide, smooth QRS and a T wave against it, as in a bundle-branch block or a paced beat."""
    width = rng.uniform(0.11, 0.225)
    qrs = np.interp(
        GRID / log_uniform(rng, 0.7, 1.4) ** np.sign(GRID), GRID, bump(0, width, int(either(rng, 0, 0, 2, 3)))
    )
    qrs += either(rng, 0, 0, rng.uniform(-0.6, 0.8)) * bump(either(rng, 0.35, -0.35) * width, 0.5 * width, 0)
    if rng.random() < 0.3:
        qrs = gaussian_filter1d(np.interp(GRID / rng.uniform(1.3, 2), GRID, shape.qrs), rng.uniform(2, 5))
    qrs /= qrs[np.abs(qrs).argmax()]
    t_wave = -rng.uniform(0.15, 0.7) * bump(rng.uniform(0.22, 0.32), rng.uniform(0.18, 0.32), 0)
    return Shape(qrs, t_wave, shape.p_wave * rng.random())


def narrowed(rng: Generator, shape: Shape) -> Shape:
    """With a briefer QRS, as in a young heart."""
    return Shape(np.interp(GRID * rng.uniform(1.1, 1.7), GRID, shape.qrs), shape.t_wave, shape.p_wave)


def one_sided(rng: Generator, shape: Shape) -> Shape:
    """With an R wave alone, which rises and falls at different speeds."""
    lean = log_uniform(rng, 0.65, 1.5) ** np.sign(GRID)
    qrs = np.interp(GRID / lean, GRID, bump(0, rng.uniform(0.06, 0.11), int(either(rng, 0, 1, 3, 3))))
    qrs += rng.uniform(-0.15, 0.05) * bump(rng.uniform(0.08, 0.2), rng.uniform(0.1, 0.3), 0)
    return Shape(qrs, shape.t_wave * max(1, 0.1 / np.ptp(shape.t_wave + 1e-6 * GRID)), shape.p_wave)


def dwarfed(rng: Generator, shape: Shape) -> Shape:
    """With a notched QRS that is smaller than its P or T wave."""
    qrs = shape.qrs + rng.uniform(-1, 1) * np.roll(shape.qrs, int(RATE * rng.uniform(0.02, 0.05)))
    p_size, t_size = pick(rng, ((0.3, 2.5), (1.8, 0.8), (1.8, 0.8), (1.3, 2)))
    p_wave = bump(-rng.uniform(0.14, 0.22), rng.uniform(0.09, 0.13), int(either(rng, 0, 3)))
    t_wave = bump(rng.uniform(0.22, 0.32), rng.uniform(0.17, 0.28), int(either(rng, 0, 3))) * either(rng, 1, -1)
    return Shape(qrs / np.ptp(qrs), t_wave * t_size * rng.uniform(0.4, 1), p_wave * p_size * rng.uniform(0.5, 1))


def _simulator_shape(rng: Generator, rr: float) -> Shape:
    """What patient simulators make: a spike, perhaps an S wave, and a T wave that may be tall or narrow."""
    width = rng.uniform(0.036, 0.055 if rng.random() < 0.3 else 0.125)
    shrink = min(1, rr / 0.75) ** either(rng, 0.5, 0.5, rng.uniform(0.4, 0.9))
    t_width = either(rng, 0.18, rng.uniform(0.16, 0.24)) * shrink
    t_start = max(width, either(rng, 0.35, rng.uniform(0.33, 0.42)) * shrink - t_width) - width / 2
    t_width = min(t_width, max(0.06, rr - t_start - width / 2))
    t_height = either(rng, 0, rng.uniform(0, 1.35), rng.uniform(0, 1.35), rng.uniform(0.9, 1.35)) * min(
        1, t_width / (0.75 * width)
    )
    t_wave = t_height * bump(t_start + t_width / 2, t_width, int(rng.choice([0, 2, 2, 2, 2, 3])))
    if rng.random() < 0.45:
        after = np.maximum(GRID - 0.4 * width, 0) / rng.uniform(0.008, 0.042)
        qrs = bump(0, min(width, 0.1), int(either(rng, 1, 2, 2))) - rng.uniform(0, 0.75) * after * np.exp(1 - after)
        return Shape(qrs, t_wave * either(rng, 0, 0.3), 0 * t_wave)
    like_a_p_wave = width > 0.06 and t_height < 0.15  # if it were smooth
    return Shape(bump(0, width, 1 if like_a_p_wave else int(either(rng, 0, 1, 1, 1, 2))), t_wave, 0 * t_wave)


def ectopic_beat(rng: Generator, before: int, length: int) -> Signal:
    """A wide QRS of size 1 and its T wave, `before` samples into `length`."""
    shape = made_up_shape(rng, 0.8, True)
    return np.asarray((shape.qrs + shape.t_wave)[ZERO - before :][:length] / np.ptp(shape.qrs))


def heart(rng: Generator, seconds: float, simulator: bool = False) -> Heart:
    bpm = np.exp(rng.uniform(np.log(130 if simulator and rng.random() < 0.3 else 27), np.log(270)))
    if simulator and rng.random() < 0.4:
        bpm = either(rng, 30, 60, 60, 75, 80, 100, 120)
    other_bpm = np.clip(bpm * np.exp(rng.uniform(-0.8, 0.8)), 27, 260) if rng.random() < 0.3 else bpm
    change_s = rng.uniform(0, seconds)
    shortest = 60 / max(bpm, other_bpm)
    normal, ectopic = made_up_shape(rng, shortest, False), made_up_shape(rng, shortest, True)
    jitter = rng.choice([0, 0.02, 0.05, 0.22])
    ectopy = rng.choice([0, 0, 0.05, 0.3, 1.0]) if shortest > 0.4 else 0
    blocked = rng.choice([0, 0, 0, 0.05, 0.4]) if shortest > 0.4 else 0
    pauses = rng.choice([0, 0, 0.04])
    alternate = rng.uniform(0.18, 0.7) if rng.random() < 0.2 else 1
    breathing = rng.uniform(0, 0.25)
    if simulator:
        normal = _simulator_shape(rng, shortest)
        jitter = ectopy = blocked = pauses = breathing = 0
        alternate = 1
    n = int(seconds * RATE)
    x = np.zeros(n + 8 * RATE + len(GRID))
    beats: list[int] = []
    t, early = rng.uniform(0.7, 1.7), False
    while t < seconds + 1.5:
        rr = 60 / (bpm if t < change_s else other_bpm)
        at = int(t * RATE)
        shape = ectopic if early else normal
        size = (1 + breathing * np.sin(1.5 * t)) * (alternate if len(beats) % 2 else 1)
        wave = shape.p_wave
        if early or rng.random() >= blocked:
            wave = size * (wave + shape.qrs + shape.t_wave)
            beats.append(at)
        x[at - ZERO : at - ZERO + len(GRID)] += wave
        step = rr * np.exp(jitter * rng.normal()) * (1.3 if early else 1)
        early = not early and rng.random() < ectopy
        t += max(0.97 * min(shortest, 0.3), step * (rng.uniform(0.55, 0.8) if early else 1))
        t += rng.uniform(0.5, 6) if rng.random() < pauses else 0
    if jitter > 0.2 and rng.random() < 0.6:  # fibrillation or flutter waves
        phase = np.cumsum(rng.uniform(4, 8) + rng.normal(0, 6, len(x))) / RATE
        x += rng.uniform(0.02, 0.12) * (np.sin(2 * np.pi * phase) + 0.3 * np.sin(4 * np.pi * phase))
    start = int(1.5 * RATE)
    return Heart(x[start : start + n], np.array(beats, dtype=float) - start)
