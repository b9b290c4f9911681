"""Training episodes: a heart or none, what befalls it, and the noise around it."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np
from numpy.random import Generator
from scipy.ndimage import uniform_filter1d

from tools.support import monitor_signals
from tools.train.learning import corpus, hearts, interference, real_hearts, rhythms
from tools.train.learning.corpus import Patient
from tools.train.learning.front_end import Episode, digitised
from tools.train.learning.signals import RATE, Heart, Signal, either, filtered, log_uniform

# Each kind's share of the episodes. A kind is a method of Maker.
KINDS = {
    "plain": 0.32,
    "railed": 0.01,
    "moving": 0.07,
    "synthetic": 0.045,
    "simulator": 0.02,
    "standard": 0.1,
    "blocked": 0.065,
    "paced": 0.025,
    "racing": 0.07,
    "stopping": 0.06,
    "walking": 0.07,
    "changing": 0.025,
    "heartless": 0.04,
    "humming": 0.04,
    "buzzing": 0.04,
}
_IN_NOISE = 0.4  # the weight of a mistake where some cannot be helped
_NO_BEATS = np.zeros(0)


class Maker:
    """With `fold`, that third of each database's patients is left out."""

    def __init__(self, fold: int | None = None, only_held_out: bool = False) -> None:
        def kept(patients: list[Patient]) -> list[Patient]:
            names = list(dict.fromkeys(p.name for p in patients))
            return [p for p in patients if (names.index(p.name) % corpus.FOLDS == fold) == only_held_out]

        self.patients = kept(corpus.patients())
        self._drawn = [p for p in self.patients for _ in range(3 if p.is_mitdb else 1)]
        self._twelve_leads = kept(corpus.twelve_leads())
        self._tachycardias = kept(corpus.tachycardias())
        self.recorded = interference.Recorded(corpus.noises() | corpus.mimics())

    def make(self, rng: Generator, kind: str | None = None) -> Episode:
        kind = kind or str(rng.choice(list(KINDS), p=list(KINDS.values())))
        make: Callable[[Generator, float], Episode] = getattr(self, "_" + kind)
        return make(rng, either(rng, 6, 6, 6, 30, 30, 30, 60, 60, 130) * rng.uniform(0.9, 1.1))

    def _patient(self, rng: Generator, twelve_leads: float = 0.2) -> Patient:
        among = self._twelve_leads if rng.random() < twelve_leads else self._drawn
        return among[rng.integers(len(among))]

    def _heart(self, rng: Generator, seconds: float) -> Heart:
        heart = real_hearts.excerpt(rng, self._patient(rng), seconds)
        if len(heart.beats) > 2 and rng.random() < 0.3:
            wave = real_hearts.premature_beat(rng, self._patient(rng, 0))
            if wave is None or rng.random() < 0.25:
                wave = hearts.ectopic_beat(rng, real_hearts.GRAFT_BEFORE, real_hearts.GRAFT_LENGTH)
            return real_hearts.grafted(rng, heart, wave)
        return heart

    def _shape(self, rng: Generator) -> hearts.Shape:
        while rng.random() < 0.9:
            if shape := real_hearts.real_shape(rng, self._patient(rng, 0.4)):
                return shape
        return hearts.made_up_shape(rng, 0.8, False)

    def _worn(
        self, rng: Generator, heart: Heart, noisy: float, weight: float = 1, pacing_s: list[Signal] | None = None
    ) -> Episode:
        """Noise is added with the chance `noisy`."""
        x, n = heart.x - heart.x[0], len(heart.x)
        if rng.random() < noisy:
            noise, weight = self.recorded.noise(rng, n), _IN_NOISE
            x = x + (interference.coming_and_going(rng, noise) if rng.random() < 0.65 else noise)
        if rng.random() < noisy / 5:
            x, weight = x + interference.knocks(rng, n), _IN_NOISE
        if rng.random() < 0.2:
            x += self.recorded.draw(rng, "bw", n) * log_uniform(rng, 0.02, 0.4)
        if rng.random() < 0.1:
            x += log_uniform(rng, 0.3, 5) * np.sin(np.arange(n) * rng.uniform(0.6, 4.4) / RATE + rng.uniform(0, 7))
        return digitised(rng, replace(heart, x=x), pacing_s or [], weight)

    def _plain(self, rng: Generator, seconds: float) -> Episode:
        return self._worn(rng, _alternating(rng, _rescaled(rng, self._heart(rng, seconds))), 0.4, 2)

    def _moving(self, rng: Generator, seconds: float) -> Episode:
        """A heart that is well known by the time that long, heavy motion sets in."""
        heart = real_hearts.excerpt(rng, self._patient(rng, 0.1), seconds + rng.uniform(50, 80), 1.3)
        start = min(int(RATE * rng.uniform(15, 45)), len(heart.x) // 2)
        noise = self.recorded.draw(rng, "em0" if rng.random() < 0.8 else "em1", len(heart.x) - start)
        x = heart.x + np.r_[np.zeros(start), noise * log_uniform(rng, 0.2, 1.5)]
        return self._worn(rng, replace(heart, x=x), 0, _IN_NOISE)

    def _synthetic(self, rng: Generator, seconds: float) -> Episode:
        return self._worn(rng, _rescaled(rng, hearts.heart(rng, seconds)), 0.25, 1.5)

    def _simulator(self, rng: Generator, seconds: float) -> Episode:
        return self._worn(rng, hearts.heart(rng, min(seconds, 15), simulator=True), 0.02, 4)

    def _standard(self, rng: Generator, seconds: float) -> Episode:
        """The bare test signals of patient monitors, mostly the hard ones: fast, with a tall T wave or none."""
        fs, bpm = either(rng, 250, 250, 250, 360, 500), either(rng, rng.uniform(28, 255), rng.uniform(170, 255))
        qrs_s = either(rng, 0.04, rng.uniform(0.038, 0.125), rng.uniform(0.08, 0.125))
        beats = monitor_signals.steady(bpm, 10, rng.uniform(0.3, 0.6))
        x = monitor_signals.waveform(
            beats, 10, fs, qrs_s, either(rng, 0, rng.uniform(0, 1.25), 1.2, rng.uniform(0.9, 1.25))
        )
        x += rng.normal(0, either(rng, 0, 0, 3), len(x))
        return Episode((x * log_uniform(rng, 0.5, 3)).astype(np.int16), fs, beats, [], 8)

    def _buzzing(self, rng: Generator, seconds: float) -> Episode:
        """A heart under strong hum from the start."""
        heart = real_hearts.excerpt(rng, self._patient(rng, 0.4), min(seconds, 12), 1.3)
        return digitised(rng, heart, [], 6, hum="strong")

    def _railed(self, rng: Generator, seconds: float) -> Episode:
        """The amplifier leaves its rail, and the heart is there."""
        heart = real_hearts.excerpt(rng, self._patient(rng), 4, 1.3)
        held = np.full(int(RATE * rng.uniform(2, 12)), either(rng, 1, -1) * rng.uniform(2, 10))
        beats = heart.beats[heart.beats > 0] + len(held)
        return digitised(rng, Heart(np.r_[held, heart.x], beats, ((len(held), len(held) + 0.15 * RATE),)), [], 3)

    def _blocked(self, rng: Generator, seconds: float) -> Episode:
        shape = self._shape(rng)
        escape = shape if rng.random() < 0.6 else self._shape(rng)
        return self._worn(rng, rhythms.blocked(rng, shape, escape, min(seconds, 40) + 8), 0.1, 4)

    def _paced(self, rng: Generator, seconds: float) -> Episode:
        """Spikes in the atria, the ventricles or both, which may go on when the heart no longer answers."""
        heart = real_hearts.excerpt(rng, self._patient(rng), seconds, 1.3)
        times = heart.beats / RATE
        times = times[(np.diff(times, prepend=-9) > 0.5) & (rng.random(len(times)) < either(rng, 1, 1, 1, 0.5))]
        atrial, ventricular = times - rng.uniform(0.11, 0.28), times - rng.uniform(0.03, 0.08)
        if rng.random() < 0.15 and seconds > 20:
            stop = int(len(heart.x) * rng.uniform(0.3, 0.7))
            heart = heart.until(stop).then(Heart(np.zeros(len(heart.x) - stop), _NO_BEATS))
        series = [[atrial], [atrial], [atrial, ventricular], [ventricular]][rng.integers(4)]
        return self._worn(rng, heart, 0.1, 1.5, series)

    def _racing(self, rng: Generator, seconds: float) -> Episode:
        length_s, kind = either(rng, rng.uniform(1, 5), rng.uniform(5, 25), rng.uniform(5, 25)), rng.random()
        if kind < 0.2 and self._tachycardias:
            patient = self._tachycardias[rng.integers(len(self._tachycardias))]
            run = real_hearts.excerpt(rng, patient, length_s, 1.3)
            run = replace(run, x=run.x / np.ptp(run.x))
        else:
            model = None
            if kind < 0.6:
                shape = self._shape(rng)
                model = shape.qrs + shape.t_wave
                if rng.random() < 0.6 and (wave := real_hearts.premature_beat(rng, self._patient(rng, 0))) is not None:
                    before = hearts.ZERO - real_hearts.GRAFT_BEFORE
                    model = np.pad(wave, (before, len(hearts.GRID) - before - len(wave)))
            run = rhythms.racing(rng, model, length_s)
        if length_s > 5 and rng.random() < 0.2:
            return self._worn(rng, run, 0.1, 1.5)
        run = replace(run, x=run.x * log_uniform(rng, 0.6, 3) * either(rng, 1, -1))
        return self._worn(rng, _interrupted(rng, self._heart(rng, min(seconds, 25) + 6), run), 0.1, 2)

    def _residue(self, rng: Generator, n: int) -> tuple[Signal, float]:
        """What is left without a heart, and the weight of a beat found in it."""
        kind = rng.choice(["hiss", "recorded", "ripple", "fibrillation", "steps"], p=[0.3, 0.47, 0.1, 0.08, 0.05])
        if kind == "hiss":
            return interference.hiss(rng, n), 4
        if kind == "recorded":
            size = log_uniform(rng, 0.01, 1.2)
            x = self.recorded.draw(rng, str(rng.choice(["em0", "em0", "em1", "ma", "bw"])), n) * size
            return x, 5 if size < 0.25 else 1
        if kind == "ripple":
            return interference.ripple(rng, n), 1
        if kind == "steps":
            return interference.footfalls(rng, n, 0.028) * 0.4, 0.5
        return self.recorded.draw(rng, "fibrillation", n) * log_uniform(rng, 0.02, 0.4), 0.3

    def _stopping(self, rng: Generator, seconds: float) -> Episode:
        x, weight = self._residue(rng, int(RATE * log_uniform(rng, 10, 140)))
        if rng.random() < 0.15:
            x = x + interference.knocks(rng, len(x))
        heart = self._heart(rng, seconds / 2 + 12)
        return self._worn(rng, _interrupted(rng, heart, Heart(x, _NO_BEATS)), 0.05, weight)

    def _walking(self, rng: Generator, seconds: float) -> Episode:
        heart = real_hearts.excerpt(rng, self._patient(rng), min(seconds, 25) + 10, 1.6)
        steps = interference.footfalls(rng, len(heart.x))
        if rng.random() < 0.65:
            steps[: int(len(steps) * rng.uniform(0.05, 0.7))] = 0
        return self._worn(rng, replace(heart, x=heart.x + steps), 0.1, 4)

    def _changing(self, rng: Generator, seconds: float) -> Episode:
        """Another lead, or another wearer."""
        first, second = self._heart(rng, seconds / 2 + 5), self._heart(rng, seconds / 2 + 10)
        if rng.random() < 0.4:
            first = first.then(Heart(self._residue(rng, int(RATE * rng.uniform(1, 12)))[0], _NO_BEATS))
        second = replace(second, x=second.x * log_uniform(rng, 0.15, 4) * either(rng, 1, -1))
        return self._worn(rng, first.then(second), 0.1, 1.5)

    def _humming(self, rng: Generator, seconds: float) -> Episode:
        """An open input: hum, and wrong samples."""
        x = interference.hiss(rng, int(RATE * min(seconds, 30))) * either(rng, 0.1, 0.5)
        return digitised(rng, Heart(x, _NO_BEATS), [], 8, hum="alone")

    def _heartless(self, rng: Generator, seconds: float) -> Episode:
        n, kind = int(RATE * seconds * either(rng, 1, 1, 1, 2)), rng.random()
        if kind < 0.12:
            x, weight = interference.pulse_wave(rng, n), 1.0
        elif kind < 0.2:
            x, weight = 0.3 * self.recorded.draw(rng, "pulse", n), 1.0
        else:
            x, weight = self._residue(rng, n)
            x = x * min(1, 0.3 / x.std()) * log_uniform(rng, 1, max(1.1, 0.2 / x.std()))
        heart = Heart(x, _NO_BEATS)
        if rng.random() < 0.15:  # then the electrodes are put on
            heart = heart.then(self._heart(rng, 15))
        return self._worn(rng, heart, 0, weight)


def _rescaled(rng: Generator, heart: Heart) -> Heart:
    """Now and then the amplitude changes, at once or over some seconds."""
    if rng.random() > 0.15:
        return heart
    n = len(heart.x)
    ramp = np.clip((np.arange(n) - rng.uniform(0, n)) / (RATE * either(rng, 0.05, 0.5, 3)), 0, 1)
    return replace(heart, x=filtered(heart.x - heart.x[0], 1, 0.3, "high") * log_uniform(rng, 0.12, 5) ** ramp)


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
    if rng.random() < 0.4:
        return joined
    rest = Heart(heart.x[cut:], heart.beats - cut, tuple((a - cut, b - cut) for a, b in heart.unsure))
    return joined.then(rest)
