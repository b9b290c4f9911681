"""The steady mark, labels, breathing and waves, on hearts drawn here."""

from array import array

import numpy as np
import pytest
import wfdb

import uqrs
from tests.support.checked_arithmetic import load_checked
from tests.support.helpers import as_recording, cut, rows
from uqrs.dsp.waves import Delineator
from uqrs.offline.marks import mark_shifts
from uqrs.tracker import Beat, Tracker
from uqrs_host.analysis.detection import Setup, detect
from uqrs_host.files.annotations import Labels
from uqrs_host.runtimes import Runtime
from uqrs_host.scoring import class_scores

# Waves as (centre in s, width in s, height in counts).
P, T = (-0.16, 0.022, 110), (0.24, 0.045, 280)
QRS = ((-0.025, 0.008, -110), (0, 0.01, 1000), (0.027, 0.009, -240))
NORMAL = (P, *QRS, T)
ATRIAL = ((-0.13, 0.018, -80), *QRS, T)
VENTRICULAR = ((0, 0.03, -1400), (0.06, 0.025, -400), (0.27, 0.06, 500))


def drawn(times, fs, shapes=None, noise=6, seed=0):
    t = np.arange(round((times[-1] + 0.8) * fs)) / fs
    x = np.random.default_rng(seed).normal(0, noise, len(t))
    for k, time in enumerate(times):
        near = slice(max(0, int((time - 0.3) * fs)), int((time + 0.6) * fs))
        for centre, width, height in shapes[k] if shapes else NORMAL:
            x[near] += height * np.exp(-0.5 * ((t[near] - time - centre) / width) ** 2)
    return x.round().astype(np.int16)


def tracked(x, fs, name=None, **options):
    tracker = Tracker(name, fs, **options)
    return tracker.feed(x) + tracker.flush()


def swaying(beats, mean_s=0.83, depth=0.03, beats_a_breath=4.7):
    return 0.6 + np.cumsum(np.r_[0, mean_s * (1 + depth * np.sin(2 * np.pi * np.arange(beats - 1) / beats_a_breath))])


def ectopic(fs, beats=40):
    """With a ventricular beat and its full pause at 12 and 30, and an atrial one at 21."""
    times, shapes = swaying(beats), [NORMAL] * beats
    for k in (12, 30):
        times[k] -= 0.28
        shapes[k] = VENTRICULAR
    times[21] -= 0.27
    times[22:] -= 0.17
    shapes[21] = ATRIAL
    return drawn(times, fs, shapes), "".join({12: "V", 21: "S", 30: "V"}.get(k, "N") for k in range(beats))


@pytest.mark.parametrize(("fs", "name"), [(130, None), (187, None), (250, "swt"), (1000, None)])
def test_intervals_are_finer_than_a_sample(fs, name):
    times = swaying(30)
    beats = tracked(drawn(times, fs), fs, name)
    assert np.abs([beat.rr_ms for beat in beats[1:]] - 1000 * np.diff(times)).max() < 0.8
    assert np.abs([beat.position / fs for beat in beats] - times).max() < 0.6 / fs + 0.001
    assert all(isinstance(beat.index, int) and -128 <= beat.fine < 128 for beat in beats)


def test_the_mark_does_not_jump_within_a_notched_qrs():
    times, tilt = swaying(40), np.random.default_rng(1).uniform(-150, 150, 40)
    x = drawn(times, 360, [(P, (-0.02, 0.009, 800 + d), (0.02, 0.009, 800 - d), T) for d in tilt])
    loose, steady = (
        np.abs([beat.rr_ms for beat in tracked(x, 360, steady=on)[1:]] - 1000 * np.diff(times)) for on in (False, True)
    )
    assert loose.max() > 30 and steady.max() < 5


def test_the_mark_returns_to_the_peak_after_an_odd_first_beat():
    times = swaying(150)
    x = drawn(times, 250)
    peaks = np.round(times * 250).astype(int)
    peaks[0] += 7
    errors_ms = 4 * (peaks + np.array(mark_shifts(array("h", x.tobytes()), peaks.tolist(), 250)) / 256) - 1000 * times
    assert abs(errors_ms[1]) > 20 and np.abs(errors_ms[100:]).max() < 3 and np.abs(np.diff(errors_ms)).max() < 3


def test_whole_signal_marks_are_the_trackers():
    x, _ = ectopic(250)
    x = x[130:-180]  # a beat too near each end
    detector = uqrs.detector(None, 250)
    peaks = [*detector.feed(x), *detector.flush()]
    shifts = mark_shifts(array("h", x.tobytes()), peaks, 250)
    assert [256 * peak + shift for peak, shift in zip(peaks, shifts, strict=True)] == [
        256 * beat.index + beat.fine for beat in tracked(x, 250)
    ]


