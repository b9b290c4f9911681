"""The signals that trip detectors up, and who survives which.

    python -m tools bench hard_cases

tools/bench/hard_families.py has seeded families of further ones.
Most here are made from the first 40 s of MIT-BIH record 100, which no detector was trained or tuned on.
A detector survives a case when it makes no mistake outside the span that the case excuses.
"""

import argparse
from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cache

import numpy as np
from scipy.interpolate import CubicSpline

import uqrs
from tools.support.monitor_signals import Floats, steady, waveform
from uqrs_host.cache import find_data
from uqrs_host.files.annotations import Labels, read_labels
from uqrs_host.files.recordings import Choices, open_recording
from uqrs_host.scoring.beat_scores import Score, score

FS = 360
QRS = 300  # counts, in record 100


@dataclass(frozen=True)
class Case:
    x: Floats
    beats_s: Floats
    fs: float = FS
    excused_s: tuple[tuple[float, float], ...] = ()

    @property
    def t(self) -> Floats:
        return np.arange(len(self.x)) / self.fs

    @property
    def labels(self) -> Labels:
        excused = tuple((int(a * self.fs), int(b * self.fs)) for a, b in self.excused_s)
        return Labels(np.round(self.beats_s * self.fs).astype(np.int64), excused)

    def plus(self, x: Floats | float) -> "Case":
        return replace(self, x=self.x + x)

    def times(self, factor: Floats | float) -> "Case":
        return replace(self, x=self.x * factor)

    def bumps(self, after_s: float, width_s: float, height: float) -> "Case":
        return self.plus(sum(height * np.exp(-0.5 * ((self.t - b - after_s) / width_s) ** 2) for b in self.beats_s))

    def constant(self, start_s: float, stop_s: float, value: float, excused_s: float) -> "Case":
        """Held at `value`; the edges are excused, and so is `excused_s` after the end."""
        x = np.where((self.t >= start_s) & (self.t < stop_s), value, self.x)
        beats = self.beats_s[(self.beats_s < start_s) | (self.beats_s > stop_s)]
        return Case(x, beats, self.fs, ((start_s - 0.15, start_s + 0.15), (stop_s - 0.15, stop_s + excused_s)))

    def run(self, name: str) -> Score:
        detector = uqrs.detector(name, self.fs)
        counts = np.clip(np.round(self.x), -32768, 32767).astype(np.int16)
        return score(name, self.labels, [*detector.feed(counts), *detector.flush()], self.fs)


@cache
def real(name: str = "100", seconds: float = 39.7) -> Case:
    record = find_data(f"mitdb/{name}")
    if record is None:
        raise FileNotFoundError("MIT-BIH is missing; run `uqrs download mitdb`")
    x = open_recording(record, Choices(seconds=seconds)).samples()
    beats = read_labels(record).beats
    return Case(x - np.median(x), beats[beats < len(x)] / FS)


def _slow_alternating() -> Case:
    """Each beat of the record set 1.6 s apart, every other one at a third of its size."""
    base, x = real(), np.zeros(40 * FS)
    places = np.arange(1, 39, 1.6)
    for k, (place, beat) in enumerate(zip(places, base.beats_s[10:], strict=False)):
        cycle = base.x[round((beat - 0.26) * FS) :][: round(0.75 * FS)]
        cycle = cycle - np.linspace(cycle[0], cycle[-1], len(cycle))
        x[round((place - 0.26) * FS) :][: len(cycle)] = cycle / (3 if k % 2 else 1)
    return Case(x + np.random.default_rng(1).normal(0, 1.5, len(x)), places)


def _artefact() -> Case:
    base = real()
    knock = 25 * QRS * np.exp(-np.abs(base.t - 20.1) / 0.05) * np.sin(2 * np.pi * 12 * base.t)
    return replace(base.plus(knock), excused_s=((19.7, 22.1),))


def _at_rate(fs: float) -> Case:
    base = real()
    return Case(CubicSpline(base.t, base.x)(np.arange(0, base.t[-1], 1 / fs)), base.beats_s, fs)


def _at_bpm(bpm: float) -> Case:
    beats = steady(bpm, 30)
    return Case(waveform(beats, 30, FS, 0.07, 0.3) + np.random.default_rng(2).normal(0, 3, 30 * FS), beats)


def _hum(hz: float, t: Floats) -> Floats:
    """Its amplitude, not its peak-to-peak size, is half the QRS."""
    return QRS / 2 * np.sin(2 * np.pi * hz * t + 1)


def _alone(make: Callable[[Floats], Floats]) -> Case:
    return Case(make(np.arange(120 * FS) / FS), np.zeros(0))


CASES: dict[str, Callable[[], Case]] = {
    "leads swapped": lambda: real().times(-1),
    "deep S wave": lambda: real().bumps(0.035, 0.012, -2 * QRS),
    "T waves taller than R": lambda: real().bumps(0.27, 0.04, 1.2 * QRS),
    "slow, every other beat small": _slow_alternating,
    "first beat of a 2 s recording": lambda: real("100", 2.1),
    "flat start": lambda: real().constant(0, 9.5, 0, 0),
    "railed start": lambda: real().constant(0, 9.5, 1800, 0.15),
    "constant for 15 s": lambda: real().constant(9.5, 24.1, 0, 0),
    "huge artefact, back in 2 s": _artefact,
    "drop to a fifth, back in 5 s": lambda: replace(
        real().times(np.where(real().t < 20, 1, 0.2)), excused_s=((20, 25),)
    ),
    "50 Hz hum": lambda: real().plus(_hum(50, real().t)),
    "60 Hz hum": lambda: real().plus(_hum(60, real().t)),
    "baseline wander": lambda: real().plus(3 * QRS * np.sin(2 * np.pi * 0.4 * real().t)),
    "clipped R waves": lambda: replace(real(), x=np.minimum(real().x, QRS / 3)),
    "QRS of 50 counts": lambda: real().times(50 / QRS),
    "offset of 30,000": lambda: real().plus(30000),
    **{f"{fs} Hz": lambda fs=fs: _at_rate(fs) for fs in (125, 130, 499.3, 1000)},
    **{f"{bpm} bpm": lambda bpm=bpm: _at_bpm(bpm) for bpm in (30, 120, 180, 250)},
    "flat line alone": lambda: _alone(lambda t: 0 * t + 512),
    "white noise alone": lambda: _alone(lambda t: np.random.default_rng(3).normal(0, 100, len(t))),
    "50 Hz hum alone": lambda: _alone(lambda t: _hum(50, t)),
    "60 Hz hum alone": lambda: _alone(lambda t: _hum(60, t)),
}


def main() -> None:
    argparse.ArgumentParser(description=__doc__).parse_args()
    print("| Case |", " | ".join(f"`{name}`" for name in uqrs.DETECTORS), "|")
    print("|---|" + ":-:|" * len(uqrs.DETECTORS))
    for title, make in CASES.items():
        case = make()
        print(f"| {title} |", " | ".join(str(case.run(name).errors or "✓") for name in uqrs.DETECTORS), "|")


if __name__ == "__main__":
    main()
