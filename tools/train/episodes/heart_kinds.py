"""Kinds of episode that are about the heart itself. `seconds` is a suggestion."""

from dataclasses import replace

import numpy as np
from numpy.random import Generator
from scipy.ndimage import gaussian_filter1d, uniform_filter1d

from tools.support import monitor_signals
from tools.train.episodes import devices, hearts, interference, real_hearts, rhythms
from tools.train.episodes.front_end import RATES, Episode, digitised
from tools.train.episodes.material import Material
from tools.train.episodes.signals import RATE, Heart, Signal, either, filtered, log_uniform, no_heart, pick, stretched


def plain(material: Material, rng: Generator, seconds: float) -> Episode:
    return material.worn(rng, _alternating(rng, _rescaled(rng, material.heart(rng, seconds))), 0.4, 2)


def on_a_t_wave(material: Material, rng: Generator, seconds: float) -> Episode:
    """A heart whose first wave is a T wave. With no QRS to compare it with, it looks much like a wide one."""
    return digitised(rng, material.opening(rng, rng.uniform(0.07, 0.28)), 8)


def synthetic(material: Material, rng: Generator, seconds: float) -> Episode:
    return material.worn(rng, _rescaled(rng, hearts.heart(rng, seconds)), 0.25, 1.5)


def simulator(material: Material, rng: Generator, seconds: float) -> Episode:
    """One beat over and over. Some last until the slow template has settled, which a constant input lets it do."""
    is_long = rng.random() < 0.15
    heart = hearts.heart(rng, rng.uniform(100, 300) if is_long else min(seconds, 20), simulator=True)
    if rng.random() < 0.5:
        return material.worn(rng, heart, 0.02, 4)
    fs = either(rng, *RATES[1:])  # made in a computer, and free of noise
    x = stretched(heart.x, RATE / fs, int(len(heart.x) * fs / RATE)) * log_uniform(rng, 100, 4000) * either(rng, 1, -1)
    return Episode(x.astype(np.int16), fs, heart.beats / RATE, [], 4 if is_long else 10)


def standard(material: Material, rng: Generator, seconds: float) -> Episode:
    """The bare test signals of patient monitors, mostly the hard ones: fast with a tall T wave, or slow with none."""
    fs, bpm = either(rng, 250, 250, 250, 360, 500), either(rng, rng.uniform(28, 255), rng.uniform(170, 255))
    qrs_s = either(rng, 0.04, rng.uniform(0.038, 0.125), rng.uniform(0.08, 0.125))
    t_mv = either(rng, 0, rng.uniform(0, 1.25), 1.2, rng.uniform(0.9, 1.25))
    if rng.random() < 0.2:
        bpm, qrs_s, t_mv = rng.uniform(28, 50), rng.uniform(0.036, 0.05), either(rng, 0, 0, rng.uniform(0, 0.3))
    beats = monitor_signals.steady(bpm, 12, rng.uniform(0.3, 0.6))
    x = monitor_signals.waveform(beats, 12, fs, qrs_s, t_mv)
    x += rng.normal(0, either(rng, 0, 0, 3), len(x))
    return Episode((x * log_uniform(rng, 0.5, 3)).astype(np.int16), fs, beats, [], 8)


def faint(material: Material, rng: Generator, seconds: float) -> Episode:
    """A QRS that hardly stands out, being wide and smooth or small and notched, often in muscle noise."""
    shape = hearts.blunted(rng, material.shape(rng)) if rng.random() < 0.5 else hearts.dwarfed(rng, material.shape(rng))
    heart = rhythms.sinus(rng, shape, min(seconds, 25) + 4)
    muscle = filtered(material.recorded.draw(rng, "ma", len(heart.x)), 1, 5.0, "high")
    muscle = muscle / muscle.std() if rng.random() < 0.7 else filtered(rng.normal(0, 2, len(muscle)), 2, 40.0, "low")
    return material.worn(rng, replace(heart, x=heart.x + muscle * log_uniform(rng, 0.004, 0.12)), 0, 3)


def blocked(material: Material, rng: Generator, seconds: float) -> Episode:
    if rng.random() < 0.25:
        heart = real_hearts.excerpt(rng, material.patient(rng, "mitdb", "svdb", "cinc2014p"), min(seconds, 20), 1.3)
        return material.worn(rng, real_hearts.half_conducted(rng, heart), 0, 4)
    shape = material.shape(rng)
    escape = shape if rng.random() < 0.6 else material.shape(rng)
    return material.worn(rng, rhythms.blocked(rng, shape, escape, min(seconds, 40) + 8), 0.1, 4)


def standstill(material: Material, rng: Generator, seconds: float) -> Episode:
    """A recorded heart that leaves only P waves."""
    atria = rhythms.atria_alone(rng, material.shape(rng), rng.uniform(8, either(rng, 35, 35, 90)))
    return material.worn(rng, _interrupted(rng, material.excerpt(rng, rng.uniform(12, 30)), atria), 0, 9)


