"""Recordings as people save them."""

import tracemalloc
from datetime import datetime, timedelta

import numpy as np
import pyedflib
import pytest
import wfdb

from tests.support.helpers import assert_near, ecg, rows, samples_in
from uqrs_host.analysis.detection import Setup, detect
from uqrs_host.files.recordings import Choices, open_recording

X, BEATS = ecg(12)
MV = (X - 1900) / 1000
T = np.arange(len(X)) / 250


@pytest.fixture
def beats_in(tmp_path, uqrs_command):
    def read(content, *flags, name="ecg.csv"):
        path = tmp_path / name
        if content is not None:
            path.write_bytes(content if isinstance(content, bytes) else content.encode())
        status, read.out, read.err = uqrs_command("detect", path, *flags)
        assert status == 0, read.err
        return samples_in(read.out)

    return read


@pytest.fixture
def refused(tmp_path, refusal):
    def read(content, *flags, name="ecg.csv"):
        (tmp_path / name).write_bytes(content if isinstance(content, bytes) else content.encode())
        return refusal("detect", tmp_path / name, *flags)

    return read


def table(header, row):
    return "\n".join([header] * bool(header) + [row(i) for i in range(len(X))]) + "\n"


def clock(i, start=datetime(2024, 5, 31, 23, 59, 55)):
    return start + timedelta(seconds=T[i])


CLEAN = table("time_s,ecg_mv", lambda i: f"{T[i]:.3f},{MV[i]:.3f}")
JITTER = np.random.default_rng(0).uniform(0, 0.003, len(X))
SPELLINGS = {
    "clean": CLEAN,
    "utf-8 mark": CLEAN.encode("utf-8-sig"),
    "utf-16": CLEAN.encode("utf-16"),
    "utf-16 without a mark": CLEAN.encode("utf-16-be"),
    "code page": ("Messung für Jörg\n" + CLEAN).encode("cp1252"),
    "classic Mac line ends": CLEAN.replace("\n", "\r"),
    "doubled line ends": CLEAN.replace("\n", "\r\r\n"),
    "decimal commas": CLEAN.replace(",", ";").replace(".", ","),
    "quoted decimal commas": table(
        "t,ecg", lambda i: f'"{T[i]:.3f}";"{MV[i]:.3f}"'.replace(".", ",").replace(";", ",")
    ),
    "spaces and decimal commas": table("", lambda i: f"{T[i]:8.3f} {MV[i]:8.3f}".replace(".", ",")),
    "titles and empty rows": "ECG export,\nPatient,17\n,\n"
    + CLEAN.replace("\n1.000", "\n,\n\n1.000")
    + ",\nEnd of data\n",
    "thousands marks": table("ms\tadc", lambda i: f"{4 * i:,}\t{X[i] - 950:,}"),
    "German thousands": table("ms;adc", lambda i: f"{4 * i:,};{X[i] - 950:,}".replace(",", ".")),
    "month names": table("when;ecg", lambda i: f"March 5, 2024 1:00:{T[i]:06.3f} PM;{X[i]}"),
    "full-width digits": CLEAN.replace("0.", "０．"),
    "unicode minus": CLEAN.replace("-", "−"),
    "volts": table("t,U", lambda i: f"{T[i]:.3f},{MV[i] / 1000:.3e}"),
    "no header, ms": table("", lambda i: f"{4 * i + 1000},{X[i]}"),
    "wrapping µs": table("micros,a0", lambda i: f"{(4000 * i + 2**32 - 5_000_000) % 2**32},{X[i]}"),
    "ns": table("timestamp [ns];ecg [uV]", lambda i: f"{1714920600006020096 + 4_000_000 * i};{X[i] - 1900}"),
    "jittered epoch": table("timestamp,value", lambda i: f"{1.7e9 + T[i] + JITTER[i]:.6f},{X[i]}"),
    "repeated": table("time,ecg", lambda i: f"{i // 20 * 80},{X[i]}"),
    "whole seconds": table("time,ecg", lambda i: f"{clock(i) + timedelta(seconds=0.3):%H:%M:%S},{X[i]}"),
    "ISO over midnight": table("when,ecg", lambda i: f"{clock(i).isoformat(timespec='milliseconds')}Z,{X[i]}"),
    "Arduino monitor": table("", lambda i: f"{clock(i // 8 * 8):%H:%M:%S.%f}"[:-3] + f" -> {X[i]}"),
    "bracketed, labelled": table("", lambda i: f"[{clock(i):%H:%M:%S.%f}] HR:{70 + i // 900},ECG:{X[i]}"),
    "PhysioNet export": table("'Elapsed time','MLII'\n'hh:mm:ss.mmm','mV'", lambda i: f"'0:{T[i]:06.3f}',{MV[i]:.3f}"),
    "rate in the header": table("Sampling rate (Hz): 250", lambda i: f"{X[i]}"),
    "localised watch": table(
        "Abtastrate;250,000 Hertz\nEinheit;µV", lambda i: f"{MV[i] * 999.9:.3f}".replace(".", ",")
    ),
    "found by content": table(
        "", lambda i: f"{i},{4 * i},{i % 16},{np.sin(T[i] * 7):.3f},{X[i]},{i // 700},{JITTER[i]:.5f}"
    ),
    "24 bits, drifting": table("t,ecg", lambda i: f"{T[i]:.3f},{int(X[i]) * 10 + 4_000_000 + 40 * i}"),
}


