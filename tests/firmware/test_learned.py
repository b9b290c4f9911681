"""What the default detector promises beyond the others."""

from array import array

import numpy as np
import pytest
import wfdb

import uqrs
from tests.support.helpers import beats_of, ecg, output_of
from tools.bench.families import histories
from tools.bench.hard_cases import CASES
from tools.bench.hard_families import FAMILIES, INSTANCES, instance, outcome
from tools.support.monitor_signals import steady, waveform
from uqrs.detectors import learned
from uqrs.detectors.learned import network
from uqrs.kernels.counts import ints, shorts
from uqrs.kernels.cpython import compile_loops
from uqrs.offline.arrays import peaks_of
from uqrs.status import POOR_BELOW
from uqrs_host.analysis.detection import Setup
from uqrs_host.files.annotations import read_labels
from uqrs_host.scoring.evaluation import Evaluation


def test_it_is_the_default():
    assert isinstance(uqrs.detector(fs=250), learned.Detector) and isinstance(
        uqrs.detector(None, 250), learned.Detector
    )


@pytest.mark.parametrize("title", CASES)
def test_hard_case(data, title):
    data("mitdb/100")
    result = CASES[title]().run("learned")
    assert (result.false.tolist(), result.missed.tolist()) == ([], [])


@pytest.mark.parametrize("title", FAMILIES)
def test_hard_family(data, title):
    data("mitdb"), data("nstdb")
    compile_loops()
    assert np.mean([outcome(title, seed)[0] for seed in range(INSTANCES)]) >= 0.95


def test_ten_seconds_into_a_clean_ecg_the_past_no_longer_tells(data):
    data("mitdb"), data("nstdb")
    compile_loops()
    assert np.mean([histories.forgets(seed) for seed in range(histories.HISTORIES)]) >= 0.99


@pytest.mark.parametrize("fs", [125, 130, 250, 360, 499.3, 1000])
@pytest.mark.parametrize("hz", [49.8, 60.2, 100.3, 119.7, 150, 180.4])
def test_hum_is_removed_at_every_rate(fs, hz):
    compile_loops()
    t = np.arange(round(6 * fs)) / fs
    heart = waveform(steady(70, 6), 6, fs, 0.08, 0.3)
    counts, ring = array("h", np.round(heart + 1200 * np.sin(2 * np.pi * hz * t)).astype(int).tolist()), shorts(8192)
    state = ints(learned.mains.SIZE)
    learned.mains.prime(state, counts[0], len(ring) - 1, round(fs))
    learned.mains.remove(state, len(counts), 0, counts, ring)
    folded = abs((hz + fs / 2) % fs - fs / 2)  # next to 0 or half the rate, the tone's phase can hardly be seen
    assert (ring[: len(t)] - heart)[t > 3].std() < (30 if 6 < folded < fs / 2 - 6 else 60)
    assert 800 < state[learned.mains.HUM] < 1500


@pytest.mark.parametrize("x", [ecg(30)[0], waveform(steady(175, 30), 30, 250, 0.1, 1.2).astype(np.int16)])
def test_a_signal_without_hum_is_left_as_it_is(x):
    counts, ring, state = array("h", x.tobytes()), shorts(8192), ints(learned.mains.SIZE)
    learned.mains.prime(state, counts[0], len(ring) - 1, 250)
    learned.mains.remove(state, len(counts), 0, counts, ring)
    assert ring[: len(counts)] == counts


def test_flush_adds_no_false_beat_to_noisy_input():
    compile_loops()
    x, beats = ecg(12)
    for seed in range(150):
        rng = np.random.default_rng(seed)
        end = beats[10] + int(rng.integers(100, 190))  # when the next is about due
        noisy = (x + rng.normal(0, 0.15 * np.ptp(x), len(x))).astype(np.int16)[:end]
        detector = uqrs.detector(fs=250)
        detector.feed(noisy)
        assert all(np.abs(beats - r).min() < 38 for r in detector.flush()), seed


def test_an_offset_changes_no_beat(data):
    data("mitdb"), data("nstdb")
    compile_loops()
    for title in ("heart lost in motion", "its second harmonic, up to 3 times", "footfalls"):
        case = instance(title, 0)
        x = case.x.astype(np.int16)
        assert peaks_of(x, case.fs) == peaks_of(x + 12345, case.fs) != []


