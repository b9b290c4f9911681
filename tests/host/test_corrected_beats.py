"""--beats, edited tables of beats, the exports, and when a recording began."""

import json
import re
from datetime import date, datetime, time
from pathlib import Path

import numpy as np
import pyedflib
import pytest
import wfdb

from tests.support.helpers import ecg, rows
from uqrs_host import api
from uqrs_host.files.start import Start

X, TRUE = ecg(60)
TIMES = TRUE / 250
RMSSD = np.sqrt(np.mean(np.diff(TIMES * 1000, 2) ** 2))
SAVED = """# uqrs beats format=1 recording=walk detector=swt (factor=1.2)
time_s,label,quality,note,from_s,to_s
1.0000,N,100,,,
2.0000,N,100,,,
3.0200,,100,added,,
4.0000,N,100,moved relabelled,4.1000,
5.0000,N,100,,,
5.7000,N,100,relabelled,,
6.7000,N,100,,,
7.7000,N,100,,,
8.7000,N,100,,,
9.7000,V,100,,,
10.7000,N,100,,,
11.7000,N,20,,,
12.7000,N,100,,,
13.7000,N,100,,,
14.7000,N,100,,,
,,,deleted,2.5000,
,,,excluded,7.5000,7.9000
,,,gap,13.0000,13.2000
"""


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    start = {"base_time": time(22, 40, 5), "base_date": date(2026, 3, 1)}
    calibration = {"fmt": ["16"], "adc_gain": [200], "baseline": [1900]}
    wfdb.wrsamp("walk", 250, ["mV"], ["MLII"], d_signal=X[:, None].astype(int), **calibration, **start)


def written(text, name="beats.csv"):
    Path(name).write_text(text if isinstance(text, str) else "\n".join(map(str, text)))
    return name


def test_corrections_of_format_1_open_whole(hrv):
    for found in (hrv("walk", "--beats", written(SAVED)), hrv("beats.csv")):
        counts = [found[f"left_out_{why}"] for why in ("gap", "low_quality", "ectopic", "excluded")]
        assert (found["intervals_used"], counts, found["detector"]) == (7, [1, 2, 2, 2], "swt (factor=1.2)")
        assert found["mean_nn_ms"] == pytest.approx(6700 / 7, abs=0.01) and "was saved for" not in found["said"]
    assert "1 rows have neither" in hrv("walk", "--beats", written(SAVED.replace("excluded", "")))["said"]
    assert "saved for run, and this is walk" in hrv("walk", "--beats", written(SAVED.replace("walk", "run")))["said"]


@pytest.mark.parametrize(
    "lines",
    [
        ["time_s", *TIMES],
        ["time_s", *TIMES[:20], *TIMES[21:], TIMES[20], TIMES[3]],
        ["Time (s);Label", *(f"{t};n".replace(".", ",") for t in TIMES)],
        ["sample", *TRUE],
        ["time_s,rr_ms", *(f"{t}," for t in TIMES)],
        TIMES,
        TRUE,
        [json.dumps({"time_s": TIMES.tolist()})],
    ],
)
def test_plain_lists_of_beats(hrv, lines):
    found = hrv("walk", "--beats", written(lines))
    assert found["rmssd_ms"] == pytest.approx(RMSSD) and found["beats_file"] == "beats.csv"


def test_annotations_as_beats(hrv):
    wfdb.wrann("other", "mine", 2 * TRUE, ["N"] * len(TRUE), fs=500)
    assert hrv("walk", "--beats", "other.mine")["rmssd_ms"] == pytest.approx(RMSSD)


@pytest.mark.parametrize(
    ("lines", "cause"),
    [
        (np.random.default_rng(0).integers(700, 900, 60), "do not rise"),
        (["rr_ms", *np.diff(TRUE) * 4], "no column time_s"),
        (["time_s", *TIMES, *TIMES + 0.3], "do not rise"),
        (["time_s", *TIMES * 1000], "lasts 60.4 s"),
        (["time_s", *TIMES[:9], "7.7x"], "7.7x is no beat's time"),
        (["time_s", -1, *TIMES], "-1 is no beat's time"),
        (SAVED.replace("format=1", "format=3"), "update uqrs"),
        (SAVED.replace("7.9000", ""), "or lacks its times"),
        (SAVED.replace("2.0000", "#N/A"), "#N/A is no beat's time"),
    ],
)
def test_wrong_lists_are_refused(refusal, lines, cause):
    assert cause in refusal("hrv", "walk", "--beats", written(lines))


