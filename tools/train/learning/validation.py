"""Scores a network on patients that it was not trained on."""

import numpy as np

from tools.train.learning.episodes import KINDS, Maker
from tools.train.learning.front_end import Episode
from tools.train.learning.rollout import judged
from tools.train.learning.signals import RATE
from uqrs.offline import bulk
from uqrs_host.files.annotations import Labels
from uqrs_host.scoring.beat_scores import Score, gross, score

EPISODES = 300  # of each kind


def recordings(maker: Maker, noisy: bool) -> list[tuple[str, Episode]]:
    """The patients as recorded, or with electrode motion in every other two minutes."""
    rng, found = np.random.default_rng(0), []
    for i, patient in enumerate(maker.patients):
        x = patient.leads[0].astype(float)
        size, span = np.median([np.ptp(x[b - 18 : b + 18]) for b in patient.labels.beats[5:-5]]), 110 * RATE
        for start in range(span, len(x) - span, 2 * span) if noisy else ():
            x[start : start + span] += maker.recorded.draw(rng, "em0", span) * size * (0.2, 0.4, 0.8)[i % 3]
        unsure = [(a / RATE, b / RATE) for a, b in patient.labels.excluded]
        counts = np.clip(x, -32768, 32767).astype(np.int16)
        found.append((patient.name, Episode(counts, RATE, patient.labels.beats / RATE, unsure, 1)))
    return found


def scored(name: str, episode: Episode, packed: tuple[bytes, bytes]) -> Score:
    rows, fs = judged(episode, packed), episode.fs
    labels = Labels(
        np.round(episode.beats * fs).astype(int), tuple((int(a * fs), int(b * fs)) for a, b in episode.unsure)
    )
    peaks = rows[rows[:, bulk.IS_BEAT] > 0, bulk.PEAK]
    return score(name, labels, peaks, fs, None, 0.1, len(episode.counts) / fs - 0.1)


def _line(title: str, scores: list[Score], remark: str) -> None:
    total = gross(scores)
    print(f"{title}: {total.tp} found, {len(total.false)} false, {len(total.missed)} missed; {remark}")


def report(maker: Maker, packed: tuple[bytes, bytes]) -> None:
    for title, noisy in (("as recorded", False), ("with noise", True)):
        scores = sorted((scored(*named, packed) for named in recordings(maker, noisy)), key=lambda s: -s.errors)
        _line(title, scores, " ".join(f"{s.name}:{len(s.false)}/{len(s.missed)}" for s in scores[:6]))
    for kind in KINDS:
        rng = np.random.default_rng(0)
        scores = [scored(kind, maker.make(rng, kind), packed) for _ in range(EPISODES)]
        _line(kind, scores, f"{np.mean([s.errors <= 2 for s in scores]):.0%} of episodes with at most 2 errors")
