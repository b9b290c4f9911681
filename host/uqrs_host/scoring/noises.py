"""Noise to add to a record. SNR is the record's variance over that of the noise."""

import functools
import zlib
from dataclasses import dataclass
from fractions import Fraction
from pathlib import Path

import numpy as np

from uqrs_host.files.choices import Choices
from uqrs_host.files.recording import Values
from uqrs_host.files.recordings import located, open_signal

KINDS = {
    "white": "white noise",
    "hum": "50 Hz hum",
    "hum60": "60 Hz hum",
    "em": "electrode motion",
    "ma": "muscle noise",
    "bw": "baseline wander",
}
_HUM_HZ = {"hum": 50, "hum60": 60}


@functools.cache
def _recorded(kind: str, fs: float) -> Values:
    """From the Noise Stress Test Database."""
    from scipy.signal import resample_poly

    signal = open_signal(located(Path("nstdb", kind)), Choices(channel="0"))[1]
    x, ratio = np.concatenate(list(signal.chunks())), Fraction(fs / signal.fs).limit_denominator(1000)
    return np.asarray(resample_poly(x - x.mean(), ratio.numerator, ratio.denominator))


@dataclass(frozen=True)
class Noise:
    kind: str
    snr_db: float
    seed: int = 0

    def added_to(self, x: Values, fs: float, name: str) -> Values:
        """The record's name and the seed settle the noise, so every detector and SNR gets the same."""
        rng = np.random.default_rng([self.seed, zlib.crc32(name.encode(errors="replace"))])
        if self.kind == "white":
            noise = rng.normal(size=len(x))
        elif self.kind in _HUM_HZ:
            noise = np.sin(2 * np.pi * (_HUM_HZ[self.kind] * np.arange(len(x)) / fs + rng.random()))
        else:
            recorded = _recorded(self.kind, fs)
            there_and_back = np.r_[recorded, recorded[::-1]]  # so that a long record gets no jump
            noise = there_and_back.take(rng.integers(len(recorded)) + np.arange(len(x)), mode="wrap")
        size = np.nanstd(x) / (noise.std() or 1) / 10 ** (self.snr_db / 20)
        return np.asarray(x + (noise - noise.mean()) * size)
