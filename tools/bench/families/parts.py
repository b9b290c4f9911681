"""What the families are built from."""

from collections.abc import Callable
from functools import cache

import numpy as np
import wfdb
from scipy.signal import butter, resample_poly, sosfilt

from tools.bench.hard_cases import FS, Case, real
from tools.support.monitor_signals import Floats
from uqrs_host.cache import find_data

RATES = (125, 130, 200, 250, 256, 360, 500, 1000)


class Draw(np.random.Generator):
    """Random numbers, and the recordings to draw from: those for testing, or those that may be tuned on."""

    def __init__(self, seed: list[int], trained: bool) -> None:
        super().__init__(np.random.PCG64(seed))
        # In sinus rhythm, with little noise.
        self.records = (
            "101 109 112 115 122 124 205 220 230" if trained else "100 103 113 117 121 123 212 231 234"
        ).split()
        # With many ventricular beats.
        self.ectopic_records = (
            "106 109 114 116 124 201 205 208 215 223" if trained else "105 119 200 210 214 219 221 228 233"
        ).split()
        self.noise_minutes = (3, 7, 11, 15, 19, 23) if trained else (5, 9, 13, 17, 21, 25)


def sinus(rng: Draw, seconds: float) -> Case:
    """With a QRS of size 1, from one diastole to another."""
    whole = real(str(rng.choice(rng.records)), 600)
    beats = whole.beats_s[whole.beats_s > rng.uniform(1, 500)]
    beats = beats[beats < beats[0] + seconds]
    start, stop = (round(FS * (a + 0.62 * (b - a))) for a, b in (beats[:2], beats[-2:]))
    x = whole.x[start:stop] - whole.x[start]
    beats = beats[1:-1] - start / FS
    return Case(x / np.median([np.ptp(x[round(b * FS) - 18 :][:36]) for b in beats]), beats)


@cache
def _ventricular_beats_s(name: str) -> Floats:
    """Return the times of a record's ventricular beats that no other beat follows within 0.6 s."""
    marks = wfdb.rdann(str(find_data(f"mitdb/{name}")), "atr")
    times = marks.sample / FS
    return np.asarray(times[:-1][(np.array(marks.symbol[:-1]) == "V") & (np.diff(times) > 0.6)])


def ventricular_beat(rng: Draw) -> Callable[[Floats], Floats]:
    """Return a recorded ventricular beat with its T wave, as a function of the time since its mark."""
    name, t = str(rng.choice(rng.ectopic_records)), np.arange(-40, 180) / FS
    start = round((rng.choice(_ventricular_beats_s(name)[1:]) + t[0]) * FS)
    wave = real(name, 1805).x[start : start + len(t)]
    wave = wave - np.linspace(wave[0], wave[-1], len(wave))
    return lambda at: np.interp(at, t, wave)


def joined(first: Case, second: Case) -> Case:
    beats = np.r_[first.beats_s, second.beats_s + len(first.x) / FS]
    return Case(np.r_[first.x, second.x - second.x[0] + first.x[-1]], beats)


def sampled(rng: Draw, case: Case, rates: tuple[int, ...] = RATES) -> Case:
    fs = int(rng.choice(rates))
    x = resample_poly(case.x, fs, FS, padtype="line")
    return Case(x + rng.normal(0, 0.004, len(x)), case.beats_s, fs)


def waves(t: Floats, places_s: Floats, wave: Callable[[Floats], Floats]) -> Floats:
    x = np.zeros(len(t))
    for place in places_s:
        near = slice(*np.searchsorted(t, (place - 0.6, place + 0.8)))
        x[near] += wave(t[near] - place)
    return x


def bell(width_s: float, height: float = 1, at_s: float = 0) -> Callable[[Floats], Floats]:
    return lambda t: height * np.exp(-0.5 * ((t - at_s) / width_s) ** 2)


def steady(rng: Draw, bpm: float, seconds: float, first_s: float = 0.4) -> Floats:
    times = first_s + np.cumsum(np.r_[0, rng.normal(60 / bpm, 1.2 / bpm, int(seconds * bpm / 60))])
    return np.asarray(times[times < seconds - 0.3])


@cache
def _noise(name: str) -> Floats:
    return np.asarray(wfdb.rdrecord(str(find_data(f"nstdb/{name}")), channels=[0]).p_signal[:, 0])


def noise(rng: Draw, name: str) -> Floats:
    """Two minutes of `nstdb`'s, with a spread of 1 above 0.5 Hz."""
    x = _noise(name)[60 * FS * int(rng.choice(rng.noise_minutes)) :][: 120 * FS]
    return np.asarray(x / through(x, 1, 0.5, "high").std())


def through(x: Floats, order: int, hz: float, kind: str, fs: float = FS) -> Floats:
    """Filtered."""
    return np.asarray(sosfilt(butter(order, hz, kind, fs=fs, output="sos"), x - x[0]))