def test_edited_times_in_detects_table_count(hrv, uqrs_command):
    lines = [line.split(",") for line in uqrs_command("detect", "walk")[1].splitlines()]
    lines[10][1] = f"{float(lines[10][1]) + 0.06:.4f}"
    lines[30] = ["", lines[30][1]]  # as if it were added
    times = np.array([float(cells[1]) for cells in lines[1:]])
    for found in (hrv(written(map(",".join, lines))), hrv("walk", "--beats", "beats.csv")):
        assert found["rmssd_ms"] == pytest.approx(np.sqrt(np.mean(np.diff(times * 1000, 2) ** 2)), abs=0.01)
        assert "in 2 rows time_s disagrees" in found["said"]
    assert hrv(written(map(",".join, lines[:40] + lines[45:])))["left_out_gap"] == 1
    assert "2 times disagree" in hrv(written(",".join(cells[1:3]) for cells in lines[:30]))["said"]


def test_a_recordings_gaps_stay_gaps(hrv):
    np.save("a.npy", np.where(abs(np.arange(len(X)) - TRUE[20] - 100) < 20, np.nan, X))
    assert hrv("a.npy", "--fs", 250, "--beats", written(TIMES))["left_out_gap"] == 1


def test_the_api_takes_indices_times_or_a_file():
    recording = api.read("walk")
    for found in (TRUE, TRUE.tolist(), TRUE * 1.0, TIMES, written(["time_s", *TIMES])):
        assert api.hrv(recording, found)["rmssd_ms"] == pytest.approx(RMSSD)
    assert api.hrv(recording, [1, 2, 3, 4, 5])["mean_bpm"] == 60
    assert api.hrv(api.read("walk", start=10, seconds=20), TRUE)["intervals_used"] == np.sum(abs(TIMES - 20) < 10) - 1
    with pytest.raises(api.UserError, match="0 usable"):
        api.hrv(recording, [])
    with pytest.raises(ValueError, match="one row of numbers"):
        api.hrv(recording, [TRUE, TRUE])
    with pytest.raises(api.UserError, match="lasts 60.4 s"):
        api.hrv(recording, TIMES * 1000)


def test_plot_and_the_exports_take_corrected_beats(uqrs_command, refusal):
    exports = ("--annotations", "walk.new", "--rr", "rr.txt", "--edf", "a.edf")
    table = rows(uqrs_command("detect", "walk", "--beats", written(SAVED), *exports)[1])
    assert [row["time_s"] for row in table if not row["rr_ms"]] == ["1.0000", "8.7000", "13.7000"]
    assert len(np.loadtxt("rr.txt")) == 11 and len(wfdb.rdann("walk", "new").sample) == len(table) == 14
    with pyedflib.EdfReader("a.edf") as file:
        assert (7.5, 0.4, "excluded") in zip(*file.readAnnotations(), strict=True)
    assert uqrs_command("plot", "walk", "--beats", "beats.csv", "-o", "a.svg")[0] == 0
    assert all(text in Path("a.svg").read_text() for text in ("walk, beats.csv: 9 beats (1 V)", "excluded"))
    assert "leave out" in refusal("detect", "walk", "--beats", "beats.csv", "--waves")
    assert "leave out" in refusal("plot", "walk", "--beats", "beats.csv", "--stages")


@pytest.mark.parametrize("command", ["detect", "hrv"])
def test_holes_survive_in_intervals_with_their_times(hrv, uqrs_command, command):
    np.save("a.npy", np.where(np.arange(len(X)) % 4000 > 3800, np.nan, X))
    assert uqrs_command(command, "a.npy", "--fs", 250, "--rr-times", "rr.txt")[0] == 0
    direct, listed = hrv("a.npy", "--fs", 250), hrv("rr.txt")
    assert listed["left_out_gap"] == direct["left_out_gap"] == 3
    ends, lengths = np.loadtxt("rr.txt").T
    follows = np.abs(np.diff(ends) - lengths[1:]) < 0.001
    assert len(ends) == direct["intervals_used"] and np.sum(~follows) == 3
    assert 1000 * np.sqrt(np.mean(np.diff(lengths)[follows] ** 2)) == pytest.approx(direct["rmssd_ms"], abs=0.05)


