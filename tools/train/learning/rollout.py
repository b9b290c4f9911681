"""Runs the firmware's own detector over episodes, and labels each candidate that it judged."""

import numpy as np
from numpy.random import Generator
from numpy.typing import NDArray

from tools.train.learning.front_end import Episode
from tools.train.learning.network import UNIT, Examples
from uqrs.offline import bulk

SHARES = [1, 0.2, 0.2]  # of the loss, for the beat, its link and its quality
MATCH_S = 0.15
_SAME_BEAT_S = 0.11  # a candidate this near a label stands for it; some databases label the QRS onset
_MISS_COST = 1.5  # episodes hold more artefacts than real life, which would make the network too wary

Flags = NDArray[np.bool_]


def judged(episode: Episode, packed: tuple[bytes, bytes]) -> NDArray[np.int64]:
    """A row for each candidate, as `bulk` gives it."""
    detector = bulk.Detector(episode.fs, packed)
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


def roll_out(episode: Episode, packed: tuple[bytes, bytes], rng: Generator) -> Examples:
    """The history behind each example is the one that the network's own verdicts made."""
    rows = judged(episode, packed)
    t, taken = rows[:, bulk.CENTRE] / episode.fs, rows[:, bulk.IS_BEAT] > 0
    nearest, distance = nearest_labels(episode, t)
    free, link, quality = truths(episode, t, taken)

    # Taking any candidate within the scoring window is no mistake. Passing one over is none either, unless it
    # was the best or the best is already lost: those are the examples to follow.
    order = np.lexsort((distance, nearest))
    best = np.zeros(len(t), dtype=bool)
    best[order[np.diff(nearest[order], prepend=-1) > 0]] = True
    is_beat = free & (np.maximum.accumulate(np.where(best, nearest, -1)) == nearest)
    weight = np.where(
        is_beat & (episode.weight >= 1),
        np.maximum(_MISS_COST * min(2.5, episode.weight), episode.weight),
        episode.weight,
    ) * is_sure(episode, t)
    weight[free & (~best | (distance > _SAME_BEAT_S))] *= 0.15

    # Most candidates are easy. Keep few of those, and weigh them up to match.
    wrong = 1 / (1 + np.exp(np.clip((2 * is_beat - 1) * rows[:, bulk.ODDS] / UNIT, -30, 30)))
    wrong += 0.1 * taken * (np.abs(rows[:, bulk.LINK] / 100 - link) + np.abs(rows[:, bulk.QUALITY] / 100 - quality))
    chance = np.clip(20 * wrong, 0.08, 1)
    kept = (rng.random(len(t)) < chance) & (weight > 0)
    targets = np.column_stack([is_beat, link, quality, weight / chance])
    return Examples(rows[kept, bulk.COLUMNS :].astype(np.int16), targets[kept].astype(np.float32))
