"""Peaks, thresholds and the rules between candidates and beats. Positions are at 100 Hz."""

import numpy as np
import pytest
from scipy import interpolate, signal

from tests.support.helpers import cut, ecg
from uqrs.dsp.converging import Converging
from uqrs.dsp.moving_average import MovingAverage
from uqrs.dsp.peaks import Peak, Peaks
from uqrs.dsp.recent_maxima import RecentMaxima
from uqrs.dsp.rhythm_check import RhythmCheck
from uqrs.dsp.rules import Rules
from uqrs.dsp.segment_rms import SegmentRms
from uqrs.dsp.upright_peaks import UprightPeaks
from uqrs.dsp.window_maximum import TwoPassMaximum

STEADY = [(at, 1000) for at in range(50, 850, 100)]


def decided(pairs, threshold=None, **rules):
    peaks = [Peak(at, height, height) for at, height in sorted(pairs)]
    for peak in peaks:
        peak.r = peak.at
    beats = []
    judge = Rules(100, threshold or RecentMaxima(100, 5, 0.4, 0), **{"t_wave": 0, "search_back": 1, **rules})
    judge.feed(peaks, peaks[-1].at + 1, True, beats)
    return [r for r, _ in beats if r > 750]


def spikes(pairs):
    x = np.zeros(400)
    for at, height in pairs:
        x[at] = height
    return x


def test_refractory_rule_keeps_the_higher_of_two_close_peaks():
    finder, x = Peaks(20), spikes([(50, 100), (65, 300), (85, 50), (200, 80), (219, 70)])
    assert [p.at for block in cut(x, (3, 17)) for p in finder.feed(block)] == [65, 85, 200]


@pytest.mark.parametrize("sizes", [(400,), (1,), (3, 17)])
def test_a_p_wave_is_dropped_once_the_qrs_has_risen_above_it(sizes):
    x = np.interp(np.arange(400), [40, 50, 60, 74, 90, 240, 250, 260, 280, 300], [0, 100, 0, 400, 0, 0, 100, 0, 150, 0])
    finder = Peaks(20)
    assert [p.at for block in cut(x.round(), sizes) for p in finder.feed(block)] == [74, 250, 280]


@pytest.mark.parametrize("polarity", [1, -1])
def test_a_slightly_larger_q_wave_does_not_displace_r(polarity):
    x = polarity * spikes([(50, 500), (150, 500), (154, -550), (250, 500), (254, -900)])
    assert [p.at for p in UprightPeaks(20, 1.2).feed(np.abs(x), x)] == [50, 150, 254]


def test_search_back_finds_a_small_overdue_beat():
    pairs = [*STEADY, (850, 300), (950, 1000)]
    assert decided(pairs) == [950]
    assert decided(pairs, search_back=0.5) == [850, 950]


def test_search_back_leaves_a_rhythm_without_a_hole_alone():
    assert decided([*STEADY, (800, 300), (850, 1000)], search_back=0.5) == [850]


def test_t_wave_rule():
    pairs = [*STEADY, (780, 550), (850, 1000), (890, 550)]
    assert decided(pairs) == [780, 850, 890]
    assert decided(pairs, t_wave=0.6) == [850, 890]


@pytest.mark.parametrize(
    "threshold",
    [
        lambda: RecentMaxima(100, 5, 0.45, 0.1),
        lambda: Converging(100, 0.55, 0.2, 0.3, 24),
    ],
)
def test_a_signal_that_becomes_ten_times_weaker_is_found_again(threshold):
    weak = range(850, 3050, 100)
    assert decided([*STEADY, *((at, 100) for at in weak)], threshold())[-12:] == list(weak)[-12:]


def test_converging_limits_rest_between_noise_and_beats():
    threshold = Converging(100, 0.8, 0.1, 0.3, 24)
    threshold.prime([Peak(0, 1000, 0)])
    levels = [threshold.level(Peak(k, height, 0)) for k, height in enumerate([300, 1000, 350, 950, 400, 900, 320])]
    assert 400 < levels[-1] < 900 and levels[-1] > levels[0]


def test_second_pass_window_follows_the_rhythm():
    assert decided([*STEADY, (780, 800), (850, 1000)], TwoPassMaximum(100, 0.22, 0.4, 0.4, 0.3)) == [850]
    fast = [(at, 1000 - at % 60) for at in range(30, 900, 30)]
    assert decided(fast, TwoPassMaximum(100, 0.22, 0.4, 0.4, 0.3)) == [780, 810, 840, 870]


def test_moving_average_is_numpys():
    x = np.random.default_rng(0).integers(0, 1000, 500) * 1.0
    threshold = MovingAverage(100, 1.5, 0.3, 2, 0)
    for block in cut(x, (7, 23)):
        threshold.feed(block)
    threshold.prime([peak := Peak(305, 1, 0)])
    assert threshold.level(peak) == pytest.approx(2 * x[150:340].mean())