@pytest.mark.parametrize("name", SPELLINGS)
def test_every_spelling_gives_the_same_beats(beats_in, name):
    assert_near(beats_in(SPELLINGS[name]), BEATS)
    assert float(rows(beats_in.out)[-1]["time_s"]) == pytest.approx(BEATS[-1] / 250, abs=0.01)
    assert "rate: " in beats_in.err and "channel: " in beats_in.err


@pytest.mark.parametrize(
    ("name", "low", "high"),
    [
        ("apple_watch.csv", 36, 39),
        ("bitalino_opensignals.txt", 28, 30),
        ("arduino_ehealth.csv", 13, 15),
        ("polar_h10.csv", 174, 176),  # NeuroKit2 and sleepecg find 178 and 181: they also mark noise
        ("ad8232_hum_only.csv", 0, 0),
    ],
)
def test_real_files(data, uqrs_command, name, low, high):
    status, out, err = uqrs_command("detect", data("files") / name)
    assert status == 0 and low <= len(rows(out)) <= high and "warning" not in err


def test_a_backlog_of_timestamps_asks_for_the_rate(data, uqrs_command, refusal):
    path = data("files") / "serial_garbage_start.csv"
    assert "too uneven" in (line := refusal("detect", path)) and "--fs" in line
    assert 9 <= len(rows(uqrs_command("detect", path, "--fs", 100)[1])) <= 11


HOLE = range(BEATS[5] + 90, BEATS[7] + 90)


@pytest.mark.parametrize(
    ("header", "good", "bad"),
    [
        ("t,ecg", "{t},{x}", "{t},"),
        ("t,ecg", "{t},{x}", "{t},NaN"),
        ("t,ecg", "{t},{x}", "garbage \x00\x7f"),
        ("t,ecg", "{t},{x}", ""),
        ("t,ecg,LO+", "{t},{x},0", "{t},1023,1"),
        ("fs=250", "{x}", "!"),
        ("", "00:00:{t:06.3f} -> {x}", "00:00:{t:06.3f} -> !"),
    ],
)
def test_gaps_keep_indices_true_and_break_the_interval(beats_in, header, good, bad):
    found = beats_in(table(header, lambda i: (bad if i in HOLE else good).format(t=T[i], x=X[i])))
    assert_near(found, np.delete(BEATS, [6, 7]))
    assert [k for k, row in enumerate(rows(beats_in.out)) if not row["rr_ms"]] == [0, 6]
    assert f"warning: {len(HOLE)} of {len(X)} samples are missing" in beats_in.err


