"""Scores the detector on patients that it was not trained on."""

from collections import Counter
from collections.abc import Mapping
from dataclasses import replace
from unittest.mock import patch

import numpy as np

from tools.support.databases import print_table
from tools.train.corpus import Patient, Share
from tools.train.episodes import mix
from tools.train.episodes.front_end import Episode
from tools.train.episodes.material import Material
from tools.train.episodes.signals import RATE, qrs_size
from tools.train.stack.export import Packed
from uqrs.detectors import learned
from uqrs.offline.arrays import peaks_of
from uqrs.tracker import Tracker
from uqrs_host.analysis.detection import Setup
from uqrs_host.files.annotations import Labels
from uqrs_host.files.recordings import Choices
from uqrs_host.scoring import rate_scores
from uqrs_host.scoring.beat_scores import Score, gross, score
from uqrs_host.scoring.evaluation import Evaluation

DATABASES = ("tele", "exercise", "cinc2014x", "cinc2014p", "mitdb", "svdb")
EPISODES = 300  # of each kind, in each fold
_MOTION_S = 110


def _in_motion(material: Material, patient: Patient, k: int) -> Episode:
    """Return the patient's first lead, in which stretches with electrode motion alternate with those without."""
    rng, x, span = np.random.default_rng(k), patient.leads[0].astype(float), _MOTION_S * RATE
    size = qrs_size(x, patient.labels.beats) * (0.2, 0.4, 0.8)[k % 3]
    for start in range(span, len(x) - span, 2 * span):
        x[start : start + span] += material.recorded.draw(rng, "em0", span) * size
    unsure = [(a / RATE, b / RATE) for a, b in patient.labels.excluded]
    return Episode(np.clip(x, -32768, 32767).astype(np.int16), RATE, patient.labels.beats / RATE, unsure, 1)


def _labels(episode: Episode) -> Labels:
    unsure = tuple((int(a * episode.fs), int(b * episode.fs)) for a, b in episode.unsure)
    return Labels(np.round(episode.beats * episode.fs).astype(int), unsure)


def _scored(episode: Episode) -> Score:
    end_s = len(episode.counts) / episode.fs
    return score("", _labels(episode), peaks_of(episode.counts, episode.fs), episode.fs, None, 0.1, end_s - 0.1)


def _rated_in_motion(episode: Episode) -> Counter[str]:
    """Count the seconds of motion in which the tracker shows a rate, and those in which it is wrong."""
    tracker, shown = Tracker(None, RATE), []
    for start in range(0, len(episode.counts) - RATE, RATE):
        tracker.feed(episode.counts[start : start + RATE])
        tracker.rhythm.expire(tracker.count)
        shown.append((tracker.count / RATE, tracker.rhythm.bpm))
    t, bpm = np.array(shown, float).T
    moving = t // _MOTION_S % 2 == 1
    return rate_scores.score(_labels(episode), RATE, t[moving], bpm[moving])


def _row(title: str, scores: list[Score]) -> list[object]:
    total, worst = gross(scores), sorted(scores, key=lambda s: -s.errors)[:6]
    rate = rate_scores.figures(sum((s.seconds or Counter() for s in scores), Counter()))
    few = round(100 * np.mean([s.errors <= 2 for s in scores]))
    names = " ".join(f"{s.name}:{len(s.false)}/{len(s.missed)}" for s in worst if s.name)
    return [title, total.tp, len(total.false), len(total.missed), total.errors, few, *rate.values(), names]


def report(trained: Mapping[int, Packed]) -> None:
    scores: dict[str, list[Score]] = {}
    evaluation = Evaluation(Setup(block=1 << 20), Choices(channel="0"), whole=True)
    for fold, packed in trained.items():
        share = Share(fold, held_out=True)
        material = Material(share)
        with patch.object(learned, "NETWORK", packed):
            for database in DATABASES:
                scores.setdefault(database, []).extend(map(evaluation.one, share.records(database)))
            for k, patient in enumerate(material.patients["mitdb"] + material.patients["svdb"]):
                episode = _in_motion(material, patient, k)
                moving = replace(_scored(episode), seconds=_rated_in_motion(episode))
                scores.setdefault("mitdb and svdb in motion", []).append(moving)
            for kind in mix.KINDS:
                rng = np.random.default_rng(fold)
                episodes = (mix.episode(material, rng, kind) for _ in range(EPISODES))
                scores.setdefault(f"episodes: {kind.__name__}", []).extend(map(_scored, episodes))
    header = ["Held out", "Found", "False", "Missed", "Errors", "At most 2, %", "Rate shown, %", "Wrong, %", "Worst"]
    print_table(header, (_row(*pair) for pair in scores.items()))