def test_beats_come_within_350_ms(data):
    assert Evaluation(Setup("learned")).one(data("mitdb/119")).figures()["delay_p99_ms"] <= 350


@pytest.mark.parametrize("record", ["102", "107"])
def test_a_paced_beat_is_marked_at_its_sharp_start(data, record):
    path = data(f"mitdb/{record}")
    compile_loops()
    peaks = np.array(uqrs.detect(wfdb.rdrecord(str(path), sampto=21600).p_signal[:, 0], 360))
    assert np.median(np.abs(peaks[:, None] - read_labels(path).beats).min(axis=1)) <= 0.01 * 360


def test_two_verdicts_on_one_flutter_wave_give_one_peak(data):
    compile_loops()
    record = wfdb.rdrecord(str(data("mitdb/207")), channels=[1], physical=False)
    assert np.diff(peaks_of(record.d_signal[:, 0].astype(np.int16), record.fs)).min() >= 0.1 * record.fs


def test_the_future_changes_no_beat_already_reported():
    x = ecg(12)[0]
    reported = list(uqrs.detector(fs=250).feed(x[:2000]))
    x[2000:] = np.random.default_rng(0).integers(-30000, 30000, len(x) - 2000)
    assert len(reported) > 7 and beats_of(None, x)[: len(reported)] == reported


def test_it_says_when_it_is_lost_in_noise():
    x, detector = ecg(20)[0], uqrs.detector(fs=250)
    detector.feed(x)
    assert detector.quality > 85
    detector.feed(np.random.default_rng(0).normal(1900, 1500, 1000).astype(np.int16))
    assert detector.quality < POOR_BELOW
    detector.feed(x[:2500])
    assert detector.quality > 70


def test_the_blocks_change_no_verdict_under_hum_that_comes_and_goes():
    x = ecg(20)[0]
    t = np.arange(len(x)) / 250
    x = (x + 900 * np.sin(2 * np.pi * 50.1 * t) * (t % 6 < 3)).astype(np.int16)

    def verdicts(size):
        detector, seen = uqrs.detector(fs=250), []
        detector.on_judged = lambda at, inputs, odds: seen.append((at, odds))
        for start in range(0, len(x), size):
            detector.feed(x[start : start + size])
        return seen

    assert verdicts(7) == verdicts(2000) != []


@pytest.mark.parametrize("fs", [125, 360, 1000])
def test_the_blocks_change_no_trust_and_no_quality(fs):
    compile_loops()
    x = np.random.default_rng(0).normal(ecg(30, fs)[0], 250 * max(1, fs / 250) ** 0.5).astype(np.int16)

    def beats(size):
        detector, seen = uqrs.detector(fs=fs), []
        for start in range(0, len(x), size):
            if peaks := detector.feed(x[start : start + size]):
                seen += zip(peaks, detector.links, detector.qualities, strict=True)
        return seen

    assert beats(1) == beats(37) == beats(len(x)) and len({link for _, link, _ in beats(37)}) > 2


def test_no_entry_of_the_tanh_table_is_so_near_a_half_that_single_precision_rounds_it_otherwise():
    exact = 512 * np.tanh(np.arange(network.steps.TANH_STEPS) / 64)
    assert np.abs(exact % 1 - 0.5).min() > 8 * np.spacing(np.float32(256))


def test_indices_past_2_to_the_30():
    x, detector = ecg(12)[0], uqrs.detector(fs=250)
    start = (1 << 30) - 1024
    detector.feed(x[:1])
    detector._count += start
    assert [r - start for r in [*detector.feed(x[1:]), *detector.flush()]] == beats_of(None, x)


def test_a_block_without_a_beat_allocates_nothing():
    code = """
import gc, uqrs
from array import array
from uqrs.synthetic import Heart
heart, block, detector = Heart(250), array("h", [0] * 25), uqrs.detector(fs=250)
beats = allocated = 0
gc.disable()
for k in range(300):
    heart.fill(block, 25)
    if k > 200:
        for i in range(25):
            block[i] = (block[i] * 7919 + i * i * k) % 4001
    before = gc.mem_alloc()
    found = detector.feed(block)
    allocated += 0 if found or not k else gc.mem_alloc() - before
    beats += len(found)
print(beats, allocated)
"""
    beats, allocated = map(int, output_of(code, heap_kb=4096).split())
    assert beats >= 23 and allocated == 0
