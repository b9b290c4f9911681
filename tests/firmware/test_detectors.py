"""What every detector must do."""

import contextlib
from array import array

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import uqrs
from tests.support.helpers import as_recording, assert_near, beats_of, cut, ecg
from uqrs.tracker import Tracker
from uqrs_host.analysis.detection import Setup, detect
from uqrs_host.files.recordings import Choices, open_recording
from uqrs_host.runtimes import Runtime, pico
from uqrs_host.scoring import papers
from uqrs_host.scoring.beat_scores import gross
from uqrs_host.scoring.comparison import Comparison, Entrant
from uqrs_host.scoring.evaluation import Evaluation
from uqrs_host.scoring.noises import Noise

every_detector = pytest.mark.parametrize("name", uqrs.DETECTORS)


def troubled():
    """Noise, a flat stretch, small beats and a pause, so that every rule has work."""
    x = ecg(30)[0] - 1900.0
    x[1500:2200] += np.convolve(np.random.default_rng(0).normal(0, 130, 700), np.ones(5), "same")
    x[2800:4100] = 0
    x[5000:5300] *= 0.3
    x[6000:] *= 0.25
    return x.astype(np.int16)


@every_detector
@pytest.mark.parametrize("fs", [125, 250, 360, 499.3, 1000])
def test_reports_the_r_peaks_own_index(name, fs):
    x, beats = ecg(12, fs)
    assert_near(beats_of(name, x, fs), beats, 1 + fs // 500)


@every_detector
@settings(max_examples=8)
@given(st.lists(st.integers(0, 700), min_size=1, max_size=6).filter(any), st.sampled_from([250, 360, 999.5]))
def test_beats_do_not_depend_on_block_sizes(name, sizes, fs):
    x = np.repeat(troubled(), round(fs / 300))
    assert beats_of(name, x, fs, sizes) == beats_of(name, x, fs)


def reports(name, x, rest):
    """For each beat, the number of samples fed when it came out."""
    detector, found = uqrs.detector(name, 250), {}
    for k, block in enumerate(cut(array("h", x.tobytes()), (5,))):
        if not rest:
            detector._due = 0
        found |= dict.fromkeys(detector.feed(block), 5 * k)
    return found


@pytest.mark.parametrize("name", ["bandpass", "swt", "hos", "emd-rms", "emd-product", "two-pass"])
def test_the_rests_between_runs_of_the_stages_hardly_delay_a_beat(name):
    x = ecg(30)[0]
    resting, eager = reports(name, x, True), reports(name, x, False)
    late_ms = [4 * (resting[r] - eager[r]) for r in list(eager)[:-1]]
    assert len(late_ms) > 30 and max(late_ms) <= 100


def test_indices_run_on_past_2_to_the_30_in_single_precision(stock_image):
    x = ecg(6)[0] - 1900
    start = ((1 << 30) - 700) // 24 * 24  # whole hops of the threshold, at half the rate
    script = f"""
import time, uqrs
from array import array
time.sleep(0.5)
swt = uqrs.detector("swt", 250)
swt._stored = swt._processed = {start}
swt._thinner_state[0] = ({start} - 2) & swt._history.mask
swt._peaks.count = {start // 2}
swt.rules.threshold._first = {start // 24}
print("RESULT", [r - {start} for r in swt.feed(array("h", {x.tobytes()!r})) + swt.flush()])
"""
    output = b""
    with contextlib.closing(pico.boot(stock_image, {"main.py": script.encode()}, install="source")) as board:
        while b">>>" not in output:
            output += board.read(1)
    assert f"RESULT {beats_of('swt', x)}" in output.decode()


def test_emd_product_leaves_out_a_complex_that_an_end_of_the_signal_cuts():
    x, beats = ecg(10)
    for margin, kept in ((8, beats[1:-1]), (25, beats)):
        start = beats[0] - margin
        assert_near(beats_of("emd-product", x[start : beats[-1] + margin]), kept - start)


def test_what_bears_the_white_noise_that_its_paper_reports():
    results = Comparison([Entrant("what")], [Noise("white", -5, seed) for seed in range(3)]).run(papers.trials(), 1)
    assert gross(result.total for result in results).figures()["f1"] >= papers.SURVIVES_F1


@every_detector
@pytest.mark.parametrize(("gain", "offset"), [(-1, 0), (0.04, 512), (45, -18000), (-0.1, -32000), (1, 31000)])
def test_any_gain_offset_and_polarity(name, gain, offset):
    x, beats = ecg(12)
    assert_near(beats_of(name, np.round((x - 1900.0) * gain + offset)), beats)


@every_detector
@pytest.mark.parametrize("level", [0, 2048, -32768, 32767])
def test_flat_input_gives_no_beats(name, level):
    assert beats_of(name, np.full(2500, level), sizes=(100,)) == []


@every_detector
@pytest.mark.parametrize("polarity", [1, -1])
def test_the_mark_does_not_hop_between_r_and_an_equal_s(name, polarity):
    t = np.arange(200) - 100
    cycles = [1000 * np.exp(-((t / 3) ** 2)) - s * np.exp(-(((t - 8) / 3) ** 2)) for s in (900, 1100) * 8]
    assert set(np.diff(beats_of(name, polarity * np.concatenate(cycles)))) == {200}


@every_detector
def test_tiny_inputs(name):
    assert beats_of(name, []) == beats_of(name, [5]) == []
    x, beats = ecg(1)
    assert_near(beats_of(name, x), beats)


@every_detector
def test_each_beat_comes_with_a_quality(name):
    detector = uqrs.detector(name, 250)
    found = detector.feed(ecg(12)[0])
    assert len(detector.qualities) == len(found) > 8
    assert all(70 < quality <= 100 for quality in detector.qualities[3:])


@pytest.mark.parametrize("name", ["learned", "swt"])
def test_input_of_other_types(name):
    x, beats = ecg(6)
    for block in (
        x.tolist(),
        x.astype(np.int64),
        x.astype(float),
        array("H", x),
        np.repeat(x, 2)[::2],
        x.astype(">i2"),
    ):
        detector = uqrs.detector(name, 250)
        assert_near([*detector.feed(block), *detector.flush()], beats)
    for block in ([0, 40000], [0.25], [float("nan")], np.zeros((2, 2), np.int16), b"12"):
        with pytest.raises((ValueError, TypeError), match="ADC counts"):
            uqrs.detector(name, 250).feed(block)
    assert not detector.flush()
    with pytest.raises(ValueError, match="flushed"):
        detector.feed(x)


def test_bad_arguments_name_the_choices():
    with pytest.raises(ValueError, match="'nope'.*learned, bandpass, swt"):
        uqrs.detector("nope", 250)
    for fs in (124.9, 1001, 0, float("nan")):
        with pytest.raises(ValueError, match="125 to 1000 Hz"):
            uqrs.detector(fs=fs)
    with pytest.raises(ValueError, match="must be a number"):
        uqrs.detector(fs="250")


def indices(recording, name, runtime, **options):
    return [(b.index, b.waves) for b, _ in detect(recording, Setup(name, Runtime(runtime), **options))]


@every_detector
@pytest.mark.parametrize("runtime", ["unix", "ulab"])
def test_runtimes_give_the_same_beats(name, runtime):
    recording = as_recording(troubled())
    assert indices(recording, name, runtime, waves=True) == indices(recording, name, "cpython", waves=True)


@pytest.mark.parametrize("runtime", ["unix", "ulab"])
def test_learned_is_the_same_everywhere_in_real_noise(data, runtime):
    recording = open_recording(data("mitdb/203"), Choices(seconds=120))
    assert indices(recording, None, runtime) == indices(recording, None, "cpython")


MOST_ERRORS = {"learned": 25, "swt": 40, "emd-product": 110}


@every_detector
def test_accuracy_on_real_records(data, name):
    evaluation = Evaluation(Setup(name, block=1 << 20))
    total = gross(evaluation.one(data(f"mitdb/{record}")) for record in (100, 119, 208, 233))
    assert total.tp + len(total.missed) == 10294
    assert total.errors <= MOST_ERRORS.get(name, 70)


@every_detector
@pytest.mark.parametrize("polarity", [1, -1])
def test_waves_for_any_detector(name, polarity):
    x, beats = ecg(8, 500)
    tracker = Tracker(name, 500, waves=True)
    found = tracker.feed(polarity * x) + tracker.flush()
    assert len(found) == len(beats)
    for beat in found:
        onset, q, s, offset = ((at - beat.index) * 2 for at in beat.waves)  # ms; Q is at -25 and S at +27
        assert -56 <= onset < -34 < q <= -20 and 22 <= s < 36 < offset <= 60


def test_a_qrs_without_q_and_s_has_none():
    x = np.tile(np.clip(1000 - 100 * np.abs(np.arange(200) - 100), 0, None), 6).astype(np.int16)
    onset, q, s, offset = Tracker("swt", 250, waves=True).feed(x)[1].waves
    assert (q, s) == (None, None) and abs(onset - 290) <= 1 and abs(offset - 310) <= 1
