"""Runs the firmware's own detector over episodes, and labels each candidate that it judged."""

import sys
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np
from numpy.random import Generator
from numpy.typing import NDArray

from tools.train.episodes.front_end import Episode
from tools.train.stack.export import Packed
from tools.train.stack.losses import yes_or_no
from tools.train.stack.network import UNIT, Inputs, Loss
from tools.train.stack.optimiser import Matrix
from uqrs.offline import bulk

BATCH = 1000
MATCH_S = 0.15
_SAME_BEAT_S = 0.11  # a candidate this near a label stands for it; some databases label the QRS onset
# Episodes hold more artefacts than real life, which would make the network too wary.
_MISS_COST, _MISS_COST_IN_NOISE = 1.5, 1.1

Flags = NDArray[np.bool_]


@dataclass(frozen=True)
class Examples:
    inputs: Inputs
    targets: Matrix  # a row for each: 0 or 1 for each output, then the example's weight

    @staticmethod
    def joined(parts: "list[Examples]") -> "Examples":
        return Examples(np.concatenate([p.inputs for p in parts]), np.concatenate([p.targets for p in parts]))

    def batches(
        self, shares: Sequence[float], rng: Generator, cost: Matrix | None = None
    ) -> Iterator[tuple[Inputs, Loss]]:
        """Without end. `shares` weighs the outputs' losses, and `cost` each example's first one further."""
        column = np.array(shares, np.float32)[:, None]
        while True:
            rows = rng.integers(len(self.inputs), size=BATCH)
            targets = self.targets.take(rows, axis=0).T.copy()
            weights = column * targets[-1]
            if cost is not None:
                weights[0] *= cost[rows]
            yield self.inputs.take(rows, axis=0), yes_or_no(targets[:-1], weights)


def judged(episode: Episode, packed: Packed, learning: bool = False) -> NDArray[np.int64]:
    """A row for each candidate, as `bulk` gives it. While `learning`, no second look rescues a wrong verdict."""
    detector = bulk.Detector(episode.fs, packed)
    if learning:
        detector.least_twins = sys.maxsize
    rows: list[NDArray[np.int64]] = []
    detector.judged = rows
    detector.feed(episode.counts)
    detector.flush()
    return np.concatenate(rows)


def nearest_labels(episode: Episode, t: NDArray[np.float64]) -> tuple[NDArray[np.int64], NDArray[np.float64]]:
    """For each time, which label is nearest, and how near."""
    beats = np.r_[-9, episode.beats]
    nearest = np.searchsorted((beats[1:] + beats[:-1]) / 2, t)
    return nearest, np.abs(t - beats[nearest])


def is_sure(episode: Episode, t: NDArray[np.float64]) -> Flags:
    end = len(episode.counts) / episode.fs
    sure = np.ones(len(t), dtype=bool)
    for start, stop in [*episode.unsure, (-1, 0.03), (end - 0.04, end + 0.04)]:
        sure &= (t < start) | (t > stop)
    return sure


def truths(episode: Episode, t: NDArray[np.float64], taken: Flags) -> tuple[Flags, Flags, Flags]:
    """For a beat reported at each time, after those `taken`: whether it is true, its link is, and the last four are."""
    nearest, distance = nearest_labels(episode, t)
    around = np.minimum(np.diff(np.r_[-99, -9, episode.beats]), np.diff(np.r_[-9, episode.beats, 9999]))[nearest]
    # At speed a T wave lies within the scoring window, and hopping to it would spoil the rate.
    near = (distance < np.minimum(MATCH_S, 0.4 * around)) & (t < len(episode.counts) / episode.fs)
    earlier: NDArray[np.int64] = np.cumsum(taken) - taken  # beats reported before each candidate
    last_label = np.r_[-9, np.where(near, nearest, -9)[taken]][earlier]
    free = near & (last_label != nearest)
    false_so_far = np.r_[0, np.cumsum(~free[taken])]
    link = free & (last_label == nearest - 1)
    quality = free & (false_so_far[earlier] == false_so_far[np.maximum(earlier - 3, 0)])
    return free, link, quality


def roll_out(episode: Episode, packed: Packed, rng: Generator) -> Examples:
    """The history behind each example is the one that the network's own verdicts made."""
    rows = judged(episode, packed, learning=True)
    t, taken = rows[:, bulk.CENTRE] / episode.fs, rows[:, bulk.IS_BEAT] > 0
    nearest, distance = nearest_labels(episode, t)
    free, link, quality = truths(episode, t, taken)

    # Taking any candidate within the scoring window is no mistake. Passing one over is none either, unless it
    # was the best or the best is already lost: those are the examples to follow.
    order = np.lexsort((distance, nearest))
    best = np.zeros(len(t), dtype=bool)
    best[order[np.diff(nearest[order], prepend=-1) > 0]] = True
    is_beat = free & (np.maximum.accumulate(np.where(best, nearest, -1)) == nearest)
    miss = _MISS_COST * min(2.5, episode.weight) if episode.weight >= 1 else _MISS_COST_IN_NOISE * episode.weight
    weight = np.where(is_beat, max(miss, episode.weight), float(episode.weight)) * is_sure(episode, t)
    weight[free & (~best | (distance > _SAME_BEAT_S))] *= 0.15

    # Where there is no noise, an episode with many mistakes is often hopeless or badly labelled. It must not drown
    # those that are nearly right.
    if episode.weight >= 1:
        weight *= 1.5 / np.sqrt(1 + np.sum((taken != is_beat) & (weight > 0.5)) / 3)

    # Most candidates are easy. Keep few of those, and weigh them up to match.
    wrong = 1 / (1 + np.exp(np.clip((2 * is_beat - 1) * rows[:, bulk.ODDS] / UNIT, -30, 30)))
    wrong += 0.1 * taken * (np.abs(rows[:, bulk.LINK] / 100 - link) + np.abs(rows[:, bulk.QUALITY] / 100 - quality))
    chance = np.clip(20 * wrong, 0.08, 1)
    kept = (rng.random(len(t)) < chance) & (weight > 0)
    targets = np.column_stack([is_beat, link, quality, weight / chance])
    return Examples(rows[kept, bulk.COLUMNS :].astype(np.int16), targets[kept].astype(np.float32))
