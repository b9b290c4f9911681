"""The `learned` detector. Each round draws new episodes, and fits the network to them from end to end."""

from dataclasses import dataclass
from pathlib import Path

import numpy as np
import torch
from torch import Tensor
from torch.nn.functional import binary_cross_entropy_with_logits, huber_loss

from tools.train.episodes import material, mix
from tools.train.recipes import Plan
from tools.train.recipes import detector_examples as examples
from tools.train.recipes.detector_model import UNIT, Network, Past
from tools.train.recipes.detector_reports import Reporter
from tools.train.recipes.detector_scores import report as report
from tools.train.stack import export
from tools.train.stack.trainer import Trainer
from uqrs.detectors import learned

USER = learned
FILE = Path(learned.__file__).with_name("weights.py")
DATABASES = material.DATABASES

ROUNDS = 64
LANES = 128  # episodes in a batch
BATCHES = 250  # of new episodes in a round: 57 hours
PASSES = 3  # over them
PEAK_RATE = 7e-3
DECAY = 0.05
ROUNDED_FROM = 0.85  # the share of the schedule after which all values are rounded, and not the weights alone
# Shares of the loss, beside the verdict on a beat.
_FIRST_SHARE, _TRUST_SHARE, _QUALITY_SHARE, _OFFSET_SHARE = 0.3, 0.4, 0.15, 0.15
# A stretch with many wrong frames is often hopeless or badly labelled, and must not drown those that are nearly right.
_MANY_MISTAKES = 2  # with so many, its frames count for 1 / sqrt(2)
_OFFSET_FRAMES = 1.5  # a beat's offset is learned within this


def _cross_entropy(half_odds: Tensor, truth: Tensor, weight: Tensor) -> Tensor:
    return binary_cross_entropy_with_logits(2 * half_odds, truth, weight, reduction="sum")


def _losses(network: Network, batch: examples.Stretches, past: Past, reporter: Reporter) -> Tensor:
    """Return a frame's mean losses: of the verdict on a beat, the first verdict, the trust, the quality, the offset."""
    past.forget(torch.from_numpy(batch.starts))
    reporter.forget(batch.starts)
    inputs = torch.from_numpy(batch.inputs).transpose(0, 1).contiguous() / UNIT
    targets = torch.from_numpy(batch.targets).transpose(0, 1).contiguous()
    is_beat, beat_weight, sure, true_offset = targets[..., : examples.WINDOW].unbind(-1)

    first, verdict, grounds = network(inputs, past)
    taken, true_link, true_four, intervals = map(
        torch.from_numpy, reporter.reports(verdict.detach().numpy(), targets.numpy())
    )
    trust, quality = network.vouch(grounds[taken], verdict[taken], intervals).unbind(-1)
    beat, offset = verdict.unbind(-1)

    mistakes = (((beat > 0) != is_beat) & (beat_weight > sure / 2)).sum(0)
    beat_weight = beat_weight / (1 + mistakes / _MANY_MISTAKES).sqrt()
    offset_weight = sure * (true_offset.abs() < _OFFSET_FRAMES) * (2 * beat.detach()).sigmoid()
    sums = [
        _cross_entropy(beat, is_beat, beat_weight),
        _cross_entropy(first, is_beat, beat_weight),
        _cross_entropy(trust, true_link, sure[taken]),
        _cross_entropy(quality, true_four, sure[taken]),
        (huber_loss(offset, true_offset, reduction="none", delta=0.5) * offset_weight).sum(),
    ]
    return torch.stack(sums) / beat.numel()


@dataclass
class _Run:
    network: Network
    trainer: Trainer
    rounds_done: int = 0

    def round(self, source: material.Material, plan: Plan) -> Tensor:
        """Train on one round's episodes, which follow from the seed and the round's number. Return the mean losses."""
        rng, rounds = np.random.default_rng([plan.seed, self.rounds_done]), plan.scaled(ROUNDS)
        count = min(BATCHES, plan.scaled(ROUNDS * BATCHES, 4))
        given = examples.stretches(iter(lambda: mix.episode(source, rng), None), LANES * count)
        shares = torch.tensor([1, _FIRST_SHARE, _TRUST_SHARE, _QUALITY_SHARE, _OFFSET_SHARE])
        past, reporter, seen = Past(), Reporter(LANES), []
        for step, batch in enumerate(b for _ in range(PASSES) for b in examples.batches(given, LANES, rng)):
            progress = (self.rounds_done + step / (PASSES * count)) / rounds
            self.network.round_outputs(progress >= ROUNDED_FROM)
            losses = _losses(self.network, batch, past, reporter)
            self.trainer.step(losses @ shares, progress)
            seen.append(losses.detach())
        self.rounds_done += 1
        return torch.stack(seen).mean(0)


def train(plan: Plan) -> export.Packed:
    network, rounds, source = Network(), plan.scaled(ROUNDS), material.Material(plan.share)
    run = plan.resumed("detector-run", lambda: _Run(network, Trainer(network, PEAK_RATE, DECAY)))
    while run.rounds_done < rounds:
        losses = " ".join(f"{loss:.5f}" for loss in run.round(source, plan))
        print(f"round {run.rounds_done}/{rounds}: losses {losses}", flush=True)
        plan.save("detector-run", run)
    return run.network.packed()
