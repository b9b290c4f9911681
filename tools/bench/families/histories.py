"""Whatever came before, ten seconds into a clean ECG the detector should give the beats that a fresh one would."""

import numpy as np
from scipy import signal

import uqrs
from tools.bench.families.devices import pops
from tools.bench.families.parts import Draw, bell, noise, sampled, sinus, steady, waves
from tools.bench.hard_cases import FS, Case
from tools.support.monitor_signals import Floats

HISTORIES = 500
SETTLED_S = 10
SAME_S = 0.05  # which of a QRS's waves is marked is a habit, and may differ


def _trouble(rng: Draw) -> Floats:
    seconds = rng.uniform(3, 40)
    t, size = np.arange(round(seconds * FS)) / FS, np.exp(rng.uniform(np.log(0.1), np.log(20))) * rng.choice([1, -1])
    match rng.integers(8):
        case 0 | 1:  # another heart
            return np.asarray(sinus(rng, seconds + 4).x * size)
        case 2:
            return pops(rng, seconds)
        case 3:
            return np.asarray(noise(rng, rng.choice(["em", "ma"]))[: len(t)] * size / 3)
        case 4:  # the rails
            return np.asarray(15 * np.sign(np.sin(t * rng.uniform(0.1, 3))))
        case 5:
            return np.asarray(size * signal.sawtooth(t * rng.uniform(3, 50), rng.choice([0, 0.5, 1])))
        case 6:  # a regular train of bumps
            return waves(t, steady(rng, rng.uniform(40, 240), seconds), bell(rng.uniform(0.005, 0.04), size))
    return np.asarray(size * np.sin(2 * np.pi * rng.choice([50, 60]) * t) + rng.normal(0, rng.uniform(0, 0.2), len(t)))


def forgets(seed: int, detector: str = "learned", trained: bool = False) -> bool:
    rng = Draw([seed], trained)
    past = np.concatenate([_trouble(rng) for _ in range(rng.integers(1, 4))])
    case = sampled(rng, Case(np.r_[past, sinus(rng, 40).x], np.zeros(0)))
    counts = np.clip(np.round(case.x * rng.uniform(100, 1000)), -32768, 32767).astype(np.int16)
    start = round(len(past) * case.fs / FS)

    def beats_s(first: int) -> Floats:
        made = uqrs.detector(detector, case.fs)
        return np.asarray((np.array([*made.feed(counts[first:]), *made.flush()]) + first - start) / case.fs)

    def has(some: Floats, others: Floats) -> bool:
        return all(np.abs(some - at).min(initial=1) <= SAME_S for at in others[others > SETTLED_S])

    worn, fresh = beats_s(0), beats_s(start)
    return has(worn, fresh) and has(fresh, worn) and (fresh > SETTLED_S).sum() > 15