def outshone(material: Material, rng: Generator, seconds: float) -> Episode:
    """The counterpart of a standstill: a clean heart, often with a smooth QRS, as small as P waves beside the last."""
    heart = real_hearts.excerpt(rng, material.patient(rng, "mitdb", "svdb", "ludb", "cinc2014p"), 14, 1.3)
    if rng.random() < 0.4:
        heart = rhythms.sinus(rng, hearts.one_sided(rng, material.shape(rng)), 14)
    smooth = gaussian_filter1d(heart.x, RATE * log_uniform(rng, 0.001, 0.008))
    heart = Heart(smooth, heart.beats, (*heart.unsure, (0, 2.5 * RATE)))
    before = material.excerpt(rng, rng.uniform(8, 25)).times(log_uniform(rng, 2.5, 20) * either(rng, 1, -1))
    return material.worn(rng, before.then(heart), 0, 5)


def paced(material: Material, rng: Generator, seconds: float) -> Episode:
    """Spikes in the atria, the ventricles or both, which may go on when the heart no longer answers."""
    heart = material.calm(rng, seconds)
    if rng.random() < 0.3:
        heart = rhythms.sinus(rng, hearts.blunted(rng, material.shape(rng)), min(seconds, 30))
    times = heart.beats / RATE
    times = times[(np.diff(times, prepend=-9) > 0.5) & (rng.random(len(times)) < either(rng, 1, 1, 1, 0.5))]
    atrial = times - rng.uniform(either(rng, 0.11, 0.11, 0.24), 0.36)  # the earliest are the hardest
    ventricular = times - rng.uniform(0.03, 0.12)
    if alone := rng.random() < 0.15 and seconds > 20:
        stop = int(len(heart.x) * rng.uniform(0.3, 0.7))
        heart = heart.until(stop).then(no_heart(np.zeros(len(heart.x) - stop)))
    series = pick(rng, ([atrial], [atrial], [atrial, ventricular], [ventricular]))
    return material.worn(rng, heart, 0.1, 3.5, [devices.pacemaker(rng, times, alone) for times in series])


def racing(material: Material, rng: Generator, seconds: float) -> Episode:
    """A wide tachycardia, alone or amid a slower rhythm. Some outlast the memory of that rhythm."""
    length_s = either(rng, rng.uniform(1, 5), rng.uniform(5, 20), rng.uniform(5, 20), rng.uniform(20, 50))
    if rng.random() < 0.15 and material.tachycardias:
        run = real_hearts.excerpt(rng, pick(rng, material.tachycardias), length_s, 1.3)
        run = replace(run, x=run.x / np.ptp(run.x))
    else:
        run = rhythms.racing(rng, _recorded_beat(material, rng) if rng.random() < 0.6 else None, length_s)
    if length_s > 5 and rng.random() < 0.25:
        return material.worn(rng, run, 0.1, 2)
    run = run.times(log_uniform(rng, 0.6, 3) * either(rng, 1, -1))
    return material.worn(rng, _interrupted(rng, material.heart(rng, min(seconds, 15) + 6), run), 0.1, 3)


def _recorded_beat(material: Material, rng: Generator) -> Signal:
    """Return a QRS and its T wave on `hearts.GRID`, mostly those of a premature beat."""
    while rng.random() < 0.9:
        if (wave := material.premature_beat(rng)) is not None:
            before = hearts.ZERO - real_hearts.GRAFT_BEFORE
            return np.pad(wave, (before, len(hearts.GRID) - before - len(wave)))
    shape = material.shape(rng)
    return shape.qrs + shape.t_wave


def stopping(material: Material, rng: Generator, seconds: float) -> Episode:
    x, weight = material.residue(rng, int(RATE * log_uniform(rng, 10, 140)))
    if rng.random() < 0.15:
        x = x + interference.knocks(rng, len(x))
    return material.worn(rng, _interrupted(rng, material.heart(rng, seconds / 2 + 12), no_heart(x)), 0.05, weight)


def _rescaled(rng: Generator, heart: Heart) -> Heart:
    """Now and then the amplitude changes, at once or over some seconds."""
    if rng.random() > 0.15:
        return heart
    n = len(heart.x)
    start, factor = rng.uniform(0, n), log_uniform(rng, 0.12, 5)
    ramp = np.clip((np.arange(n) - start) / (RATE * either(rng, 0.05, 0.5, 3)), 0, 1)
    unsure = heart.unsure + ((start, start + 2 * RATE),) * (factor < 0.3)  # as small as a P wave
    return Heart(filtered(heart.x - heart.x[0], 1, 0.3, "high") * factor**ramp, heart.beats, unsure)


def _alternating(rng: Generator, heart: Heart) -> Heart:
    """Now and then every other beat is smaller."""
    if rng.random() > 0.06 or len(heart.beats) < 3:
        return heart
    starts = heart.beats[1:] - np.minimum(0.25 * RATE, 0.35 * np.diff(heart.beats))
    odd = uniform_filter1d(np.searchsorted(starts, np.arange(len(heart.x))) % 2 * 1.0, RATE // 10)
    return replace(heart, x=filtered(heart.x - heart.x[0], 1, 0.5, "high") * (1 - rng.uniform(0.3, 0.75) * odd))


def _interrupted(rng: Generator, heart: Heart, other: Heart) -> Heart:
    """`other` sets in after one of the heart's beats. The heart may come back."""
    inner = heart.beats[(heart.beats > 0.4 * len(heart.x)) & (heart.beats < len(heart.x) - RATE)]
    cut = int(rng.choice(inner) + RATE * rng.uniform(0.25, 0.5)) if len(inner) else len(heart.x) // 2
    joined = heart.until(cut).then(other)
    return joined if rng.random() < 0.4 else joined.then(heart.since(cut))
