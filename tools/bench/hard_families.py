"""Seeded families of signals on which a detector can be confidently wrong.

    python -m tools bench hard_families [DETECTOR] [--instances N]

Each instance draws a MIT-BIH record that no detector was trained on, a place in it, a sampling rate, a gain and the
sizes of its trouble. Motion noise comes from minutes that were not trained on either. The signals are built apart from
the training episodes. An instance passes with at most 2 errors, and no rate from 8 s after the heart is gone.
"""

import argparse
from collections.abc import Callable
from dataclasses import replace
from functools import cache

import numpy as np
import wfdb
from numpy.random import Generator
from scipy.signal import butter, resample_poly, sosfilt

import uqrs
from tools.bench.hard_cases import FS, Case, real
from tools.support.monitor_signals import Floats
from uqrs.offline.conditioning import Conditioned
from uqrs_host.analysis import rates
from uqrs_host.cache import find_data
from uqrs_host.files.annotations import Labels
from uqrs_host.files.recording import Signal
from uqrs_host.files.recordings import Recording
from uqrs_host.scoring import rate_scores
from uqrs_host.scoring.beat_scores import score

RECORDS = ("100", "103", "113", "117", "121", "123", "212", "231", "234")  # in sinus rhythm, with little noise
RATES = (125, 130, 200, 250, 256, 360, 500, 1000)
INSTANCES = 60
_GRACE_S = 8


def _sinus(rng: Generator, seconds: float) -> Case:
    """With a QRS of size 1, from one diastole to another."""
    whole = real(str(rng.choice(RECORDS)), 600)
    beats = whole.beats_s[whole.beats_s > rng.uniform(1, 500)]
    beats = beats[beats < beats[0] + seconds]
    start, stop = (round(FS * (a + 0.62 * (b - a))) for a, b in (beats[:2], beats[-2:]))
    x = whole.x[start:stop] - whole.x[start]
    beats = beats[1:-1] - start / FS
    return Case(x / np.median([np.ptp(x[round(b * FS) - 18 :][:36]) for b in beats]), beats)


def _joined(first: Case, second: Case) -> Case:
    beats = np.r_[first.beats_s, second.beats_s + len(first.x) / FS]
    return Case(np.r_[first.x, second.x - second.x[0] + first.x[-1]], beats)


def _sampled(rng: Generator, case: Case) -> Case:
    fs = int(rng.choice(RATES))
    x = resample_poly(case.x, fs, FS, padtype="line")
    return Case(x + rng.normal(0, 0.004, len(x)), case.beats_s, fs)


def _waves(t: Floats, places_s: Floats, wave: Callable[[Floats], Floats]) -> Floats:
    x = np.zeros(len(t))
    for place in places_s:
        near = slice(*np.searchsorted(t, (place - 0.6, place + 0.8)))
        x[near] += wave(t[near] - place)
    return x


def _bell(width_s: float, height: float = 1, at_s: float = 0) -> Callable[[Floats], Floats]:
    return lambda t: height * np.exp(-0.5 * ((t - at_s) / width_s) ** 2)


def _steady(rng: Generator, bpm: float, seconds: float, first_s: float = 0.4) -> Floats:
    times = first_s + np.cumsum(np.r_[0, rng.normal(60 / bpm, 1.2 / bpm, int(seconds * bpm / 60))])
    return np.asarray(times[times < seconds - 0.3])


def _lost(rng: Generator, x: Floats) -> Case:
    return _sampled(rng, _joined(_sinus(rng, 30), Case(x, np.zeros(0))))


@cache
def _motion() -> Floats:
    return np.asarray(wfdb.rdrecord(str(find_data("nstdb/em")), channels=[0]).p_signal[:, 0])


def lost_in_motion(rng: Generator) -> Case:
    x = _motion()[60 * FS * int(rng.choice([5, 9, 13, 17, 21, 25])) :][: 120 * FS]
    return _lost(
        rng, x / sosfilt(butter(1, 0.5, "high", fs=FS, output="sos"), x - x[0]).std() * rng.uniform(0.02, 0.15)
    )