def test_segment_rms_is_the_mean_over_eight_spline_envelopes():
    x = np.abs(
        np.convolve(np.random.default_rng(0).normal(0, 1, 3000), np.hanning(7), "same") * np.arange(3000)
    ).round()
    threshold, expected = SegmentRms(100, 3, 8, 1), []
    threshold.feed(x)
    for segment in x.reshape(10, 300):
        at = signal.argrelmax(segment)[0]
        spline = interpolate.CubicSpline(np.r_[0, at, 299], segment[np.r_[at[0], at, at[-1]]], bc_type="natural")
        expected.append(np.sqrt(np.mean(spline(np.arange(300)) ** 2)))
    assert threshold.level(Peak(3001, 1, 0)) == pytest.approx(np.mean(expected[2:]), rel=0.01)


@pytest.mark.parametrize("gain", [0.2, 8, 2000])
def test_segment_rms_follows_the_spline_through_an_ecg_at_any_scale(gain):
    band = signal.butter(2, [8, 20], "band", fs=125, output="sos")
    x = np.abs(gain * signal.sosfilt(band, ecg(26, 125)[0] - 1900.0)).round()[:3000]
    threshold = SegmentRms(125, 3, 8, 1)
    for block in cut(x, (1, 37, 0, 400)):
        threshold.feed(block)
    at = signal.argrelmax(x + np.linspace(0, 0.1, len(x)))[0]
    envelope = interpolate.CubicSpline(np.r_[0, at, 2999], x[np.r_[0, at, at[-1]]])(np.arange(3000))
    expected = np.sqrt(np.mean(envelope.reshape(8, 375) ** 2, axis=1)).mean()
    assert threshold.level(Peak(3001, 1, 0)) == pytest.approx(expected, rel=0.03)


def test_only_the_first_segment_waits_for_its_end():
    threshold = SegmentRms(100, 3, 8, 1)
    x = np.abs(np.round(1000 * np.sin(np.arange(350))))
    threshold.feed(x[:290])
    assert not threshold.ready(Peak(250, 1, 0), 290)
    threshold.feed(x[290:])
    assert threshold.ready(Peak(250, 1, 0), 350) and threshold.ready(Peak(320, 1, 0), 350)


def checked_against_the_rhythm(pairs, noise=0, intervals=(100,) * 10):
    """The beats after a lead-in that ends at 0, each with the time of its report. `pairs` follow the lead-in."""
    end = 50 + sum(intervals)
    x = np.zeros(end + 400)
    x[end:] = noise
    x[end - 150 : end] = noise
    for at, height in [*((at - end, 1000) for at in np.cumsum([50, *intervals])), *pairs]:
        x[end + at] = height
    finder, rules, found = Peaks(20), Rules(100, RhythmCheck(100, 1.5, 0.3, 0.8, 0.07), 0, 0.6), {}
    for now in range(len(x)):
        beats = []
        rules.threshold.feed(x[now : now + 1])
        peaks = [peak for peak in finder.feed(x[now : now + 1]) if peak.height > noise]
        for peak in peaks:
            peak.r = peak.at
        rules.feed(peaks, finder.horizon, False, beats)
        found |= {r - end: now - end for r, _ in beats if r > end}
    return found


def test_a_doubtful_candidate_that_leaves_the_next_beat_on_time_is_an_artefact():
    assert list(checked_against_the_rhythm([(50, 500), (100, 1000)])) == [100]
    assert list(checked_against_the_rhythm([(30, 1000), (100, 1000)])) == [100]
    assert list(checked_against_the_rhythm([(50, 1000), (100, 1000)], noise=300)) == [100]


def test_a_second_lobe_is_no_beat_in_any_rhythm_unless_that_is_fast():
    irregular = (100, 70, 130, 85, 120, 100, 75, 125, 100, 80)
    assert list(checked_against_the_rhythm([(70, 1000), (95, 900), (200, 1000)], intervals=irregular)) == [70, 200]
    assert list(checked_against_the_rhythm([(25, 900), (50, 1000)], intervals=(40,) * 10)) == [25, 50]


def test_a_small_premature_beat_that_moves_the_next_one_stands():
    assert list(checked_against_the_rhythm([(50, 500), (150, 1000)])) == [50, 150]


def test_a_clear_interpolated_beat_stands_and_does_not_wait():
    found = checked_against_the_rhythm([(50, 1000), (100, 1000)])
    assert list(found) == [50, 100] and found[50] < 100


def test_an_irregular_rhythm_rejects_nothing():
    intervals = (100, 70, 130, 85, 120, 100, 75, 125, 100, 80)
    assert list(checked_against_the_rhythm([(50, 500), (100, 1000)], intervals=intervals)) == [50, 100]
