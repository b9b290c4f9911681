"""`uqrs hrv` on labels, RR lists and annotations, and its windows and warnings."""

import json
from datetime import datetime, timedelta

import neurokit2
import numpy as np
import pytest
import wfdb

import uqrs
from tests.support.helpers import ecg, rows
from uqrs.tracker import Beat
from uqrs_host.analysis import hrv, rr_timing

RR = np.round(800 + 40 * np.sin(np.arange(120) * 1.3) + 15 * np.sin(np.arange(120) * 0.2))
ENDS = np.cumsum(RR)
RMSSD = np.sqrt(np.mean(np.diff(RR) ** 2))
START = datetime(2024, 5, 1, 23, 59, 30)


def lines(header, row):
    return "\n".join([*header, *(row(end, rr) for end, rr in zip(ENDS, RR, strict=True))]) + "\n"


def stamp(end_ms):
    """A phone stamps what arrived within a second alike."""
    return (START + timedelta(seconds=end_ms // 1000)).isoformat(timespec="milliseconds")


LISTS = {
    "own": lines([], lambda _, rr: f"{rr:.1f}"),
    "seconds": lines([], lambda _, rr: f"{rr / 1000:.3f}"),
    "decimal commas": lines([], lambda _, rr: f"{rr / 1000:.3f}".replace(".", ",")),
    "times and intervals": lines([], lambda end, rr: f"{end / 1000:.3f}\t{rr / 1000:.3f}"),
    "whole times and intervals": lines([], lambda end, rr: f"{end:.0f},{rr:.0f}"),
    "polar logger": lines(["Phone timestamp;RR-interval [ms]"], lambda end, rr: f"{stamp(end)};{rr:.0f}"),
    "polar flow": lines(["duration,offline"], lambda _, rr: f"{rr:.0f},false"),
    "polar hrm": lines(["[Params]", "Interval=238", "[HRZones]", "190", "[HRData]"], lambda _, rr: f"{rr:.0f}"),
    "hrv logger": lines(["timestamp, rr, since_start"], lambda end, rr: f"{1.7e12 + end:.0f}, {rr:.0f}, {end:.0f}"),
    "kubios results": lines(
        ["Kubios HRV", "Mean RR (ms):,800.1", "RR data,,FFT spectrum", ",Time,RR interval,Frequency", ",(s),(s),(Hz)"],
        lambda end, rr: f",{end / 1000:.3f},{rr / 1000:.3f},0.1",
    ),
    "several in a cell": "time,hr,rr\n"
    + "".join(f"{ENDS[k + 1] / 1000},75,{RR[k]:.0f}|{RR[k + 1]:.0f}\n" for k in range(0, len(RR), 2)),
    "a row of units": lines(["time,rr,hr", "s,ms,-"], lambda end, rr: f"{end / 1000},{rr:.0f},75"),
    "a summary below": lines(["RR"], lambda _, rr: f"{rr:.0f}") + "End of file\nMean: 800\n",
    "another language": lines(["Zeit;RR-Intervall [ms]"], lambda end, rr: f"{end / 1000};{rr:.0f}"),
    "strap": lines(["time_s,rr_ms", "0.0,"], lambda end, rr: f"{end / 1000:.3f},{rr:.1f}"),
}


@pytest.fixture
def figures(tmp_path, uqrs_command):
    def of(text, *flags):
        path = tmp_path / "rr.txt"
        path.write_text(text)
        status, out, err = uqrs_command("hrv", path, "--format", "json", *flags)
        assert status == 0, err
        return json.loads(out), err

    return of


@pytest.mark.parametrize("kind", LISTS)
def test_rr_lists(figures, kind):
    found, _ = figures(LISTS[kind])
    assert found["intervals_used"] == len(RR)
    assert (found["mean_nn_ms"], found["rmssd_ms"]) == pytest.approx((RR.mean(), RMSSD), abs=0.01)


def test_no_interval_spans_a_hole_in_a_list(figures):
    logged = LISTS["polar logger"].splitlines()
    found, _ = figures("\n".join(logged[:50] + logged[70:]))
    assert (found["intervals_used"], found["left_out_gap"]) == (100, 1)
    found, _ = figures(LISTS["polar flow"].replace("false", "true", 5))
    assert found["intervals_used"] == 115


@pytest.mark.parametrize("fs", [125, 250, 1000])
def test_adc_counts_are_not_taken_for_intervals(tmp_path, refusal, fs):
    np.savetxt(tmp_path / "x.txt", ecg(10, fs)[0] // 4, "%d")
    assert "--fs" in refusal("hrv", tmp_path / "x.txt") and "--input rr" in refusal("hrv", tmp_path / "x.txt")


def test_bad_lists_are_refused(tmp_path, refusal):
    (tmp_path / "x.csv").write_text("rr\n" + "14\n15\n16\n" * 9)
    assert "not heartbeats' intervals" in refusal("hrv", tmp_path / "x.csv")
    (tmp_path / "x.csv").write_text("a,b,c\n" + "1,2,3\n" * 9)
    assert "no list of RR intervals" in refusal("hrv", tmp_path / "x.csv", "--input", "rr")
    (tmp_path / "x.csv").write_text(LISTS["own"])
    assert "no beat labels" in refusal("hrv", tmp_path / "x.csv", "--by", "labels")
    assert "beyond the end" in refusal("hrv", tmp_path / "x.csv", "--start", 500)


def test_detects_table_gives_the_recordings_figures(tmp_path, uqrs_command, figures):
    np.save(tmp_path / "x.npy", ecg(30)[0])
    direct = json.loads(uqrs_command("hrv", tmp_path / "x.npy", "--fs", 250, "--format", "json")[1])
    listed, _ = figures(uqrs_command("detect", tmp_path / "x.npy", "--fs", 250)[1])
    assert (direct.pop("detector"), listed.pop("detector"), direct["version"]) == ("learned", None, uqrs.__version__)
    assert 97 < direct.pop("coverage_percent") < listed.pop("coverage_percent")  # a list ends at its last beat
    assert listed == pytest.approx(direct, abs=0.1)


def test_annotations_by_labels_or_by_timing(tmp_path, uqrs_command):
    samples, symbols = np.r_[0, ENDS].astype(int) + 10, ["N"] * 121
    symbols[20] = "V"  # on time, so only its label tells
    samples[60] -= 300  # and here only the timing
    wfdb.wrann("x", "atr", samples, symbols, fs=1000, write_dir=str(tmp_path))
    for flags, ectopic in (((), 2), (("--by", "timing"), 2), (("--start", 30), 0)):
        found = json.loads(uqrs_command("hrv", tmp_path / "x.atr", "--format", "json", *flags)[1])
        assert found["left_out_ectopic"] == ectopic
        assert (found["rmssd_ms"] == pytest.approx(RMSSD, rel=0.05)) == ("timing" in flags)
    (tmp_path / "x.atr").rename(tmp_path / "x.det")  # a detector's labels get both
    found = json.loads(uqrs_command("hrv", tmp_path / "x", "--annotator", "det", "--format", "json")[1])
    assert found["left_out_ectopic"] == 4


def test_windows(tmp_path, uqrs_command):
    np.savetxt(tmp_path / "rr.txt", np.r_[np.full(60, 1000), np.full(130, 800)] + np.resize([0, 4, 0, -4], 190))
    table = rows(uqrs_command("hrv", tmp_path / "rr.txt", "--start", 11, "--window", 50, "--format", "csv")[1])
    assert [(row["start_s"], row["end_s"]) for row in table][::3] == [("11.0", "61.0"), ("161.0", "164.0")]
    assert [round(float(row["mean_bpm"])) for row in table] == [60, 75, 75, 75]


def test_time_scale_moves_the_bands(figures):
    person, _ = figures(LISTS["own"])
    rat, _ = figures("\n".join(map(str, RR / 5)), "--time-scale", 5)
    assert (5 * rat["rmssd_ms"], 25 * rat["hf_ms2"]) == pytest.approx((person["rmssd_ms"], person["hf_ms2"]), rel=0.01)


def test_poincare_agrees_with_neurokit():
    ours = hrv.figures(hrv.intervals([Beat(int(t), 1, None, 99) for t in np.r_[0, ENDS]], 1000))
    theirs = neurokit2.hrv_nonlinear({"RRI": RR}, sampling_rate=1000)
    assert (ours["sd1_ms"], ours["sd2_ms"]) == pytest.approx((theirs["HRV_SD1"][0], theirs["HRV_SD2"][0]))


@pytest.mark.parametrize("beats_a_breath", [4.3, 6, 10])
def test_timing_keeps_sinus_arrhythmia_and_finds_a_premature_beat_in_it(beats_a_breath):
    rr = 1000 + 230 * np.sin(2 * np.pi * np.arange(200) / beats_a_breath)
    _, early, late = rr_timing.findings(rr)
    assert not (early | late | rr_timing.disordered(rr)).any()
    rr[100:102] = 0.55 * rr[99], 1300
    assert np.flatnonzero(rr_timing.findings(rr).early).tolist() == [100]


def test_fibrillation_is_warned_of(figures):
    found, said = figures("\n".join(map(str, np.random.default_rng(0).gamma(25, 30, 300))))
    assert found["irregular_percent"] > 80 and "too irregular" in said
    assert "warning" not in figures(LISTS["own"])[1]
