"""The heart rate is right or withheld, with every detector, and the commands that show it."""

import csv
import io
import json

import numpy as np
import pytest
import wfdb

import uqrs
from tests.support.helpers import ecg
from tools.support.monitor_signals import steady, waveform
from uqrs.beats.rhythm import Rhythm
from uqrs.kernels.cpython import compile_loops
from uqrs.tracker import Tracker
from uqrs_host.analysis import rates
from uqrs_host.files.recordings import Choices, open_recording
from uqrs_host.scoring import rate_scores


@pytest.fixture
def saved(tmp_path):
    def save(x, beats=None):
        counts = np.round(x).astype(np.int16)[:, None]
        form = {"d_signal": counts, "fmt": ["16"], "adc_gain": [200], "baseline": [0]}
        wfdb.wrsamp("r", 250, ["mV"], ["ECG"], write_dir=str(tmp_path), **form)
        if beats is not None:
            wfdb.wrann("r", "atr", np.array(beats), ["N"] * len(beats), write_dir=str(tmp_path))
        return tmp_path / "r"

    compile_loops()
    return save


def readings(record, detector=None):
    return list(rates.readings(open_recording(record, Choices()), detector))


def noise(seconds, size=60):
    return np.random.default_rng(0).normal(0, size, seconds * 250)


def hum(seconds):
    return 600 * np.sin(2 * np.pi * 50.1 * np.arange(seconds * 250) / 250) + noise(seconds, 8)


def motion(seconds):
    lurches = np.repeat(np.random.default_rng(1).lognormal(0, 0.7, seconds), 250)
    return np.convolve(noise(seconds, 500) * lurches, np.hanning(25), "same") / 4


@pytest.mark.parametrize("name", uqrs.DETECTORS)
def test_a_heart_shows_its_rate_and_noise_alone_shows_none(saved, name):
    heart = waveform(steady(75, 20), 20, 250, 0.08, 0.3) + noise(20, 4)
    shown = readings(saved(np.r_[noise(20), hum(20), heart, noise(30)]), name)
    assert {r.bpm for r in shown[:40] + shown[68:]} == {None}
    assert "good" not in {r.state for r in shown[:40] + shown[68:]}
    assert [r.bpm for r in shown[53:60]] == pytest.approx([75] * 7, abs=1) and shown[58].state == "good"


@pytest.mark.parametrize("name", ["learned", "swt"])
@pytest.mark.parametrize(
    ("cause", "after"),
    [("hum", hum(20)), ("motion", motion(20)), ("no_heart", noise(20, 3)), ("no_heart", noise(20, 0))],
)
def test_the_likely_cause(saved, name, cause, after):
    shown = readings(saved(np.r_[waveform(steady(75, 20), 20, 250, 0.08, 0.3), after]), name)
    assert {r.cause for r in shown[10:20]} == {None}
    assert [r.cause for r in shown[28:]].count(cause) >= 9


def test_it_rides_through_a_short_burst(saved):
    x = waveform(steady(75, 40), 40, 250, 0.08, 0.3)
    x[20 * 250 : 22 * 250] += 3 * motion(2)
    assert [r.bpm for r in readings(saved(x))[10:]] == pytest.approx([75] * 30, abs=4)


@pytest.mark.parametrize("intervals", [np.random.default_rng(2).uniform(0.35, 1.1, 90), [0.45, 1.05] * 45])
def test_it_stays_shown_in_fibrillation_and_bigeminy(saved, intervals):
    beats = np.cumsum(intervals)
    beats = beats[beats < 59.5]
    shown = readings(saved(waveform(beats, 60, 250, 0.08, 0.2) + noise(60, 5)))
    t, bpm = np.array([(r.time_s, r.bpm) for r in shown[11:]], float).T
    assert np.isfinite(bpm).all() and not rate_scores.is_wrong(beats, t, bpm).any()


def test_doubtful_intervals_do_not_count_and_cannot_hold_a_rate_for_long():
    rhythm, at = Rhythm(1000), 0
    for interval, link, expected in [(0, 0, None), (800, 99, None)] + [(800, 99, 75)] * 8 + [(400, 30, 75)] * 11:
        at += interval
        rhythm.beat(at, link)
        assert rhythm.bpm == expected
    rhythm.expire(at + 200)
    assert rhythm.bpm is None


@pytest.mark.parametrize(("trust", "expected"), [(30, 80), (60, None), (90, None), (99, 61.5)])
def test_a_pause_that_is_likely_true_is_not_passed_over(trust, expected):
    rhythm = Rhythm(1000)
    for at in range(0, 9001, 750):
        rhythm.beat(at, 99)
    rhythm.beat(9000 + 2550, trust)
    assert rhythm.bpm == pytest.approx(expected, abs=0.1)


def test_a_rate_is_wrong_beyond_both_tolerances():
    def wrong(true, shown):
        return rate_scores.is_wrong(steady(true, 30), np.full(len(shown), 20.0), np.array(shown, float)).tolist()

    assert wrong(100, [89, 91, 109, 111, None]) == [True, False, False, True, False]
    assert wrong(40, [34.9, 35.1, 44.9, 45.1]) == [True, False, False, True]
    assert rate_scores.is_wrong(np.zeros(0), np.array([20.0, 21]), np.array([60, np.nan])).tolist() == [True, False]


def test_the_commands(saved, uqrs_command):
    x, beats = ecg(30)
    record = saved(np.r_[x, x[-1] + noise(30, 3)], beats)
    status, out, err = uqrs_command("rate", record)
    rows = list(csv.DictReader(io.StringIO(out)))
    assert status == 0 and out.startswith("time_s,bpm,status,quality,breaths_per_min\n1,,learning,")
    bpm = 15000 / np.diff(beats).mean()
    assert len(rows) == 60 and float(rows[20]["bpm"]) == pytest.approx(bpm, abs=3) and rows[20]["status"] == "good"
    assert (rows[50]["bpm"], rows[50]["status"], rows[50]["quality"]) == ("", "no_beat", "0") and "no_heart" in err

    figures = json.loads(uqrs_command("score", record, "--format", "json")[1])["gross"]
    assert figures["rate_shown"] == pytest.approx(100 * sum(bool(r["bpm"]) for r in rows[11:]) / 49, abs=0.01)
    assert figures["rate_wrong"] == 0 and "n_se" in figures


def test_detect_ends_with_the_rate_or_with_advice(saved, uqrs_command):
    x = waveform(steady(75, 30), 30, 250, 0.08, 0.3)
    last = uqrs_command("detect", saved(np.r_[x, noise(30, 3)]))[2].splitlines()[-1]
    assert last.startswith("37 beats in 60.0 s; mean rate 75 bpm, 4") and "% of the signal usable" in last
    assert "--channel" in uqrs_command("detect", saved(noise(30)))[2].splitlines()[-1]


def test_the_tracker_holds_a_papers_detector_itself_and_not_its_witness():
    tracker, stages = Tracker("swt", 250), set()
    tracker.detector.on_stage = lambda name, *_: stages.add(name)
    assert len(tracker.feed(ecg(10)[0])) > 8 and stages
    assert type(tracker.detector) is type(uqrs.detector("swt")) and tracker.judge.links
