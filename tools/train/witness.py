"""Train the witness, which judges the beats of the papers' detectors, and write its weights.

    python -m tools train witness              # all training patients -> firmware/uqrs/witness/weights.py
    python -m tools train witness --fold 0     # hold a third of them out and score those; writes nothing

It learns from the episodes of the default detector, each marked by one of the papers' detectors.
"""

import os

os.environ["OPENBLAS_NUM_THREADS"] = "1"
os.environ["UQRS_LOOPS"] = "compiled"

import argparse
from array import array
from collections.abc import Sequence
from pathlib import Path

import numpy as np

import uqrs
from tools.train.learning import corpus, rollout
from tools.train.learning.episodes import KINDS, Maker
from tools.train.learning.front_end import Episode
from tools.train.learning.network import Examples, Network, source_code
from uqrs.interfaces import Block
from uqrs.witness.judge import Witnessed, loops

WEIGHTS = Path(__file__).parents[2] / "firmware/uqrs/witness/weights.py"
UNITS = (8, 24, 8)
EPISODES = 8000
ROUNDS = 4
STEPS = 8000  # a round
DETECTORS = ("bandpass", "swt", "hos", "two-pass", "what", "emd-rms")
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

    def examples(self, packed: tuple[bytes, ...]) -> Examples:
        rows, self._fed, self._told = array("i"), 0, 0
        judge = Witnessed(self, packed[0])
        judge.on_judged = lambda x: rows.extend(x[: loops.INPUTS])
        judge.feed(self.episode.counts)
        judge.flush()
        t = self.peaks / self.fs
        _, link, quality = rollout.truths(self.episode, t, np.ones(len(t), dtype=bool))
        weight = rollout.is_sure(self.episode, t) * np.where(
            link, 1, _FALSE_COST if len(self.episode.beats) else _HEARTLESS_COST
        )
        inputs = np.frombuffer(rows, np.int32).reshape(-1, loops.INPUTS)
        return Examples(inputs.astype(np.int16), np.column_stack([link, quality, weight]).astype(np.float32))


def marked(maker: Maker, rng: np.random.Generator, n: int) -> list[Marked]:
    episodes = (maker.make(rng, str(rng.choice([*KINDS, *["plain"] * 6]))) for _ in range(n))
    return [Marked(e, str(rng.choice(DETECTORS))) for e in episodes if len(e.counts) < 100 * e.fs]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("--seed", type=int, default=1)
    parser.add_argument("--fold", type=int, choices=range(corpus.FOLDS))
    args = parser.parse_args()
    rng = np.random.default_rng(args.seed)
    episodes = marked(Maker(args.fold), rng, EPISODES)
    network = Network(rng, loops.INPUTS, *UNITS, [1, 0.5])
    for number in range(ROUNDS):  # its own verdicts are among its inputs
        examples = Examples.joined([episode.examples(network.whole()) for episode in episodes])
        rates = 4e-3 * (1 - (number + np.linspace(0, 1, STEPS)) / ROUNDS) + 1e-5
        print(f"round {number + 1}/{ROUNDS}: loss {network.fit(examples, rates, rng):.4f}", flush=True)
    if args.fold is None:
        WEIGHTS.write_text(source_code(network.whole(), f"python -m tools train witness --seed {args.seed}"))
    else:
        held_out = marked(Maker(args.fold, only_held_out=True), rng, EPISODES // 10)
        examples = Examples.joined([episode.examples(network.whole()) for episode in held_out])
        print(f"held out: loss {network.fit(examples, np.zeros(200), rng):.4f}")


if __name__ == "__main__":
    main()