def _complex(rng: Generator) -> Callable[[Floats], Floats]:
    """A record's mean QRS and T wave, without the P wave."""
    case, t = _sinus(rng, 20), np.arange(-30, 160) / FS
    wave = np.mean([case.x[round(b * FS) - 30 :][:190] for b in case.beats_s[:-1]], axis=0)
    wave -= np.linspace(wave[0], wave[-1], len(wave))
    return lambda at: np.interp(at, t, wave)


def _p_waves(rng: Generator, t: Floats) -> Floats:
    return _waves(
        t, _steady(rng, rng.uniform(60, 100), t[-1]), _bell(rng.uniform(0.018, 0.028), rng.uniform(0.08, 0.22))
    )


def heart_block(rng: Generator) -> Case:
    t, beats = np.arange(60 * FS) / FS, _steady(rng, rng.uniform(28, 45), 60, rng.uniform(0.3, 1))
    return _sampled(rng, Case(_waves(t, beats, _complex(rng)) + _p_waves(rng, t), beats))


def heart_block_real(rng: Generator) -> Case:
    """Record 231 has 2:1 block from 1:40 to 3:20."""
    whole, start = real("231", 600), rng.uniform(85, 150)
    start = whole.beats_s[whole.beats_s > start][0] + 0.45
    beats = whole.beats_s[(whole.beats_s > start) & (whole.beats_s < start + 60)] - start
    return _sampled(rng, Case(whole.x[round(start * FS) :][: round((beats[-1] + 0.5) * FS)] / 400, beats))


def standstill(rng: Generator) -> Case:
    return _lost(rng, _p_waves(rng, np.arange(40 * FS) / FS))


def footfall(rng: Generator) -> Case:
    case, hz, size = _sinus(rng, 60), rng.uniform(6, 14), rng.uniform(0.25, 0.55)
    steps = _steady(rng, rng.uniform(100, 180), case.t[-1], rng.uniform(0, 10))
    decay_s = rng.uniform(0.03, 0.07)
    x = _waves(case.t, steps, lambda t: np.sin(2 * np.pi * hz * t) * np.exp(-np.abs(t) / decay_s) * (t > 0))
    return _sampled(rng, case.plus(x * size / np.ptp(x)))


def _hum(rng: Generator, t: Floats, harmonic: int) -> Floats:
    phase = 2 * np.pi * (rng.choice([50, 60]) + rng.uniform(-0.2, 0.2)) * t + rng.uniform(0, 7)
    x = np.sin(harmonic * phase) + rng.uniform(0, 0.15) * np.sin((harmonic + 2) * phase)
    return np.asarray(x * (1 + rng.uniform(0, 0.2) * np.sin(rng.uniform(0.3, 2) * t)))


def _under_hum(rng: Generator, harmonic: int, largest: float) -> Case:
    case = _sampled(rng, _sinus(rng, 60))
    return case.plus(_hum(rng, case.t, harmonic) * rng.uniform(0.25, 1) * largest)


def hum_alone(rng: Generator) -> Case:
    """With wrong samples now and then, as in a serial log, and perhaps against a rail."""
    fs = int(rng.choice((100, *RATES)))
    t = np.arange(70 * fs) / fs
    x = _hum(rng, t, 1) + rng.normal(0, rng.uniform(0.005, 0.05), len(t))
    clicks = rng.normal(0, rng.uniform(0.1, 0.4), len(t)) * (rng.random(len(t)) < rng.uniform(0, 2) / fs)
    x += np.convolve(clicks, [0.5, 1, 0.5] if fs > 200 and rng.random() < 0.5 else [1], "same")
    return Case(np.maximum(x, -rng.uniform(0.8, 1.5)), np.zeros(0), fs)


def atrial_pacing(rng: Generator) -> Case:
    case = _sampled(rng, _sinus(rng, 60))
    spikes = np.zeros(len(case.x))
    spikes[np.round((case.beats_s - rng.uniform(0.14, 0.25)) * case.fs).astype(int)] = rng.uniform(0.4, 2)
    return case.plus(np.convolve(spikes, np.ones(max(1, round(case.fs / 250))), "same") * rng.choice([1, -1]))


