"""What the makers of episodes share."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cache
from typing import TypeVar

import numpy as np
from numpy.random import Generator
from numpy.typing import NDArray
from scipy import signal

RATE = 360
Signal = NDArray[np.float64]
T = TypeVar("T")


@dataclass(frozen=True)
class Heart:
    """A signal at RATE whose QRS is about 1 in size. Places are in samples."""

    x: Signal
    beats: Signal
    unsure: tuple[tuple[float, float], ...] = ()  # spans where no verdict is right or wrong

    def times(self, factor: float) -> "Heart":
        return replace(self, x=self.x * factor)

    def until(self, stop: int) -> "Heart":
        return replace(self, x=self.x[:stop], beats=self.beats[self.beats < stop])

    def since(self, start: int) -> "Heart":
        return Heart(self.x[start:], self.beats - start, tuple((a - start, b - start) for a, b in self.unsure))

    def then(self, other: "Heart") -> "Heart":
        """Joined without a step. Beats that the seam cuts through are unsure."""
        n = len(self.x)
        beats = np.r_[self.beats[self.beats < n], other.beats[other.beats >= 0] + n]
        cut = np.r_[self.beats, other.beats + n]
        unsure = [(b - 0.15 * RATE, b + 0.15 * RATE) for b in cut[np.abs(cut - n) < 0.08 * RATE]]
        unsure += [(a, min(b, n)) for a, b in self.unsure] + [(max(a, 0) + n, b + n) for a, b in other.unsure]
        return Heart(np.r_[self.x, other.x - other.x[0] + self.x[-1]], beats, tuple(unsure))


def no_heart(x: Signal) -> Heart:
    return Heart(x, np.zeros(0))


def log_uniform(rng: Generator, low: float, high: float) -> float:
    return float(np.exp(rng.uniform(np.log(low), np.log(high))))


def pick(rng: Generator, values: Sequence[T]) -> T:
    return values[int(rng.random() * len(values))]


def either(rng: Generator, *values: float) -> float:
    return pick(rng, values)


@cache
def _butter(order: int, hz: float, kind: str) -> tuple[Signal, Signal]:
    b, a = signal.butter(order, hz, kind, fs=RATE)
    return b, a


def filtered(x: Signal, order: int, hz: float, kind: str) -> Signal:
    return np.asarray(signal.lfilter(*_butter(order, hz, kind), x))


def stretched(x: Signal, speed: float, n: int) -> Signal:
    return np.asarray(np.interp(np.arange(n) * speed, np.arange(len(x)), x))


def add_at(x: Signal, at: int, wave: Signal) -> None:
    """Add as much of `wave`, starting at `at`, as lies within `x`."""
    first, last = max(0, at), min(len(x), at + len(wave))
    if first < last:
        x[first:last] += wave[first - at : last - at]


def qrs_size(x: Signal, beats: Signal | NDArray[np.int64]) -> float:
    at = beats[(beats > 20) & (beats < len(x) - 20)].astype(int)
    if not len(at):
        return float(np.ptp(x)) + 1e-6
    return float(np.median(np.ptp(x[at[:, None] + np.arange(-18, 19)], axis=1))) + 1e-6
