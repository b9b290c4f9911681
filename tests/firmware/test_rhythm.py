from itertools import product

import numpy as np
import pytest

from tests.support.helpers import assert_near, cut, ecg
from tools.support.monitor_signals import steady, waveform
from uqrs.beats.rhythm import Rhythm
from uqrs.tracker import Tracker


def shown_rates(beats_s, seconds, **shape):
    """(time, rate on display) after each beat."""
    tracker = Tracker(None, 250)
    x = waveform(beats_s, seconds, 250, **shape).astype(np.int16)
    return np.array([(tracker.count / 250, beat.bpm or 0) for block in cut(x, (25,)) for beat in tracker.feed(block)])


def is_shown_within_ten_seconds(qrs_s, t_mv, bpm):
    rates = shown_rates(steady(bpm, 30), 30, qrs_s=qrs_s, t_mv=t_mv)
    settled = rates[rates[:, 0] > 10, 1]
    return len(settled) >= bpm / 3 - 2 and np.abs(settled - bpm).max() <= max(2, 0.02 * bpm)


@pytest.mark.parametrize("t_mv", [0, 0.6, 1.2])
@pytest.mark.parametrize("qrs_s", [0.04, 0.07, 0.1, 0.12])
def test_monitor_test_signals(qrs_s, t_mv):
    for bpm in (30, 40, 45, 60, 80, 100, 120, 160, 200, 250):
        assert is_shown_within_ten_seconds(qrs_s, t_mv, bpm), bpm


@pytest.mark.parametrize("bpm", [120, 40])
def test_a_step_shows_within_ten_seconds(bpm):
    rates = shown_rates(np.r_[steady(80, 20), steady(bpm, 50, 20)], 50, t_mv=0.3)
    assert rates[rates[:, 0] < 20][-1, 1] == pytest.approx(80, abs=1)
    assert np.abs(rates[np.searchsorted(rates[:, 0], 30) - 1 :, 1] - bpm).max() <= 2


def rate_after(intervals):
    rhythm = Rhythm(1000)
    for at in np.cumsum([0, *intervals]).tolist():
        rhythm.beat(at)
    return rhythm.bpm


def test_one_missed_or_false_beat_hardly_moves_the_rate():
    assert rate_after([750] * 8 + [1500] + [750] * 2) == 80
    assert rate_after([750] * 8 + [300, 450] + [750] * 2) == pytest.approx(80, abs=6)


def test_bigeminy_reads_its_mean_rate():
    assert {rate_after(([500, 1000] * 10)[:n]) for n in range(12, 20)} == {80}


@pytest.mark.parametrize("name", ["learned", "swt", "emd-rms"])
@pytest.mark.parametrize("lost", [20, 230, 2100])
def test_indices_stay_true_and_no_interval_spans_a_gap(name, lost):
    x, beats = ecg(40)
    start = beats[14] + 100
    tracker = Tracker(name, 250)
    found = tracker.feed(x[:start]) + tracker.skip(lost) + tracker.feed(x[start + lost :]) + tracker.flush()
    assert_near([beat.index for beat in found], beats[(beats < start) | (beats > start + lost)])
    assert [k for k, beat in enumerate(found) if beat.rr_ms is None] == [0, 15]


@pytest.mark.parametrize("name", ["learned", "swt"])
def test_sample_counts_past_2_to_the_30(name):
    x, beats = ecg(12)
    tracker, start = Tracker(name, 250), (1 << 30) - 1000
    tracker.skip(start)
    assert_near([beat.index - start for beat in tracker.feed(x) + tracker.flush()], beats)


@pytest.mark.slow
def test_monitor_test_signals_on_a_dense_grid():
    grid = product((0.04, 0.055, 0.07, 0.085, 0.1, 0.12), (0, 0.3, 0.6, 1, 1.2), range(30, 251, 5))
    assert not [shape for shape in grid if not is_shown_within_ten_seconds(*shape)]


def test_t_waves_as_tall_as_a_narrow_qrs_at_speed():
    for bpm in (210, 220, 230, 240, 250):
        rates = shown_rates(steady(bpm, 20), 20, qrs_s=0.04, t_mv=1)
        assert np.abs(rates[rates[:, 0] > 10, 1] - bpm).max() <= 0.02 * bpm, bpm


@pytest.mark.parametrize(
    ("short_s", "long_s", "shown"), [(0.33, 0.48, False), (0.25, 0.7, False), (0.42, 1, True), (0.3, 0.32, True)]
)
def test_two_trains_at_one_rate_give_no_rate_until_one_is_left(short_s, long_s, shown):
    rhythm, rates = Rhythm(250), []
    for at in np.cumsum([short_s, long_s] * 20 + [0.8] * 20):
        rhythm.beat(round(250 * at), 99)
        rates.append(rhythm.bpm)
    assert {rate is not None for rate in rates[7:40]} == {shown} and rates[-1] == pytest.approx(75)