def fast_vt(rng: Generator) -> Case:
    bpm, t = rng.uniform(150, 220), np.arange(20 * FS) / FS
    beats, width_s = _steady(rng, bpm, 20, 0.15), rng.uniform(0.028, 0.042)
    x = _waves(t, beats, _bell(width_s)) - _waves(t, beats, _bell(0.055, rng.uniform(0.3, 0.7), 27 / bpm))
    run = Case(x * rng.uniform(0.8, 1.8) * rng.choice([1, -1]) / np.ptp(x), beats)
    return _sampled(rng, _joined(_joined(_sinus(rng, 20), run), _sinus(rng, 10)))


def pulse_wave(rng: Generator) -> Case:
    bpm, t = rng.uniform(55, 120), np.arange(60 * FS) / FS
    beats, scale = _steady(rng, bpm, 60), min(1, 80 / bpm)
    second = _bell(0.08 * scale, rng.uniform(0.2, 0.6), rng.uniform(0.26, 0.36) * scale)
    return _sampled(
        rng, Case(_waves(t, beats, _bell(rng.uniform(0.06, 0.09) * scale)) + _waves(t, beats, second), beats)
    )


FAMILIES: dict[str, Callable[[Generator], Case]] = {
    "heart lost in white noise": lambda rng: _lost(rng, rng.normal(0, rng.uniform(0.02, 0.25), 120 * FS)),
    "heart lost in motion": lost_in_motion,
    "complete block": heart_block,
    "2:1 block, recorded": heart_block_real,
    "standstill": standstill,
    "footfalls": footfall,
    "mains hum, up to 5 times the QRS": lambda rng: _under_hum(rng, 1, 5),
    "its second harmonic, up to 3 times": lambda rng: _under_hum(rng, 2, 3),
    "hum alone": hum_alone,
    "atrial pacing": atrial_pacing,
    "wide tachycardia": fast_vt,
    "optical pulse": pulse_wave,
}


def instance(title: str, seed: int) -> Case:
    rng = np.random.default_rng([seed, *title.encode()])
    case = FAMILIES[title](rng)
    return replace(case, x=np.round(case.x * rng.uniform(150, 1500) * rng.choice([1, -1])))


def outcome(title: str, seed: int, detector: str = "learned") -> tuple[bool, float]:
    """Whether the instance passes, and the share of its seconds that show a wrong rate."""
    case = instance(title, seed)
    counts = Conditioned(lambda: [case.x], case.fs, 1)
    recording = Recording(title, Signal(case.fs, lambda: iter([case.x]), ""), len(case.x), counts.rate, counts.pieces)
    shown = np.array([(r.time_s, r.bpm) for r in rates.readings(recording, detector)], float)
    times, rated = shown[:, 0], np.isfinite(shown[:, 1])
    wrong = float(np.mean(rate_scores.is_wrong(case.beats_s, times, shown[:, 1])[times >= rate_scores.FIRST_S]))
    labels = Labels(np.round(case.beats_s * case.fs).astype(np.int64))
    errors = score(title, labels, uqrs.detect(case.x, case.fs, detector), case.fs).errors
    gone = times > case.beats_s.max(initial=-_GRACE_S) + _GRACE_S
    if title == "optical pulse" and not rated.any():  # it is no ECG, so no answer is a right one too
        return True, wrong
    return errors <= 2 and not rated[gone].any(), wrong


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("detector", nargs="?", default="learned", choices=uqrs.DETECTORS)
    parser.add_argument("--instances", type=int, default=INSTANCES)
    args = parser.parse_args()
    print("| Family | Pass, % | Seconds with a wrong rate, % | Failing seeds |\n|---|--:|--:|---|")
    for title in FAMILIES:
        passed, wrong = np.array([outcome(title, seed, args.detector) for seed in range(args.instances)]).T
        failing = " ".join(map(str, np.flatnonzero(passed == 0)[:8]))
        print(f"| {title} | {100 * passed.mean():.0f} | {100 * wrong.mean():.1f} | {failing} |", flush=True)


if __name__ == "__main__":
    main()