def test_single_bad_cells_are_bridged_and_counted(beats_in):
    assert_near(beats_in(table("t,ecg", lambda i: f"{T[i]},{X[i] if i % 100 != 50 else '#N/A'}")), BEATS)
    assert all(row["rr_ms"] for row in rows(beats_in.out)[1:]) and "warning: 29 of" in beats_in.err


@pytest.mark.parametrize("row", ["n/a,0.000", "0.000,#VALUE!", ",0.000"])
def test_a_bad_first_row_shifts_no_index(beats_in, row):
    lines = CLEAN.splitlines()
    assert beats_in(CLEAN) == beats_in("\n".join([lines[0], row, *lines[2:]]))
    assert ("warning: 1 of" in beats_in.err) == ("#VALUE!" in row)  # a row that lacks only its time keeps its value


def test_a_stalled_host_and_a_garbled_stamp_are_no_gap(beats_in):
    stamps = np.where((T > 3) & (T < 3.3), 3.3, T) + JITTER
    stamps[2000] = 0.5
    assert_near(beats_in(table("t,ecg", lambda i: f"{stamps[i]:.4f},{X[i]}")), BEATS)
    assert "warning" not in beats_in.err


def test_one_spike_costs_no_resolution(beats_in):
    found = beats_in(table("t,ecg", lambda i: f"{T[i]},{1e12 if i == BEATS[4] + 100 else MV[i]}"))
    assert_near([b for b in found if abs(b - BEATS[4] - 100) > 5], BEATS)


