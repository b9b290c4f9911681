"""The witness. It learns from the episodes of the default detector, each marked by one of the papers' detectors."""

from array import array
from collections.abc import Mapping, Sequence
from functools import partial
from pathlib import Path

import numpy as np
from numpy.random import Generator

import uqrs
from tools.support.databases import print_table
from tools.train.corpus import Share
from tools.train.episodes import heart_kinds, material, mix, real_hearts
from tools.train.episodes.front_end import Episode
from tools.train.episodes.signals import pick
from tools.train.recipes import Plan, truth
from tools.train.stack import export
from tools.train.stack.classifier import Classifier, Examples
from uqrs.interfaces import Block
from uqrs.witness import judge

USER = judge
FILE = Path(judge.__file__).with_name("weights.py")
DATABASES = material.DATABASES

HIDDEN = (24, 8)
EPISODES = 8000
ROUNDS = 4  # its own verdicts are among its inputs
STEPS = 5000  # a round
PEAK_RATE = 6e-3
DECAY = 0.02
DETECTORS = ("bandpass", "swt", "hos", "two-pass", "what", "emd-rms")
_ARRHYTHMIC_SHARE = 0.3  # of the episodes. Without these, it would take an irregular rhythm for false beats.
_SHARES = (1, 0.5)  # of the loss, for the link and the quality
_FALSE_COST = 1.5
_HEARTLESS_COST = 5


class Marked:
    """An episode, and a detector that repeats the beats which one of the papers' found in it."""

    quality = 100

    def __init__(self, episode: Episode, name: str) -> None:
        self.episode, self.fs = episode, episode.fs
        detector = uqrs.detector(name, episode.fs)
        self.peaks = np.array([*detector.feed(episode.counts), *detector.flush()], dtype=int)
        self.qualities: Sequence[int] = [100] * len(self.peaks)
        self._fed = self._told = 0

    def feed(self, block: Block) -> Sequence[int]:
        self._fed += len(block)
        return self._until(int(np.searchsorted(self.peaks, self._fed - 0.3 * self.fs)))

    def flush(self) -> Sequence[int]:
        return self._until(len(self.peaks))

    def _until(self, stop: int) -> Sequence[int]:
        start, self._told = self._told, stop
        return self.peaks[start:stop].tolist()  # type: ignore[no-any-return]

    def examples(self, packed: export.Packed) -> Examples:
        rows, self._fed, self._told = array("i"), 0, 0
        witness = judge.Witnessed(self, packed[0])
        witness.on_judged = lambda x: rows.extend(x[: judge.loops.INPUTS])
        self.links: list[int] = []  # as the witness gave them
        for step in (partial(witness.feed, self.episode.counts), witness.flush):
            if step():
                self.links += witness.links
        t = self.peaks / self.fs
        link, quality = truth.links_and_qualities(self.episode, t)
        weight = truth.is_sure(self.episode, t) * np.where(
            link, 1, _FALSE_COST if len(self.episode.beats) else _HEARTLESS_COST
        )
        inputs = np.frombuffer(rows, np.int32).reshape(-1, judge.loops.INPUTS)
        return Examples(inputs.astype(np.int16), np.column_stack([link, quality, weight]).astype(np.float32))


def _episode(source: material.Material, rng: Generator) -> Episode:
    if rng.random() >= _ARRHYTHMIC_SHARE:
        return mix.episode(source, rng, pick(rng, [*mix.KINDS, *[heart_kinds.plain] * 8]))
    return source.worn(rng, real_hearts.excerpt(rng, source.patient(rng, "mitdb", "mitdb", "svdb"), 60, 1.3), 0, 1)


def _marked(share: Share, rng: Generator, n: int) -> list[Marked]:
    source = material.Material(share)
    episodes = (_episode(source, rng) for _ in range(n))
    return [Marked(e, pick(rng, DETECTORS)) for e in episodes if len(e.counts) < 100 * e.fs]


def _examples(episodes: list[Marked], network: Classifier) -> Examples:
    packed = network.packed()
    return Examples.joined([episode.examples(packed) for episode in episodes])


def train(plan: Plan) -> export.Packed:
    rng, sizes = plan.rng(), (judge.loops.INPUTS, *HIDDEN, len(_SHARES))
    episodes = _marked(plan.share, rng, plan.scaled(EPISODES))
    # A rough network comes first, to show how large the inputs that hold its verdicts usually are.
    rough = Classifier(sizes, judge.CELLS, PEAK_RATE, DECAY)
    rough.fit(_examples(episodes, rough).batches(_SHARES, rng), plan.scaled(STEPS // 5))
    examples = _examples(episodes, rough)
    network = Classifier(sizes, judge.CELLS, PEAK_RATE, DECAY, examples.inputs)
    for number in range(ROUNDS):
        batches = (_examples(episodes, network) if number else examples).batches(_SHARES, rng)
        loss = network.fit(batches, plan.scaled(STEPS), number / ROUNDS, (number + 1) / ROUNDS)
        print(f"round {number + 1}/{ROUNDS}: loss {loss:.4f}", flush=True)
    return network.packed()


def report(trained: Mapping[int, export.Packed]) -> None:
    """For the true intervals and the false ones, the share that it trusts enough for a rate."""
    trusted, true = [], []
    for fold, packed in trained.items():
        for episode in _marked(Share(fold, held_out=True), np.random.default_rng(fold), EPISODES // 20):
            targets = episode.examples(packed).targets
            trusted += (np.array(episode.links)[targets[:, -1] > 0] >= 85).tolist()
            true += (targets[targets[:, -1] > 0, 0] > 0).tolist()
    rows = ([kind, true.count(kind), 100 * np.array(trusted)[np.array(true) == kind].mean()] for kind in (True, False))
    print_table(["The interval is true", "Intervals", "Trusted, %"], rows)
