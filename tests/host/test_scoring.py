import json

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from wfdb.processing import compare_annotations

from tests.support.helpers import rows
from uqrs_host.files.annotations import Labels, read_labels
from uqrs_host.scoring import rate_scores
from uqrs_host.scoring.beat_scores import gross, score


@settings(max_examples=60)
@given(st.integers(0, 2**32))
def test_the_matcher_counts_as_wfdbs(seed):
    rng = np.random.default_rng(seed)
    reference = np.cumsum(rng.integers(110, 500, 200))
    detected = (reference + rng.integers(-70, 71, 200))[rng.random(200) < 0.9]
    detected = np.unique(np.r_[detected, rng.integers(0, reference[-1], 15)])
    ours, theirs = score("", Labels(reference), detected, 360), compare_annotations(reference, detected, 55)
    assert (ours.tp, len(ours.false), len(ours.missed)) == (theirs.tp, theirs.fp, theirs.fn)


def test_figures_by_hand():
    labels = Labels(np.array([1000, 2000, 3000, 4000, 6000]), excluded=((5000, 7000),))
    result = score("r", labels, [1150, 2151, 3004, 3100, 3990, 5500], 1000, [1350, 2351, 3204, 3300, 4190, 5700])
    figures = result.figures()
    assert (result.false.tolist(), result.missed.tolist()) == ([2151, 3100], [2000])
    expected = {
        "se": 75,
        "ppv": 60,
        "f1": 200 / 3,
        "der": 75,
        "timing_ms": 164 / 3,
        "within_10ms": 200 / 3,
        "delay_ms": 200,
    }
    assert {key: figures[key] for key in expected} == pytest.approx(expected)
    assert gross([result, score("e", labels, [], 1000)]).figures()["se"] == 37.5


def test_mitdb_has_its_known_number_of_beats(data):
    assert sum(len(read_labels(p.with_suffix("")).beats) for p in data("mitdb").glob("*.atr")) == 109494


def test_score_command_in_each_format(data, uqrs_command):
    arguments = ("score", data("mitdb/100"), f"{data('mitdb/103')}.hea", "--seconds", 400)
    result = json.loads(uqrs_command(*arguments, "--format", "json")[1])
    assert [r["record"] for r in result["records"]] == ["100", "103"] and result["gross"]["f1"] > 99.8
    late = rows(uqrs_command(*arguments, "--format", "csv", "--ec57", "--jobs", 1)[1])
    assert late[-1]["record"] == "gross" and 0 < int(late[-1]["beats"]) < result["gross"]["beats"] / 3
    assert str(result["gross"]["beats"]) in uqrs_command(*arguments, "--jobs", 1)[1].split("gross")[1]


def test_a_rate_is_judged_only_where_the_12_s_before_are_labelled():
    labels, times = Labels(np.arange(0, 6000, 100), ((2000, 2500),)), np.arange(60.0)
    assert rate_scores.score(labels, 100, times, np.full(60, 60.0)) == {"judged": 30, "shown": 30, "wrong": 0}
