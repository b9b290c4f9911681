"""Hearts that are odd, or gone."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from tools.bench.families.parts import (
    Draw,
    bell,
    joined,
    noise,
    sampled,
    sinus,
    steady,
    through,
    ventricular_beat,
    waves,
)
from tools.bench.hard_cases import FS, Case, real
from tools.support.monitor_signals import Floats


def lost(rng: Draw, x: Floats) -> Case:
    return sampled(rng, joined(sinus(rng, 30), Case(x, np.zeros(0))))


def lost_in_white_noise(rng: Draw) -> Case:
    return lost(rng, rng.normal(0, rng.uniform(0.02, 0.25), 120 * FS))


def lost_in_motion(rng: Draw) -> Case:
    return lost(rng, noise(rng, "em") * rng.uniform(0.02, 0.15))


def _complex(rng: Draw) -> Callable[[Floats], Floats]:
    """A record's mean QRS and T wave, without the P wave."""
    case, t = sinus(rng, 20), np.arange(-30, 160) / FS
    wave = np.mean([case.x[round(b * FS) - 30 :][:190] for b in case.beats_s[:-1]], axis=0)
    wave -= np.linspace(wave[0], wave[-1], len(wave))
    return lambda at: np.interp(at, t, wave)


def _p_waves(rng: Draw, t: Floats) -> Floats:
    return waves(t, steady(rng, rng.uniform(60, 100), t[-1]), bell(rng.uniform(0.018, 0.028), rng.uniform(0.08, 0.22)))


def heart_block(rng: Draw) -> Case:
    t, beats = np.arange(60 * FS) / FS, steady(rng, rng.uniform(28, 45), 60, rng.uniform(0.3, 1))
    return sampled(rng, Case(waves(t, beats, _complex(rng)) + _p_waves(rng, t), beats))


def heart_block_real(rng: Draw) -> Case:
    """Record 231 has 2:1 block from 1:40 to 3:20. It is for testing, so another has every other beat taken out."""
    if "231" not in rng.records:
        case = sinus(rng, 60)
        for beat, following in zip(case.beats_s[:-1:2], case.beats_s[1::2], strict=True):
            start, stop = round((beat - 0.085) * FS), round((beat + min(0.5, 0.68 * (following - beat))) * FS)
            case.x[start:stop] = np.linspace(case.x[start], case.x[stop], stop - start)
        return sampled(rng, Case(case.x, np.delete(case.beats_s, np.s_[:-1:2])))
    whole, start = real("231", 600), rng.uniform(85, 150)
    start = whole.beats_s[whole.beats_s > start][0] + 0.45
    beats = whole.beats_s[(whole.beats_s > start) & (whole.beats_s < start + 60)] - start
    return sampled(rng, Case(whole.x[round(start * FS) :][: round((beats[-1] + 0.5) * FS)] / 400, beats))


def standstill(rng: Draw) -> Case:
    return lost(rng, _p_waves(rng, np.arange(40 * FS) / FS))


def _amid_sinus(rng: Draw, x: Floats, beats: Floats) -> Case:
    run = Case(x * rng.uniform(0.8, 1.8) * rng.choice([1, -1]) / np.ptp(x), beats)
    return sampled(rng, joined(joined(sinus(rng, 20), run), sinus(rng, 10)))


def fast_vt(rng: Draw) -> Case:
    bpm, t = rng.uniform(150, 220), np.arange(20 * FS) / FS
    beats, width_s = steady(rng, bpm, 20, 0.15), rng.uniform(0.028, 0.042)
    x = waves(t, beats, bell(width_s)) - waves(t, beats, bell(0.055, rng.uniform(0.3, 0.7), 27 / bpm))
    return _amid_sinus(rng, x, beats)


def fast_vt_real(rng: Draw) -> Case:
    """One recorded ventricular beat over and over, each on the T wave of the last."""
    beat, speed = ventricular_beat(rng), rng.uniform(1, 1.4)
    beats = steady(rng, rng.uniform(150, 210), 30, 0.15)
    return _amid_sinus(rng, waves(np.arange(30 * FS) / FS, beats, lambda t: beat(speed * t)), beats)


def pulse_wave(rng: Draw) -> Case:
    bpm, t = rng.uniform(55, 120), np.arange(60 * FS) / FS
    beats, scale = steady(rng, bpm, 60), min(1, 80 / bpm)
    second = bell(0.08 * scale, rng.uniform(0.2, 0.6), rng.uniform(0.26, 0.36) * scale)
    return sampled(rng, Case(waves(t, beats, bell(rng.uniform(0.06, 0.09) * scale)) + waves(t, beats, second), beats))


def _drawn(rng: Draw, beat: Callable[[Floats], Floats], muscle: float) -> Case:
    """The first seconds are excused, since such a beat is told by its repeating."""
    t, beats = np.arange(40 * FS) / FS, steady(rng, rng.uniform(55, 95), 40, rng.uniform(0.3, 1))
    tremor = through(noise(rng, "ma")[: len(t)], 2, 8, "high")
    case = sampled(rng, Case(waves(t, beats, beat) + muscle * tremor / tremor.std(), beats))
    return replace(case, excused_s=((0, beats[3] + 0.4),))


def wide_and_smooth(rng: Draw) -> Case:
    qrs, t_wave = bell(rng.uniform(0.028, 0.042)), bell(0.06, -rng.uniform(0.25, 0.6), rng.uniform(0.24, 0.3))
    return _drawn(rng, lambda t: qrs(t) + t_wave(t), rng.uniform(0.02, 0.07))


def small_and_notched(rng: Draw) -> Case:
    p_size, t_size = (rng.uniform(1, 1.4), 0.5) if rng.random() < 0.5 else (0.3, rng.uniform(1.2, 2.2))
    parts = [bell(0.009, 1, -0.015), bell(0.009, rng.uniform(0.5, 1), 0.017), bell(0.01, -rng.uniform(0, 0.4), 0.045)]
    parts += [bell(0.025, p_size, -rng.uniform(0.15, 0.2)), bell(0.05, t_size, rng.uniform(0.24, 0.3))]
    return _drawn(rng, lambda t: np.sum([part(t) for part in parts], axis=0), rng.uniform(0.005, 0.03))
