"""The trigger. It runs over episodes with the default detector teaching it, and is fitted to what it was asked."""

from array import array
from collections.abc import Mapping
from functools import partial
from pathlib import Path
from unittest.mock import patch

import numpy as np
from numpy.random import Generator

from tools.support.databases import print_table
from tools.train.corpus import Share
from tools.train.episodes import heart_kinds, material, real_hearts, trouble_kinds
from tools.train.episodes.front_end import Episode
from tools.train.episodes.signals import Signal, pick
from tools.train.recipes import Plan, truth
from tools.train.stack import export
from tools.train.stack.classifier import UNIT, Classifier, Examples
from uqrs import trigger
from uqrs.offline.arrays import peaks_of
from uqrs.tracker import Tracker
from uqrs_host.analysis.detection import Setup
from uqrs_host.analysis.pulses import pulses
from uqrs_host.files.recordings import Choices
from uqrs_host.scoring import trigger_scores
from uqrs_host.scoring.evaluation import Evaluation

USER = trigger
FILE = Path(trigger.__file__).with_name("weights.py")
DATABASES = material.DATABASES

HIDDEN = (16, 8)
ROUNDS = 8  # the time since its own last pulse is among its inputs
EPISODES = 1000  # a round
STEPS = 3500  # a round
PEAK_RATE = 6e-3
DECAY = 0.02
_SLACK_S = 0.002  # a pulse this near its aim is neither early nor late
_OWN_S = (-0.06, 0.1)  # from a peak: a pulse within this span is that beat's
_EARLY_COST, _LATE_COST = 0.15, 0.5  # for each tick; a false pulse costs 1


def _recorded(source: material.Material, rng: Generator, seconds: float) -> Episode:
    """From the databases whose labels lie on the R peak."""
    heart = real_hearts.excerpt(rng, source.patient(rng, "mitdb", "mitdb", "svdb"), seconds, 1.3)
    return source.worn(rng, heart, 0.15, 1)


_KINDS = (*[_recorded] * 10, *[heart_kinds.plain] * 5, heart_kinds.synthetic, heart_kinds.paced, heart_kinds.racing)
_KINDS += (heart_kinds.blocked, heart_kinds.stopping, trouble_kinds.walking)


def _peaks(episode: Episode) -> Signal:
    """The labels' times, each moved to the detector's mark where that is near, since the template is laid by those."""
    marks = np.r_[-9, np.array(peaks_of(episode.counts, episode.fs)) / episode.fs]
    nearest = marks[np.abs(episode.beats[:, None] - marks).argmin(axis=1)]
    return np.where(np.abs(nearest - episode.beats) < 0.025, nearest, episode.beats)


def _examples(episode: Episode, packed: export.Packed, rng: Generator) -> Examples:
    tracker, rows, times = Tracker(None, episode.fs), array("i"), array("i")
    quick = trigger.Trigger(tracker, packed[0])

    def keep(at: int, x: "array[int]", odds: int) -> None:
        rows.extend(x)
        times.append(tracker.count + at)

    quick.on_judged = keep
    pulses(tracker, quick, [episode.counts])
    cells, t = np.frombuffer(rows, np.int32).reshape(-1, trigger.CELLS), np.array(times) / episode.fs
    peaks = np.r_[-9, _peaks(episode)]
    after = t - peaks[np.searchsorted(peaks, t - _OWN_S[0]) - 1]
    own, due = after < _OWN_S[1], after > trigger.AIM_S
    weight = np.where(own, np.where(due, _LATE_COST, _EARLY_COST), 1) * truth.is_sure(episode, t)
    weight *= (np.abs(after - trigger.AIM_S) > _SLACK_S) * min(1, episode.weight) ** 2
    # Most moments are easy. Keep few of those, and weigh them up to match.
    chance = np.where(own | (cells[:, -1] > -4 * UNIT), 1, 0.1)
    kept = (rng.random(len(t)) < chance) & (weight > 0)
    targets = np.column_stack([own & due, weight / chance])
    return Examples(cells[kept, : trigger.loops.INPUTS].astype(np.int16), targets[kept].astype(np.float32))


def train(plan: Plan) -> export.Packed:
    rng, source, kept = plan.rng(), material.Material(plan.share), []
    network = Classifier((trigger.loops.INPUTS, *HIDDEN, 1), trigger.CELLS, PEAK_RATE, DECAY)
    for number in range(ROUNDS):
        packed, count = network.packed(), plan.scaled(EPISODES if number else EPISODES // 5, 4)
        episodes = (pick(rng, _KINDS)(source, rng, 40) for _ in range(count))
        kept.append(Examples.joined([_examples(episode, packed, rng) for episode in episodes]))
        examples = Examples.joined(kept[min(number, 1) :])  # the untrained network's pulses teach little
        loss = network.fit(examples.batches((1,), rng), plan.scaled(STEPS), number / ROUNDS, (number + 1) / ROUNDS)
        print(f"round {number + 1}/{ROUNDS}: loss {loss:.4f}", flush=True)
    return network.packed()


def report(trained: Mapping[int, export.Packed]) -> None:
    scores: dict[str, list[trigger_scores.TriggerScore]] = {}
    one = partial(trigger_scores.one, Evaluation(Setup(), Choices(channel="0", seconds=600)))
    for fold, packed in trained.items():
        with patch.object(trigger, "NETWORK", packed):
            for database in ("mitdb", "svdb", "exercise"):
                scores.setdefault(database, []).extend(map(one, Share(fold, held_out=True).records(database)))
    rows = [trigger_scores.gross(found).figures() | {"record": name} for name, found in scores.items()]
    print_table(list(rows[0]), (list(row.values()) for row in rows))
