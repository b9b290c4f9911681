"""Many files at once, where output goes, and which stretch and time scale is used."""

import json
import os
import shutil
import sys

import numpy as np
import pytest
import wfdb

from tests.support.helpers import assert_near, ecg, rows, samples_in
from uqrs_host import progress
from uqrs_host.cli.commands import detect

X, BEATS = ecg(20)


@pytest.fixture
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "study/later").mkdir(parents=True)
    np.savetxt("study/a.csv", np.c_[np.arange(len(X)) / 250, X], "%g", ",")
    shutil.copy("study/a.csv", "study/later/a.csv")
    wfdb.wrsamp("100", 250, ["mV"], ["ECG"], X[:, None] / 1000, fmt=["16"], write_dir="study")
    for name in ("broken.csv", "README.txt", "photo.jpg"):
        (tmp_path / "study" / name).write_text("no ECG")
    return tmp_path / "study"


@pytest.mark.parametrize("jobs", [1, 2])
def test_a_folder_gives_a_row_for_each_and_a_bad_file_stops_nothing(folder, uqrs_command, jobs):
    status, out, err = uqrs_command("detect", "study", "--jobs", jobs)
    summary = rows(out)
    assert [row["file"] for row in summary] == [f"study/{n}" for n in ("100.hea", "a.csv", "broken.csv", "later/a.csv")]
    assert [row["beats"] for row in summary] == [str(len(BEATS))] * 2 + ["", str(len(BEATS))]
    assert status == 1 and "no rows of numbers" in summary[2]["error"] and "1 of 4 files failed" in err


@pytest.mark.parametrize("command", ["rate", "hrv"])
def test_the_other_commands_take_many_files_too(folder, uqrs_command, command):
    status, out, _ = uqrs_command(command, "study/a.csv", "study/100", "--format", "json", "--jobs", 1)
    assert status == 0 and [row["mean_bpm"] for row in json.loads(out)] == pytest.approx([71.4] * 2, abs=1)


def dying(args):
    if "later" not in str(args.recording) and args.recording.name == "a.csv":
        os._exit(9)
    return {"beats": 1}


def test_a_killed_worker_costs_only_its_own_file(folder, uqrs_command, monkeypatch):
    monkeypatch.setattr(detect, "report", dying)
    summary = rows(uqrs_command("detect", "study", "--jobs", 2)[1])
    assert [row["beats"] for row in summary] == ["1", "", "1", "1"] and "killed" in summary[1]["error"]


def test_an_output_folder_gets_each_result_under_a_name_of_its_own(folder, uqrs_command, refusal):
    assert uqrs_command("detect", "study", "-o", "study/out", "--jobs", 1)[:2] == (1, "")
    assert sorted(os.listdir("study/out")) == ["100.csv", "a.csv", "later_a.csv", "summary.csv"]
    assert_near(samples_in((folder / "out/later_a.csv").read_text()), BEATS)
    assert "never overwrites" in refusal("detect", "study", "-o", "study/out")
    assert "one recording at a time" in refusal("detect", "study", "--rr", "rr.txt")


def test_a_name_stays_text_in_a_spreadsheet(folder, uqrs_command):
    names = ["=1+1.csv", "+a.csv", "@b.csv", "007", "1e5", "mar-1", 'x;=2,"y".csv']
    for name in names:
        shutil.copy("study/a.csv", name)
    out = uqrs_command("detect", *names, "=missing.csv", "--seconds", 3, "--jobs", 1)[1]
    assert [row["file"] for row in rows(out)] == [f"./{name}" for name in names[:-1]] + [names[-1], "./=missing.csv"]
    assert rows(out)[-1]["error"].startswith("'=missing") and '"x;=2,""y"".csv"' in out


def test_output_to_a_file_and_as_json(folder, uqrs_command, refusal):
    table = rows(uqrs_command("detect", "study/a.csv")[1])
    assert uqrs_command("detect", "study/a.csv", "-o", "beats.json")[:2] == (0, "")
    beats = json.loads((folder.parent / "beats.json").read_text())
    assert [beat["sample"] for beat in beats] == [int(row["sample"]) for row in table]
    assert (
        list(beats[0]) == list(table[0]) and beats[0]["rr_ms"] is None and beats[1]["rr_ms"] == float(table[1]["rr_ms"])
    )
    assert "never overwrites" in refusal("detect", "study/a.csv", "-o", "study/a.csv")
    refusal("detect", "study/broken.csv", "-o", "none.csv")
    assert sorted(os.listdir()) == ["beats.json", "study"]


def test_start_keeps_the_files_own_clock(folder, uqrs_command, refusal):
    out = uqrs_command("detect", "study/a.csv", "--start", 5, "--seconds", 10)[1]
    assert_near(samples_in(out), BEATS[(BEATS > 1250) & (BEATS < 3750)])
    assert "beyond the end" in refusal("detect", "study/a.csv", "--start", 21)


@pytest.mark.parametrize(("scale", "fs", "runtime"), [(5, 1000, "cpython"), (8, 800, "cpython"), (2, 4000, "unix")])
def test_a_fast_heart_keeps_true_times_and_rates(tmp_path, uqrs_command, scale, fs, runtime):
    x, beats = ecg(20, fs // scale)
    np.save(tmp_path / "a.npy", x)
    out = uqrs_command("detect", tmp_path / "a.npy", "--fs", fs, "--time-scale", scale, "--runtime", runtime)[1]
    assert_near(samples_in(out), beats, 1 + fs // scale // 300)
    last = rows(out)[-1]
    assert float(last["time_s"]) == pytest.approx(beats[-1] / fs, abs=0.002)
    assert float(last["rr_ms"]) == pytest.approx(1000 * (beats[-1] - beats[-2]) / fs, abs=1.5)
    assert float(last["mean_bpm"]) == pytest.approx(71.4 * scale, rel=0.03)


def test_long_work_shows_a_bar_on_a_terminal_only(folder, uqrs_command, monkeypatch):
    monkeypatch.setattr(progress, "_AFTER_S", 0)
    _, plain, err = uqrs_command("detect", "study/a.csv")
    assert "detecting" not in err
    monkeypatch.setattr(sys.stderr, "isatty", lambda: True)
    monkeypatch.setenv("TERM", "xterm")
    _, out, err = uqrs_command("detect", "study/a.csv")
    assert "detecting" in err and out == plain
