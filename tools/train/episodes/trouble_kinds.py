"""Kinds of episode that are about the wearer, the electrodes and the devices nearby. `seconds` is a suggestion."""

from dataclasses import replace

import numpy as np
from numpy.random import Generator

from tools.train.episodes import devices, front_end, hearts, interference, real_hearts, rhythms
from tools.train.episodes.front_end import Episode, digitised
from tools.train.episodes.material import IN_NOISE, Material
from tools.train.episodes.signals import RATE, Heart, add_at, either, log_uniform, no_heart, pick


def moving(material: Material, rng: Generator, seconds: float) -> Episode:
    """A heart that is well known by the time that long, heavy motion sets in."""
    heart = material.excerpt(rng, seconds + rng.uniform(50, 80))
    start = min(int(RATE * rng.uniform(15, 45)), len(heart.x) // 2)
    noise = material.recorded.draw(rng, "em0" if rng.random() < 0.8 else "em1", len(heart.x) - start)
    x = heart.x + np.r_[np.zeros(start), noise * log_uniform(rng, 0.2, 1.5)]
    return material.worn(rng, replace(heart, x=x), 0, IN_NOISE)


def drowned(material: Material, rng: Generator, seconds: float) -> Episode:
    """A heart, and then noise far larger than it, as when an electrode lets go."""
    noise = interference.hiss(rng, int(RATE * 6))
    noise *= log_uniform(rng, 0.6, 5) / noise.std()
    return material.worn(rng, material.calm(rng, min(seconds, 20)).then(no_heart(noise)), 0, 4)


def walking(material: Material, rng: Generator, seconds: float) -> Episode:
    heart = material.calm(rng, min(seconds, 25) + 10, 1.6)
    steps = interference.footfalls(rng, len(heart.x))
    steps *= min(1, either(rng, 0.7, np.inf) / np.ptp(steps))
    if rng.random() < 0.65:
        steps[: int(len(steps) * rng.uniform(0.05, 0.7))] = 0
    return material.worn(rng, replace(heart, x=heart.x + steps), 0.1, 5)


def buzzing(material: Material, rng: Generator, seconds: float) -> Episode:
    """A heart under strong hum from the start."""
    return digitised(rng, material.calm(rng, min(seconds, either(rng, 2.5, 2.5, 12))), 6, pickup=front_end.strong_hum)


def masked(material: Material, rng: Generator, seconds: float) -> Episode:
    """A heart whose first beat comes before the detector has got used to the hum or hiss."""
    heart = material.opening(rng, -rng.uniform(0.1, 0.4))
    if rng.random() < 0.8:
        return digitised(rng, heart, 6, pickup=front_end.moderate_hum)
    return digitised(rng, replace(heart, x=heart.x + rng.normal(0, rng.uniform(0.04, 0.2), len(heart.x))), 4)


def humming(material: Material, rng: Generator, seconds: float) -> Episode:
    """An open input: hum, and wrong samples. It is often short, since the first seconds are the hardest."""
    n = int(RATE * min(seconds, either(rng, 6, 6, 12, 30)))
    if rng.random() < 0.3:
        return digitised(rng, no_heart(interference.static(rng, n)), 8, pickup=front_end.strong_hum)
    x = interference.hiss(rng, n) * either(rng, 0.1, 0.5)
    fs = either(rng, 100, *front_end.RATES[:7]) if rng.random() < 0.5 else None  # low rates fold the hum the most
    return digitised(rng, no_heart(x), 8, pickup=front_end.hum_and_static, fs=fs)


def swamped(material: Material, rng: Generator, seconds: float) -> Episode:
    """A heart, or seldom none, under hum that reaches the rails or under a lead-off tone.

    The first seconds are the hardest, and a narrow QRS most of all, since static looks much the same.
    """
    heart = material.calm(rng, either(rng, 6, 6, 12, 12, 25), 1.6)
    if rng.random() < 0.25:
        heart = rhythms.sinus(rng, hearts.narrowed(rng, material.shape(rng)), 12)
    if rng.random() < 0.12:
        heart = no_heart(interference.hiss(rng, len(heart.x)) * 0.2)
    return digitised(rng, heart, 5, pickup=front_end.railed_hum if rng.random() < 0.7 else front_end.lead_off_tone)


def narrowed(material: Material, rng: Generator, seconds: float) -> Episode:
    """A heart with peaked T waves, behind a narrow filter that makes them look like a second QRS."""
    heart = material.calm(rng, min(seconds, 25) + 4, 1.8)
    after_s, width_s = rng.uniform(0.17, 0.3), rng.uniform(0.018, 0.04)
    if len(heart.beats) > 1 and np.diff(heart.beats).min() > (after_s + 0.2) * RATE:
        t_wave = np.exp(-0.5 * ((hearts.GRID - after_s) / width_s) ** 2) * rng.uniform(-30, 30) * width_s
        for at in heart.beats:
            add_at(heart.x, int(at) - hearts.ZERO, t_wave)
    return digitised(rng, heart, 4, band=front_end.NARROW_BAND)


def railed(material: Material, rng: Generator, seconds: float) -> Episode:
    """The amplifier leaves its rail, and the heart is there."""
    heart = material.calm(rng, 4)
    held = np.full(int(RATE * rng.uniform(2, 12)), either(rng, 1, -1) * rng.uniform(2, 10))
    beats = heart.beats[heart.beats > 0] + len(held)
    return digitised(rng, Heart(np.r_[held, heart.x], beats, ((len(held), len(held) + 0.15 * RATE),)), 5)


def touching(material: Material, rng: Generator, seconds: float) -> Episode:
    """The recorded artefacts of taking hold of dry electrodes, before that person's heart or another."""
    if rng.random() < 0.5:
        return material.worn(rng, real_hearts.from_contact(rng, pick(rng, material.held_in_hands)), 0, 1.5)
    contact = pick(rng, material.contacts).times(log_uniform(rng, 0.5, 3))
    return material.worn(rng, contact.then(material.excerpt(rng, 12)), 0.05, 2)


def _past(material: Material, rng: Generator, seconds: float) -> Heart:
    """Something that the detector may have come to believe in."""
    n, kind = int(RATE * seconds), rng.random()
    if kind < 0.65:
        heart = material.heart(rng, seconds) if kind < 0.5 else hearts.heart(rng, seconds)
        return heart.times(log_uniform(rng, either(rng, 0.2, 3), 30) * either(rng, 1, -1))
    if kind < 0.8:  # too like a QRS to be taught either way
        return Heart(interference.pops(rng, n), np.zeros(0), ((0, n),))
    x = devices.generator(rng, n) if kind < 0.88 else material.residue(rng, n)[0]
    return no_heart(x * log_uniform(rng, 1, 30))


def changing(material: Material, rng: Generator, seconds: float) -> Episode:
    """Another lead, another wearer, or anything else, and then a heart."""
    past = _past(material, rng, min(seconds, 40) + 4)
    if rng.random() < 0.3:
        past = past.then(no_heart(material.residue(rng, int(RATE * rng.uniform(1, 12)))[0]))
    heart = material.heart(rng, rng.uniform(14, 26))
    heart = replace(heart, unsure=(*heart.unsure, (0, 2.5 * RATE)))  # time to tell it from what a stopped heart leaves
    return material.worn(rng, past.then(heart), 0.05, 5)


def pulsed(material: Material, rng: Generator, seconds: float) -> Episode:
    """A stimulator's pulses or a radio's dips, over a heart or alone."""
    heart = material.calm(rng, min(seconds, 20) + 8)
    end_s = len(heart.x) / RATE
    if alone := rng.random() < 0.1:
        heart = no_heart(interference.hiss(rng, len(heart.x)) * 0.2)
    device = pick(rng, (devices.stimulator, devices.radio))
    return material.worn(
        rng, heart, 0.03, 2.5, [device(rng, either(rng, 0, rng.uniform(0, 0.6 * end_s)), end_s, alone)]
    )


def generated(material: Material, rng: Generator, seconds: float) -> Episode:
    """A signal generator's wave."""
    heart = no_heart(devices.generator(rng, int(RATE * either(rng, 6, 6, 12))))
    if rng.random() < 0.15:
        heart = material.excerpt(rng, 10).then(heart)
    return digitised(rng, heart, 3)


def heartless(material: Material, rng: Generator, seconds: float) -> Episode:
    x, weight = material.residue(rng, int(RATE * seconds * either(rng, 1, 1, 1, 2)))
    x = x * min(1, 0.3 / x.std()) * log_uniform(rng, 1, max(1.1, 0.2 / x.std()))
    return material.worn(rng, no_heart(x), 0, weight)


def optical(material: Material, rng: Generator, seconds: float) -> Episode:
    """A pulse sensor's wave, which is no ECG."""
    n = int(RATE * min(seconds, 30))
    x = interference.pulse_wave(rng, n) if rng.random() < 0.6 else 0.3 * material.recorded.draw(rng, "pulse", n)
    return material.worn(rng, no_heart(x), 0, 2)
