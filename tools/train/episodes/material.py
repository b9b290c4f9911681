"""The hearts and the noise of which episodes are made."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
from numpy.random import Generator

from tools.train import corpus
from tools.train.corpus import Patient
from tools.train.episodes import hearts, interference, real_hearts
from tools.train.episodes.front_end import Episode, Pulses, digitised
from tools.train.episodes.signals import RATE, Heart, Signal, log_uniform, pick

# Each database's share of the recorded hearts.
HEARTS = {
    "mitdb": 0.35,
    "svdb": 0.19,
    "ludb": 0.14,
    "cinc2014p": 0.13,
    "cinc2014x": 0.04,
    "tele": 0.11,
    "exercise": 0.04,
}
DATABASES = (*HEARTS, "vfdb", "bidmc", "nstdb")
IN_NOISE = 0.55  # the weight of a mistake where some cannot be helped


class Material:
    def __init__(self, share: corpus.Share) -> None:
        self.patients = {name: list(map(corpus.patient, share.records(name))) for name in HEARTS if name != "ludb"}
        self.held_in_hands = self.patients["tele"]  # from the moment of contact
        self.patients["tele"] = list(filter(None, map(corpus.without_artefacts, self.held_in_hands)))
        self.patients["ludb"] = corpus.twelve_leads(share)
        self.contacts = list(filter(None, map(real_hearts.contact, self.held_in_hands)))
        self.tachycardias = corpus.tachycardias(share)
        self.recorded = interference.Recorded(corpus.noises() | corpus.mimics())

    def patient(self, rng: Generator, *databases: str) -> Patient:
        """From one of these databases, or from any."""
        name = pick(rng, databases) if databases else str(rng.choice(list(HEARTS), p=list(HEARTS.values())))
        return pick(rng, self.patients[name])

    def excerpt(self, rng: Generator, seconds: float, fastest: float = 1.3) -> Heart:
        return real_hearts.excerpt(rng, self.patient(rng), seconds, fastest)

    def calm(self, rng: Generator, seconds: float, fastest: float = 1.3) -> Heart:
        """An excerpt that is more often of a steady heart, so that the trouble laid on it is the only one."""
        steady = ("cinc2014p", "ludb") if rng.random() < 0.5 else ()
        return real_hearts.excerpt(rng, self.patient(rng, *steady), seconds, fastest)

    def opening(self, rng: Generator, after_beat_s: float) -> Heart:
        """A few seconds of an excerpt, which begin so long after one of its beats."""
        heart = self.calm(rng, 9)
        beats = heart.beats[(heart.beats > RATE / 2) & (heart.beats < len(heart.x) / 3)]
        start = int(rng.choice(beats) + RATE * after_beat_s) if len(beats) else 0
        return heart.since(start).until(int(RATE * rng.uniform(2, 5.5)))

    def premature_beat(self, rng: Generator) -> Signal | None:
        return real_hearts.premature_beat(rng, self.patient(rng, "mitdb", "mitdb", "svdb"))

    def heart(self, rng: Generator, seconds: float) -> Heart:
        """An excerpt, perhaps with premature beats of a shape that is new to it."""
        heart = self.excerpt(rng, seconds, 2.2)
        if len(heart.beats) > 2 and rng.random() < 0.3:
            wave = self.premature_beat(rng)
            if wave is None or rng.random() < 0.25:
                wave = hearts.ectopic_beat(rng, real_hearts.GRAFT_BEFORE, real_hearts.GRAFT_LENGTH)
            return real_hearts.grafted(rng, heart, wave)
        return heart

    def shape(self, rng: Generator) -> hearts.Shape:
        while rng.random() < 0.9:
            if shape := real_hearts.real_shape(rng, self.patient(rng, "mitdb", "svdb", "ludb", "ludb", "cinc2014p")):
                return shape
        return hearts.made_up_shape(rng, 0.8, False)

    def residue(self, rng: Generator, n: int) -> tuple[Signal, float]:
        """What is left without a heart, and the weight of a beat found in it."""
        kind = rng.choice(["hiss", "recorded", "ripple", "fibrillation", "steps"], p=[0.3, 0.47, 0.1, 0.08, 0.05])
        if kind == "hiss":
            return interference.hiss(rng, n), 4
        if kind == "recorded":
            size = log_uniform(rng, 0.01, 1.2)
            x = self.recorded.draw(rng, pick(rng, ("em0", "em0", "em1", "ma", "bw")), n) * size
            return x, 5 if size < 0.25 else 1
        if kind == "ripple":
            return interference.ripple(rng, n), 1
        if kind == "steps":
            return interference.footfalls(rng, n, 0.028) * 0.4, 0.5
        return self.recorded.draw(rng, "fibrillation", n) * log_uniform(rng, 0.02, 0.4), 0.3

    def worn(self, rng: Generator, heart: Heart, noisy: float, weight: float, pulses: Sequence[Pulses] = ()) -> Episode:
        """Noise is added with the chance `noisy`."""
        x, n = heart.x - heart.x[0], len(heart.x)
        if rng.random() < noisy:
            noise, weight = self.recorded.noise(rng, n), IN_NOISE
            x = x + (interference.coming_and_going(rng, noise) if rng.random() < 0.65 else noise)
        if rng.random() < noisy / 5:
            x, weight = x + interference.knocks(rng, n), IN_NOISE
        if rng.random() < 0.2:
            x += self.recorded.draw(rng, "bw", n) * log_uniform(rng, 0.02, 0.4)
        if rng.random() < 0.1:
            x += log_uniform(rng, 0.3, 5) * np.sin(np.arange(n) * rng.uniform(0.6, 4.4) / RATE + rng.uniform(0, 7))
        return digitised(rng, replace(heart, x=x), weight, pulses)
