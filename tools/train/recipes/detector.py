"""The `learned` detector. Each round it runs over new episodes, and is fitted to the candidates of the last rounds."""

from dataclasses import dataclass, field
from pathlib import Path

import numpy as np
from numpy.random import Generator

from tools.train.episodes import material, mix, trouble_kinds
from tools.train.recipes import Plan, rollout
from tools.train.recipes.detector_scores import report as report
from tools.train.recipes.rollout import Examples
from tools.train.stack import export
from tools.train.stack.network import Network, falling
from uqrs.detectors import learned
from uqrs.offline.bulk import INPUTS

USER = learned
FILE = Path(learned.__file__).with_name("weights.py")
DATABASES = material.DATABASES

UNITS = (16, 20, 20, 16)  # for the quick verdict, the candidate itself, its context, and the second layer
ROUNDS = 130
EPISODES = 2500  # a round
STEPS = 5000  # a round
ROUNDS_KEPT = 30
PEAK_RATE = 3e-3
DECAY = 0.01
_QUICK_SHARE = 0.3  # of the loss
_SHARES = (1, 0.2, 0.2)  # of the loss, for the beat, its link and its quality
_BOLDNESS = 0.6  # the extra cost of a miss, with no belief in a heart
_KNOWN = 12  # the belief that three good beats earn
_BELIEF = learned.candidates.INPUTS + learned.shape.INPUTS + learned.timing.INPUTS + learned.templates.COMMON


def untrained(rng: Generator) -> Network:
    network, own = Network(INPUTS), learned.candidates.INPUTS + learned.shape.INPUTS
    quick = network.add(rng, slice(0, INPUTS), UNITS[0])
    network.add(rng, slice(0, own), UNITS[1])
    context = network.add(rng, slice(own, INPUTS), UNITS[2])
    second = network.add(rng, slice(quick.start, context.stop), UNITS[3])
    network.add(rng, second, len(_SHARES), 1)
    network.add(rng, quick, len(_SHARES), _QUICK_SHARE)
    network.layers.insert(1, network.layers.pop())  # it runs before the rest, but its cells must not lie among theirs
    return network


@dataclass
class _Run:
    rng: Generator
    network: Network
    kept: list[Examples] = field(default_factory=list)
    rounds_done: int = 0

    def round(self, source: material.Material, rounds: int) -> float:
        """The first rounds are short: an untrained network makes histories that teach little."""
        rng, number, packed = self.rng, self.rounds_done, export.packed(self.network)
        part = min(1, (number + 1) / 6)
        episodes = (mix.episode(source, rng) for _ in range(int(part * EPISODES)))
        fresh = Examples.joined([rollout.roll_out(episode, packed, rng) for episode in episodes])
        self.kept = [*self.kept[-min(ROUNDS_KEPT, number // 2 + 1) :], fresh]
        self.rounds_done += 1
        rates = falling(PEAK_RATE, int(part * STEPS), number / rounds, self.rounds_done / rounds)
        loss = self.network.fit(Examples.joined(self.kept).batches(_SHARES, rng), rates, DECAY)
        export.check(self.network, fresh.inputs, learned.CELLS)
        return loss

    def polish(self, source: material.Material, plan: Plan) -> None:
        """Two lessons for the edges, given last so that they do not shape the history that all else is learned on.

        A miss costs more while no heart is known, as episodes hold far more mimics than real life. And noise that is
        larger than the heart has no beats in it.
        """
        rng, packed = self.rng, export.packed(self.network)
        loud = (trouble_kinds.drowned(source, rng, 20) for _ in range(plan.scaled(EPISODES // 3)))
        examples = Examples.joined(self.kept + [rollout.roll_out(episode, packed, rng) for episode in loud])
        cost = 1 + _BOLDNESS * examples.targets[:, 0] * np.exp(-examples.inputs[:, _BELIEF] / _KNOWN)
        self.network.fit(examples.batches(_SHARES, rng, cost), falling(PEAK_RATE / 10, plan.scaled(2 * STEPS)), DECAY)


def train(plan: Plan) -> export.Packed:
    rng, rounds, source = plan.rng(), plan.scaled(ROUNDS), material.Material(plan.share)
    run = plan.resumed("detector-run", lambda: _Run(rng, untrained(rng)))
    while run.rounds_done < rounds:
        loss = run.round(source, rounds)
        print(f"round {run.rounds_done}/{rounds}: loss {loss:.4f}", flush=True)
        if run.rounds_done % 20 == 0 or run.rounds_done == rounds:
            plan.save("detector-run", run)
    run.polish(source, plan)
    return export.packed(run.network)