@pytest.mark.parametrize("fs", [64, 100, 1024, 2000, 8000])
def test_other_rates_are_resampled_and_indices_stay_the_files(tmp_path, beats_in, fs):
    x, beats = ecg(12, fs)
    np.save(tmp_path / "ecg.npy", x)
    assert_near(beats_in(None, "--fs", fs, name="ecg.npy"), beats, 1 + fs // 300)
    assert "resampled" in beats_in.err


def test_npy_tables_either_way_round(tmp_path, beats_in):
    for data in (np.array([T, MV]), np.array([np.sin(T), T, MV]).T.astype(np.float32)):
        np.save(tmp_path / "ecg.npy", data)
        assert_near(beats_in(None, name="ecg.npy"), BEATS)


def test_channel_by_number_or_name(beats_in, refused):
    content = table("time,Lead I,Lead II", lambda i: f"{T[i]},0,{X[i]}")
    assert beats_in(content, "--channel", 0) == []
    assert beats_in(content) == beats_in(content, "--channel", 1) == beats_in(content, "--channel", "lead ii") != []
    assert "one of 0 (Lead I), 1 (Lead II)" in refused(content, "--channel", 2)


@pytest.mark.parametrize("extension", ["edf", "bdf"])
def test_edf_and_bdf(tmp_path, beats_in, refusal, extension):
    path = tmp_path / f"ecg.{extension}"
    limit = 2**15 if extension == "edf" else 2**23
    headers = pyedflib.highlevel.make_signal_headers(["EEG Fpz", "ECG I"], "mV", 250, -4, 4, -limit, limit - 1)
    pyedflib.highlevel.write_edf(str(path), [np.sin(T[:2750]), MV[:2750]], headers)
    assert_near(beats_in(None, name=path.name), BEATS[BEATS < 2750])
    path.write_bytes(path.read_bytes()[:-500])
    assert_near(beats_in(None, name=path.name)[:12], BEATS[:12])
    assert "warning: the file is truncated" in beats_in.err
    path.write_bytes(path.read_bytes()[:700])
    assert "no whole EDF or BDF header" in refusal("detect", path)


def write_wfdb(folder, name, x, fmt="16", gain=1000):
    wfdb.wrsamp(
        name, 250, ["mV"], ["ECG"], d_signal=x[:, None] * 1, fmt=[fmt], adc_gain=[gain], baseline=[0], write_dir=folder
    )


@pytest.mark.parametrize(("fmt", "scale"), [("16", 1), ("212", 1), ("80", 0.1), ("24", 4000), ("32", 1e6), ("516", 1)])
def test_wfdb_formats(tmp_path, beats_in, fmt, scale):
    write_wfdb(tmp_path, "r", ((X - 1900) * float(scale)).astype(int), fmt)
    for name in ("r", "r.hea", "r.dat"):
        assert_near(beats_in(None, name=name), BEATS)


def test_wfdb_segments_with_a_hole_and_different_gains(tmp_path, beats_in):
    write_wfdb(tmp_path, "a", X[: HOLE.start].astype(int))
    write_wfdb(tmp_path, "b", 2 * X[HOLE.stop :].astype(int), gain=2000)
    (tmp_path / "r_layout.hea").write_text("r_layout 1 250 0\n~ 0 1000/mV 16 0 0 0 0 ECG\n")
    (tmp_path / "r.hea").write_text(
        f"r/4 1 250 {len(X)}\nr_layout 0\na {HOLE.start}\n~ {len(HOLE)}\nb {len(X) - HOLE.stop}\n"
    )
    assert_near(beats_in(None, name="r"), np.delete(BEATS, [6, 7]))


def test_damaged_wfdb_records(tmp_path, refusal):
    write_wfdb(tmp_path, "r", X.astype(int))
    assert "r.atr is missing" in refusal("score", tmp_path / "r")
    (tmp_path / "r.atr").write_bytes(b"\x05\x04\x07")
    assert "r.atr is truncated" in refusal("score", tmp_path / "r")
    (tmp_path / "r.dat").write_bytes(X[:1000].tobytes())
    assert f"r.dat is truncated: it has 2000 bytes, and its header needs {2 * len(X)}" in refusal(
        "detect", tmp_path / "r"
    )
    (tmp_path / "r.dat").unlink()
    assert "r.dat is missing" in refusal("detect", tmp_path / "r")
    for header in ("", "r 1 250 100\n", "\x00\x01 what"):
        (tmp_path / "r.hea").write_text(header)
        assert "r.hea" in refusal("detect", tmp_path / "r")


@pytest.mark.parametrize(
    ("content", "words"),
    [
        ("", "is empty"),
        ("just\nsome\nwords\n", "no rows of numbers"),
        (b"PK\x03\x04" + bytes(50), "save the sheet as CSV"),
        (bytes(range(256)) * 9, "binary file"),
        (table("ecg", lambda i: f"{X[i]}"), "give the rate with --fs"),
        (table("n,ecg", lambda i: f"{i},{X[i]}"), "give the rate with --fs"),
        (table("time_s,ecg", lambda i: f"{i * 4},{X[i]}"), "give the rate with --fs"),
        (table("time,ecg", lambda i: f"{-T[i]},{X[i]}"), "backwards in time"),
        ("fs: 500\n" + CLEAN, "timestamps disagree"),
        (table("", lambda i: f"{X[i]},{100 + i * 7919 % 900}"), "--decimal point or --decimal comma"),
        ((",".join(["1"] * 300) + "\n") * 300, "the limit is 256"),
        ("1" * 500000, "longer than 65536"),
        (table("t,ecg", lambda i: f"{T[i]},nan"), "no column of ECG values"),
    ],
    ids=lambda value: value if len(value) < 40 and isinstance(value, str) else "",
)
def test_what_cannot_be_read_says_why(refused, content, words):
    assert words in refused(content)


def test_the_decimal_flag_settles_it(beats_in):
    content = table("", lambda i: f"{X[i]},{100 + i * 7919 % 900}")
    for mark in ("comma", "point"):
        assert_near(beats_in(content, "--decimal", mark, "--fs", 250), BEATS)


def test_memory_does_not_grow_with_length(tmp_path):
    def peak(minutes):
        np.save(tmp_path / "long.npy", np.resize(MV[: BEATS[5] - BEATS[0]], minutes * 60 * 250))
        tracemalloc.start()
        beats = sum(1 for _ in detect(open_recording(tmp_path / "long.npy", Choices(fs=250)), Setup()))
        used = tracemalloc.get_traced_memory()[1]
        tracemalloc.stop()
        assert beats == pytest.approx(minutes * 60 / 0.84, rel=0.01)
        return used

    peak(1)
    assert peak(240) < 1.2 * peak(30)