@pytest.mark.parametrize(("fs", "gain", "name"), [(130, 1, None), (250, -1, None), (500, 15, None), (360, 1, "swt")])
def test_premature_beats_are_labelled(fs, gain, name):
    x, truth = ectopic(fs)
    assert "".join(beat.label for beat in tracked(x * gain, fs, name, labels=True)) == truth


@pytest.mark.parametrize("beats_a_breath", [3.7, 5, 9])
def test_strong_sinus_arrhythmia_is_normal(beats_a_breath):
    beats = tracked(drawn(swaying(50, 0.95, 0.22, beats_a_breath), 250), 250, labels=True)
    assert [beat.label for beat in beats] == ["N"] * 50


def test_a_label_comes_with_the_next_beat_and_delays_nothing():
    x, truth = ectopic(250)
    plain, labelling = Tracker(None, 250), Tracker(None, 250, labels=True)
    beats, labelled = [], []
    for block in cut(x, (25,)):
        new = labelling.feed(block)
        assert [beat.index for beat in new] == [beat.index for beat in plain.feed(block)]
        beats += new
        labelled += labelling.labelled
        assert labelled == beats[:-1] and all(beat.label is None for beat in beats[-1:])
    assert labelling.skip(1000) == [] and list(labelling.labelled) == beats[-1:]  # a long gap settles the last
    assert "".join(beat.label for beat in beats) == truth


def everything(tracker, pieces):
    beats = []
    for piece in pieces:
        beats += tracker.skip(piece) if isinstance(piece, int) else tracker.feed(piece)
    breaths = tracker.breaths
    return breaths, [(b.index, b.fine, b.rr_ms, b.label, b.waves, b.r_wave) for b in beats + tracker.flush()]


@pytest.mark.parametrize("name", [None, "swt"])
def test_nothing_depends_on_how_the_input_is_cut(name):
    x, _ = ectopic(250)
    results = [
        everything(Tracker(name, 250, True, True, True), [*cut(x[:3000], sizes), 20, *cut(x[3020:], sizes)])
        for sizes in ((1 << 20,), (1, 80, 7, 300))
    ]
    assert results[0] == results[1] and len(results[0][1]) >= 39


@pytest.mark.parametrize("runtime", ["unix", "ulab"])
def test_runtimes_agree(runtime):
    recording = as_recording(ectopic(360)[0], 360)
    there, here = (
        [
            (b.index, b.fine, b.rr_ms, b.label, b.waves, b.r_wave)
            for b, _ in list(detect(recording, Setup(None, Runtime(name), waves=True, labels=True)))
        ]
        for name in (runtime, "cpython")
    )
    assert there == here and len(here) == 40


