"""Jitter invents no gap, and hides none."""

import numpy as np
import pytest

from tests.support.helpers import assert_near, ecg, rows, samples_in
from uqrs_host import api
from uqrs_host.files.table import chunks_of
from uqrs_host.files.timeline import clock_fit, placing


def stalled(t, random, every_s, longest_s, speed):
    for start in np.sort(random.uniform(0, t[-1], max(1, int(t[-1] / every_s)))):
        t = np.where(t > start, np.maximum(t, start + random.uniform(0.02, longest_s) + (t - start) / speed), t)
    return t


def by_packet(t, size, delays):
    return t + delays[np.arange(len(t)) // size]


def on_arrival(t, random):
    arrivals = np.cumsum(random.choice([0.031, 0.034, 0.047, 0.079], int(40 * t[-1]) + 9))
    return arrivals[np.searchsorted(arrivals, t)].round(3)


STAMPS = {
    "exact": lambda t, r: t,
    "whole milliseconds": lambda t, r: np.floor(1000 * t + 1e-6) / 1000,
    "a 64 Hz tick": lambda t, r: np.floor(64 * t + 0.1) / 64,
    "each row its own": lambda t, r: t + r.normal(0, 0.002, len(t)),
    "a serial monitor": on_arrival,
    "a busy host": lambda t, r: stalled(t + r.uniform(0, 0.001, len(t)), r, 3, 0.4, 20),
    "slow to catch up": lambda t, r: stalled(t, r, 40, min(2, t[-1] / 12), 3),
    "packets either side": lambda t, r: by_packet(t, 73, r.normal(0, 0.03, len(t))),
    "packets slightly off": lambda t, r: by_packet(t, 73, r.normal(0, 0.002, len(t))),
    "packets now and then very late": lambda t, r: by_packet(t, 20, r.lognormal(-4.5, 1, len(t))),
}


def read(times):
    def stamps(start, stop):
        return times[start:stop]

    fit = clock_fit.fitted(stamps, len(times))
    assert fit.is_steady
    return fit, np.isnan(np.concatenate(list(chunks_of(placing.with_gaps(stamps, len(times), fit.gaps)))))


@pytest.mark.parametrize("kind", STAMPS)
def test_only_rows_that_stay_behind_are_a_gap(kind):
    for seed in range(10):
        random, fs, seconds = np.random.default_rng(seed), (100, 130, 250, 360, 500)[seed % 5], (15, 60)[seed % 2]
        times = STAMPS[kind](np.arange(seconds * fs) / fs, random) + 1.7e9 * (seed % 3)
        fit, missing = read(times)
        assert (
            not missing.any()
            and not fit.resets
            and fit.wander < 0.0015
            and fit.period * fs == pytest.approx(1, abs=0.005)
        )
        start, lost = round(random.uniform(0.3, 0.6) * len(times)), round(1.2 * fs)
        fit, missing = read(np.delete(times, np.s_[start : start + lost]))
        assert missing.sum() == pytest.approx(lost, rel=0.15)
        # Within a stall, the stamps cannot tell where the loss lies.
        assert abs(np.argmax(missing) - start) < (3 if kind == "slow to catch up" else 0.1) * fs


@pytest.mark.parametrize(("size", "share"), [(1, 0.001), (1, 0.05), (10, 0.1)])
def test_a_devices_own_stamps_show_every_lost_row(size, share):
    kept = np.repeat(np.random.default_rng(0).random(300_000 // size) > share, size)
    kept[:20] = kept[-20:] = True
    fit, missing = read(4.0 * np.flatnonzero(kept))
    assert fit.period == pytest.approx(4) and np.array_equal(missing, ~kept)


def test_a_clock_that_wraps_loses_nothing_and_is_told():
    jitter = np.random.default_rng(0).uniform(0, 6, 50_000)
    for times in (4.0 * np.arange(50_000), 4.0 * np.arange(50_000) + jitter):
        fit, missing = read((times + 20) % 65536)
        assert not missing.any() and fit.period == pytest.approx(4, rel=1e-3) and len(fit.resets) == 3


@pytest.fixture
def packets(tmp_path):
    x, beats = ecg(40, 130)
    times = by_packet(1 + np.arange(len(x)) / 130, 73, np.random.default_rng(0).normal(0, 0.03, len(x)))
    np.savetxt(tmp_path / "a.csv", np.c_[times, x], "%.4f", ",")
    return tmp_path / "a.csv", beats


def test_jittered_packets_give_unbroken_intervals(packets, uqrs_command):
    _, out, err = uqrs_command("detect", packets[0])
    assert_near(samples_in(out), packets[1])
    assert all(row["rr_ms"] for row in rows(out)[1:]) and "rate: 130 Hz" in err and "warning" not in err


def test_a_rate_that_contradicts_the_timestamps_draws_a_warning(packets, uqrs_command):
    assert "warning: --fs 250 contradicts" in uqrs_command("detect", packets[0], "--fs", 250)[2]
    assert "warning" not in uqrs_command("detect", packets[0], "--fs", 130)[2]


def logged(path, times_s, seconds):
    """Writes an ECG that was sampled at these times, with stamps in whole milliseconds. Returns its beats' times."""
    x, beats = ecg(seconds, 1000)
    times_s = times_s[times_s < len(x) / 1000 - 0.01]
    np.savetxt(path, np.c_[1000 * times_s + 1e-6, np.interp(1000 * times_s, np.arange(len(x)), x)], "%d", ",")
    return beats / 1000


def test_exact_stamps_place_the_beats_of_a_loop_whose_pace_varies(tmp_path):
    k = np.arange(5000)
    true_s = logged(tmp_path / "a.csv", np.r_[0, np.cumsum(0.008 + 0.001 * np.sin(k / 90))], 30)
    recording = api.read(tmp_path / "a.csv")
    assert_near([1000 * beat.position / recording.fs for beat in api.beats(recording)], 1000 * true_s, 4)


@pytest.mark.parametrize("stall_s", [0.025, 0.043])
def test_a_loop_that_stalls_for_a_display_keeps_its_beats(tmp_path, stall_s):
    k = np.arange(15000)
    true_s = logged(tmp_path / "a.csv", 0.004 * k + stall_s * (k // 127), 60)
    with pytest.warns(UserWarning, match="the log stalls"):
        recording = api.read(tmp_path / "a.csv")
    beats = api.beats(recording)
    off_s = np.abs(np.array([beat.position / recording.fs for beat in beats])[:, None] - true_s)
    assert np.mean(off_s.min(axis=0) < 0.05) >= 0.95
    trusted = [k for k, beat in enumerate(beats) if beat.rr_ms]
    assert len(trusted) > 0.6 * len(true_s) and off_s.min(axis=1)[trusted].max() < 0.005


def test_a_stamp_on_each_packets_first_row_gives_the_rate_and_the_gaps(tmp_path):
    x = ecg(40, 130)[0]
    lines = [f"{'' if k % 73 else 1_700_000_000_000_000_000 + k * 10**9 // 130},{v}" for k, v in enumerate(x)]
    (tmp_path / "a.csv").write_text("\n".join(["timestamp_ns,ecg_uv", *lines[:803], *lines[730:2190], *lines[2263:]]))
    with pytest.warns(UserWarning, match="73 (of|rows repeat)"):
        signal = api.read(tmp_path / "a.csv").signal
    assert signal.fs == 130 and np.flatnonzero(np.concatenate(list(signal.chunks())) != x).tolist() == [
        *range(2190, 2263)
    ]
