"""Train the `learned` detector and write its weights.

    python -m tools train detector              # all training patients -> firmware/uqrs/detectors/learned/weights.py
    python -m tools train detector --fold 0     # hold a third of them out and score those; writes nothing

Each round, the detector as trained so far runs over fresh episodes, and the network is fitted
to the candidates of the last rounds. With --checkpoint, a run that was cut off goes on where it was.
"""

import os

os.environ["OPENBLAS_NUM_THREADS"] = "1"  # small matrices, and the same sums on every run
os.environ["UQRS_LOOPS"] = "compiled"

import argparse
import pickle
import time
from dataclasses import dataclass, field
from pathlib import Path

import numpy as np

from tools.train.learning import corpus, rollout, validation
from tools.train.learning.episodes import Maker
from tools.train.learning.network import Examples, Network, source_code
from uqrs.offline.bulk import INPUTS

WEIGHTS = Path(__file__).parents[2] / "firmware/uqrs/detectors/learned/weights.py"
UNITS = (16, 48, 16)  # of the quick verdict, and of the two layers
ROUNDS = 185
EPISODES = 3000  # a round
STEPS = 5000  # a round
ROUNDS_KEPT = 30
PEAK_RATE = 3e-3


@dataclass
class Run:
    rng: np.random.Generator
    network: Network
    kept: list[Examples] = field(default_factory=list)
    rounds_done: int = 0

    def round(self, maker: Maker, rounds: int) -> float:
        """The first rounds are short: an untrained network makes histories that teach little."""
        number, packed = self.rounds_done, self.network.packed()
        part = min(1, (number + 1) / 6)
        episodes = (maker.make(self.rng) for _ in range(int(part * EPISODES)))
        fresh = Examples.joined([rollout.roll_out(episode, packed, self.rng) for episode in episodes])
        self.kept = [*self.kept[-min(ROUNDS_KEPT, number // 2 + 1) :], fresh]
        progress = (number + np.linspace(0, 1, int(part * STEPS))) / rounds
        self.rounds_done += 1
        rates = PEAK_RATE * np.minimum(1, 1.3 * (1 - progress)) + 1e-5
        loss = self.network.fit(Examples.joined(self.kept), rates, self.rng)
        self.network.check(fresh)
        return loss


def train(seed: int, rounds: int, fold: int | None, checkpoint: Path | None) -> tuple[bytes, bytes]:
    rng = np.random.default_rng(seed)
    run = Run(rng, Network(rng, INPUTS, *UNITS, rollout.SHARES))
    if checkpoint and checkpoint.exists():
        run = pickle.loads(checkpoint.read_bytes())
    maker, started = Maker(fold), time.process_time()
    while run.rounds_done < rounds:
        loss = run.round(maker, rounds)
        print(f"round {run.rounds_done}/{rounds}: loss {loss:.4f}, {time.process_time() - started:.0f} s", flush=True)
        if checkpoint and run.rounds_done % 15 == 0:
            checkpoint.with_suffix(".new").write_bytes(pickle.dumps(run))
            checkpoint.with_suffix(".new").replace(checkpoint)
    return run.network.packed()


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("--seed", type=int, default=1)
    parser.add_argument("--rounds", type=int, default=ROUNDS)
    parser.add_argument("--fold", type=int, choices=range(corpus.FOLDS))
    parser.add_argument("--output", type=Path, help="where to write the weights")
    parser.add_argument("--checkpoint", type=Path, help="a file that keeps the run's state")
    args = parser.parse_args()
    packed = train(args.seed, args.rounds, args.fold, args.checkpoint)
    if args.output or args.fold is None:
        (args.output or WEIGHTS).write_text(source_code(packed, f"python -m tools train detector --seed {args.seed}"))
    if args.fold is not None:
        validation.report(Maker(args.fold, only_held_out=True), packed)


if __name__ == "__main__":
    main()
