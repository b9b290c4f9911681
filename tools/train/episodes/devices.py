"""What pacemakers, stimulators, radios and signal generators put into a lead. Sizes are for a QRS of 1.

A wide pulse is much like a narrow QRS. So pulses that come `alone`, with no heart beside them, are kept sharp: or else
the network would learn to doubt a plain heart.
"""

import numpy as np
from numpy.random import Generator
from scipy import signal

from tools.train.episodes.front_end import Pulses
from tools.train.episodes.signals import RATE, Signal, either, filtered, log_uniform

_FINE_HZ = 2000
_T = np.arange(-0.02, 0.25, 1 / _FINE_HZ)  # of a pulse's wave


def _impulse(rng: Generator, alone: bool) -> Signal:
    """A brief pulse as a front end passes it: some milliseconds wide, perhaps with a rebound or a tail."""
    if alone or rng.random() < 0.5:
        width = log_uniform(rng, 0.001, 0.002 if alone else 0.0045)
        wave = np.exp(-0.5 * (_T / width) ** 2) - either(rng, 0, 0, 0.3, 0.8) * np.exp(-0.5 * (_T / width - 2.5) ** 2)
    else:  # it sets in at once, and fades as a low-pass filter does
        u = np.maximum(_T, 0) / log_uniform(rng, 0.002, 0.007)
        wave = np.exp(-u) * np.sin(u * rng.uniform(0.4, 1.2))
    fading = np.maximum(_T, 0) / log_uniform(rng, 0.008, 0.05)
    tail = np.exp(-fading) * (1 - np.exp(-4 * fading)) ** 2
    wave = wave / wave.max() - either(rng, 0, 0.08, rng.uniform(0, 0.6), rng.uniform(0, 1.2)) * tail * (not alone)
    return np.asarray(wave / np.ptp(wave) * either(rng, 1, -1))


def _train(rng: Generator, start_s: float, stop_s: float, interval_s: float) -> Signal:
    """Steady, or in bursts."""
    times = np.arange(start_s + rng.uniform(0, interval_s), stop_s, interval_s)
    return np.asarray(times[times / rng.uniform(2, 8) % 1 < either(rng, 1, 1, 1, 0.5)])


def pacemaker(rng: Generator, times_s: Signal, alone: bool) -> Pulses:
    return Pulses(
        times_s, _T, _impulse(rng, alone) * log_uniform(rng, 0.25, 6), on_body=not alone and rng.random() < 0.45
    )


def stimulator(rng: Generator, start_s: float, stop_s: float, alone: bool) -> Pulses:
    times = _train(rng, start_s, stop_s, 1 / either(rng, log_uniform(rng, 1.5, 12), log_uniform(rng, 2, 40)))
    return Pulses(times, _T, _impulse(rng, alone) * log_uniform(rng, 0.3, 5), on_body=not alone and rng.random() < 0.45)


def radio(rng: Generator, start_s: float, stop_s: float, alone: bool) -> Pulses:
    """The ADC's reading dips while the radio sends: at each beacon, at each report, or at random."""
    interval_s = either(rng, 0.1024, 0.1024, 0.3072, 1, 1, log_uniform(rng, 0.05, 2), log_uniform(rng, 0.3, 1.5))
    times = _train(rng, start_s, stop_s, interval_s)
    times = times + interval_s * either(rng, 0, 0, 0.02, 0.5) * rng.uniform(-1, 1, len(times))
    dip = (_T >= 0) & (min(rng.uniform(0.002, 0.01 if alone or interval_s < 0.2 else 0.032), interval_s / 5) > _T)
    return Pulses(times, _T, np.where(dip, -log_uniform(rng, 0.3, 6), 0.0), on_body=False)


def generator(rng: Generator, n: int) -> Signal:
    """A square wave, a ramp, a triangle or a sine."""
    hz = either(rng, log_uniform(rng, 0.3, 25), rng.uniform(1, 6))
    phase = 2 * np.pi * hz * np.arange(n) / RATE + rng.uniform(0, 7)
    kind = rng.random()
    if kind < 0.4:
        x = signal.square(phase, either(rng, 0.5, 0.5, rng.uniform(0.35, 0.65)))
    elif kind < 0.95:  # A ramp with a slow return is left out, since a ventricular tachycardia can have that shape.
        x = signal.sawtooth(phase, either(rng, 0, 0, 1, 1, 0.5, 0.5, rng.uniform(0.4, 0.6)))
    else:
        x = np.sin(phase)
    return filtered(x - x[0], 1, either(rng, 30.0, 170.0, 170.0), "low") * 0.5