def test_pyedflib_reads_the_export_sample_for_sample(uqrs_command):
    table = rows(uqrs_command("detect", "walk", "--edf", "a.edf", "--start", 2)[1])
    with pyedflib.EdfReader("a.edf") as file:
        assert file.filetype == pyedflib.FILETYPE_EDFPLUS and file.getStartdatetime() == datetime(2026, 3, 1, 22, 40, 7)
        assert (file.getSampleFrequency(0), file.getLabel(0), file.getPhysicalDimension(0)) == (250, "ECG MLII", "mV")
        assert np.array_equal(file.readSignal(0, digital=True)[: len(X) - 500], X[500:])
        assert file.readSignal(0)[: len(X) - 500] == pytest.approx((X[500:] - 1900) / 200, abs=1e-5)
        onsets, _, texts = file.readAnnotations()
    assert texts.tolist() == [row["label"] for row in table] + ["no signal"]
    assert onsets[:-1] + 2 == pytest.approx([float(row["time_s"]) for row in table], abs=2e-4)
    again = api.read("a.edf").signal
    assert (again.started, again.zero) == (Start(81607, date(2026, 3, 1)), pytest.approx(1900, abs=0.01))


@pytest.mark.parametrize("fs", [125.5, 256, 360.101, 498.37, 1000 / 3, 2000])
@pytest.mark.parametrize("unit", ["mV", "counts", "wide"])
def test_any_rate_and_unit_is_exported(uqrs_command, fs, unit):
    counts = ecg(12, min(1000, round(fs)))[0].astype(float)
    x = {"mV": (counts - 1900) / 1000, "counts": counts + 40000, "wide": counts * 300 + np.arange(len(counts)) % 7}[
        unit
    ]
    x[1000:1100] = np.nan
    np.save("a.npy", x)
    status, _, err = uqrs_command("detect", "a.npy", "--fs", fs, "--edf", "a.edf")
    assert status == 0 and ("rounded" in err) == (unit == "wide")
    with pyedflib.EdfReader("a.edf") as file:
        assert file.getSampleFrequency(0) == pytest.approx(fs, rel=2e-5)
        assert np.nanmax(np.abs(file.readSignal(0)[: len(x)] - x)) < (4 if unit == "wide" else 1e-5)
        holes = [
            (at * fs, length * fs) for at, length, text in zip(*file.readAnnotations(), strict=True) if " " in text
        ]
    assert holes[0] == pytest.approx((1000, 100), abs=0.3)
    with pytest.warns(UserWarning, match=f"100 of {len(x)} samples are missing"):
        again = np.concatenate(list(api.read("a.edf").signal.chunks()))
    assert np.array_equal(np.isnan(again), np.isnan(x))


def test_a_gap_is_still_one_when_the_export_is_read(uqrs_command, hrv):
    x = X.astype(float)
    x[TRUE[20] + 40 : TRUE[21] - 40] = np.nan
    np.save("a.npy", x)
    assert uqrs_command("detect", "a.npy", "--fs", 250, "--edf", "a.edf")[0] == 0
    before, after = hrv("a.npy", "--fs", 250), hrv("a.edf")
    assert (after["left_out_gap"], after["rmssd_ms"]) == (1, before["rmssd_ms"])


@pytest.mark.parametrize(
    ("stamp", "started"),
    [
        (lambda s: f"2026-03-01 22:40:{s + 5:06.3f}", Start(81605, date(2026, 3, 1))),
        (lambda s: f"10:40:{s + 5:06.3f} PM", Start(81605)),
        (lambda s: round(1000 * (datetime(2026, 3, 1, 22, 40, 5).timestamp() + s)), Start(81605, date(2026, 3, 1))),
        (lambda s: f"00:00:{s:06.3f}", None),
        (lambda s: round(1.5e9 + 1e6 * s), None),  # microseconds since a board's start
    ],
)
def test_a_tables_clock_gives_its_start(stamp, started):
    name = written(["time,ecg", *(f"{stamp(k / 250)},{value}" for k, value in enumerate(X[:2000]))])
    assert api.read(name).signal.started == started


@pytest.mark.parametrize("volts_a_count", [1e-6, 2.3e-6, 1e-9])
def test_a_signal_in_volts_is_not_exported_as_a_flat_line(uqrs_command, volts_a_count):
    np.save("a.npy", (X - 1900) * volts_a_count)
    told = uqrs_command("detect", "a.npy", "--fs", 250, "--edf", "a.edf")[2]
    offset, step = map(float, re.search(r"holds counts: a value is (\S+) \+ (\S+) times", told).groups())
    with pyedflib.EdfReader("a.edf") as file:
        assert (offset + step * file.readSignal(0)[: len(X)]) / volts_a_count == pytest.approx(X - 1900, abs=0.01)
