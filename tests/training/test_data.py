"""The data that training keeps to, and the episodes that are made of it. None of this needs PyTorch."""

import re

import numpy as np
import pytest

from tools.train import corpus
from tools.train.episodes import front_end, material, mix
from tools.train.recipes import Plan, truth
from tools.train.recipes import detector_examples as examples
from uqrs import MIN_RATE_HZ
from uqrs_host.install.sources import LIBRARY


def test_a_checkpoint_is_resumed_only_by_the_same_plan(tmp_path):
    Plan(1, 0.5, None, tmp_path).save("run", 7)
    plans = [Plan(1, 0.5, None, tmp_path), Plan(2, 0.5, None, tmp_path), Plan(1, 0.5, 0, tmp_path), Plan(1, 0.5)]
    assert [plan.resumed("run", lambda: 0) for plan in plans] == [7, 0, 0, 0]


def test_training_keeps_to_the_allowed_data(databases):
    def names(database):
        return [path.name for path in corpus.records(database)]

    assert names("mitdb") == corpus.TRAINED_MITDB and names("nstdb") == ["bw", "em", "ma"]
    assert not set(names("vfdb")) & set(corpus.VFDB_HELD_OUT)
    assert [len(stretch) / 360 / 60 for stretch in corpus.noises()["em0"]] == [5, 2, 2, 2, 2, 2, 2]


def test_a_patient_lies_in_one_fold(databases):
    folds = {path.name: fold for database in ("exercise", "cinc2014x") for path, fold in corpus.folds(database).items()}
    assert folds["r1195"] == folds["r1242"] == folds["r1858"] and folds["s8_run"] == folds["s8_walk"]
    assert list(corpus.folds("tele").values()) == [0] * 42 + [1] * 42 + [2] * 41
    rest, held_out = (set(corpus.Share(1, held_out).records("svdb")) for held_out in (False, True))
    assert not rest & held_out and rest | held_out == set(corpus.Share().records("svdb"))


@pytest.fixture(scope="module")
def source(databases):
    return material.Material(corpus.Share(0, held_out=True))


@pytest.mark.parametrize("stuck", [False, True])
def test_every_kind_of_episode_gives_examples_that_follow_from_its_seed(source, monkeypatch, stuck):
    """With `stuck`, a third of each is one value, and its rate is one that must be raised for the detector."""
    if stuck:
        monkeypatch.setattr(front_end, "_stuck_spans", lambda rng, seconds: [(seconds / 3, 2 * seconds / 3)])
        monkeypatch.setattr(front_end, "RATES", (100,) * len(front_end.RATES))
    for seed, kind in enumerate([*mix.KINDS] * 3):
        first, second = (mix.episode(source, np.random.default_rng(seed), kind) for _ in range(2))
        assert np.array_equal(first.counts, second.counts) and np.array_equal(first.beats, second.beats)
        assert first.fs >= MIN_RATE_HZ and first.counts.dtype == np.int16
        made = examples.stretches(iter([first]), 1)
        assert np.isfinite(made.targets).all() and np.abs(made.inputs).max() < 8192


def test_no_interval_is_true_across_a_beat_that_a_stuck_value_hides():
    episode = front_end.Episode(np.zeros(2500, np.int16), 250, np.array([1.0, 2, 4, 5]), [], 1, np.array([3.0]))
    links, qualities = truth.links_and_qualities(episode, np.array([1.0, 2, 4, 4.5, 5]))
    assert links.tolist() == [False, True, False, False, False] and qualities.tolist() == [True] * 3 + [False] * 2


def test_shipped_weights_name_the_full_run_and_its_data(databases):
    texts = [path.read_text() for path in LIBRARY.rglob("*weights.py")]
    assert len(texts) == 5 and all("`python -m tools train weights --seed 2`" in text for text in texts)
    named = {pair for text in texts for pair in re.findall(r"# (\w+) +(\w{64})", text)}
    assert named == {(database, corpus.checksum(database)) for database in material.DATABASES}