@pytest.mark.parametrize("fs", [125, 1000])
def test_no_loop_overflows_on_full_scale_input(fs):
    """The checked copy raises beyond 32 bits. The peaks are given, so that no detector shields the stages."""
    rng = np.random.default_rng(0)
    t = np.arange(fs)
    square = [np.where(t // round(width * fs) % 2, 32767, -32768) for width in (0.01, 0.02, 0.05, 0.2, 0.45)]
    spike = np.where(t == fs // 2 + fs // 6, 32767, -32768)
    seconds = [*square, spike, np.zeros(fs), rng.integers(-32768, 32768, fs)]
    with load_checked() as checked:
        load = vars(checked)["__builtins__"]["__import__"]
        tracker = load("uqrs.tracker").Tracker(None, fs, True, True, True)
        tracker.detector.feed = lambda block: [tracker.count + len(block) - fs // 2]
        tracker.detector.flush = list
        tracker.detector.qualities = tracker.detector.links = [100]
        beats = []
        for k, second in enumerate(seconds + [square[2]] * 12):
            tracker.delineate(k < len(seconds))
            beats += tracker.feed(array("h", second.astype(np.int16).tobytes()))
        beats += tracker.flush()
    assert len(beats) == 20 and all(beat.label for beat in beats)


def test_a_callers_list_is_not_handed_out_again():
    tracker = Tracker(None, 250)
    tracker.feed(array("h", [0]))
    mine = tracker._take(array("h", [0]))
    mine.append("kept")
    assert tracker._take(array("h", [0])) == [] and mine == ["kept"]


def breathing(per_minute, fs=250, seconds=75, depth=1.0, mean_s=0.8, jitter=0.01):
    rng, times = np.random.default_rng(2), [0.6]
    while times[-1] < seconds:
        sway = 0.03 * depth * np.sin(2 * np.pi * per_minute / 60 * times[-1])
        times.append(times[-1] + mean_s * (1 + sway + jitter * rng.normal()))
    sizes = 1 + 0.06 * depth * np.sin(2 * np.pi * per_minute / 60 * np.array(times))
    return drawn(times, fs, [[(at, width, height * size) for at, width, height in NORMAL] for size in sizes])


def breaths_each_second(x, fs):
    tracker = Tracker(None, fs, breathing=True)
    return tracker, [(tracker.feed(block), tracker.breaths)[1] for block in cut(x, (fs,))]


@pytest.mark.parametrize(("per_minute", "fs", "mean_s"), [(6, 250, 0.9), (14.5, 130, 0.8), (42, 500, 0.4)])
def test_breathing_rate(per_minute, fs, mean_s):
    tracker, shown = breaths_each_second(breathing(per_minute, fs, mean_s=mean_s), fs)
    assert shown[:6] == [None] * 6 and shown[40:] == pytest.approx([per_minute] * len(shown[40:]), abs=0.5)
    tracker.feed(np.zeros(5 * fs, np.int16))
    assert tracker.breaths is None  # the heart is gone


@pytest.mark.parametrize("jitter", [0.02, 0])
def test_no_breathing_rate_without_breathing(jitter):
    """Without jitter it is a simulator, whose beats slip evenly past the samples."""
    x = breathing(15, 125, depth=0, mean_s=0.8016, jitter=jitter)
    assert set(breaths_each_second(x, 125)[1]) == {None}


def test_trigeminy_is_not_taken_for_breathing():
    times = 0.6 + 0.8 * np.arange(90) + np.random.default_rng(0).normal(0, 0.005, 90) - 0.28 * (np.arange(90) % 3 == 2)
    assert set(breaths_each_second(drawn(times, 250), 250)[1]) == {None}


@pytest.mark.parametrize(
    ("complex_", "named_ms"),
    [
        (((-0.03, 0.008, 250), (0, 0.012, -1100), T), {"q": None, "r": -30, "s": 0}),  # rS
        (((0, 0.016, -1000), T), {"q": None, "r": None, "s": None}),  # QS
        (((0, 0.012, -1000), (0.034, 0.009, 300), T), {"q": 0, "r": 34, "s": None}),  # Qr
        (((0, 0.01, 1000), (0.028, 0.01, -700), T), {"q": None, "r": 0, "s": 28}),  # RS
    ],
)
def test_waves_are_named_from_the_r_wave(complex_, named_ms):
    times = swaying(8)
    beat = tracked(drawn(times, 500, [(P, *complex_)] * 8, noise=3), 500, waves=True)[5]
    onset, q, s, offset = beat.waves
    for name, at in {"q": q, "r": beat.r_wave, "s": s}.items():
        assert (
            at is None if named_ms[name] is None else 2 * at - 1000 * times[5] == pytest.approx(named_ms[name], abs=5)
        )
    assert 70 <= 2 * (offset - onset) <= 110 and onset < beat.index < offset


def test_the_delineator_works_without_a_tracker():
    x = drawn([0.6, 1.4], 250)
    delineator = Delineator(250)
    delineator.feed(x[:250])
    assert delineator.ready(150) and delineator.measure(240) == (None,) * 4
    assert delineator.measure(150) == tracked(x, 250, waves=True)[0].waves


def test_labels_reach_the_table_and_the_annotations(tmp_path, uqrs_command):
    x, truth = ectopic(250)
    np.save(tmp_path / "x.npy", x)
    out = uqrs_command("detect", tmp_path / "x.npy", "--fs", 250, "--waves", "--annotations", tmp_path / "x.qrs")[1]
    assert out.startswith("sample,time_s,rr_ms,bpm,mean_bpm,quality,qrs_onset,q,s,qrs_offset,label,r\n")
    assert "".join(row["label"] for row in rows(out)) == "".join(wfdb.rdann(str(tmp_path / "x"), "qrs").symbol) == truth


def test_class_figures_count_missed_false_and_unknown_beats():
    beats = [Beat(index, None, None, 99) for index in (100, 200, 300, 400, 500, 900)]
    for beat, label in zip(beats, "NVQVVV", strict=True):
        beat.label = label
    counts = class_scores.confusion(Labels(np.array([100, 200, 300, 400, 500, 600])), "NVVQNV", beats, 100)
    figures = class_scores.figures(counts)
    assert (figures["v_se"], figures["v_ppv"]) == pytest.approx((100 / 3, 100 / 3))
    assert (figures["n_se"], figures["n_ppv"], figures["s_se"]) == (50, 100, None)


def test_labels_on_untrained_patients(data):
    from tools.bench.beats import class_counts

    figures = class_scores.figures(class_counts(data("mitdb/119")) + class_counts(data("mitdb/233")))
    assert min(figures["v_se"], figures["v_ppv"], figures["n_ppv"]) > 95
