"""The kinds of file beyond delimited text, and the headers and channels of lab systems."""

import bz2
import gzip
import io
import json
import lzma
import subprocess
import sys
import tracemalloc
import zipfile
from datetime import datetime, timedelta

import h5py
import numpy as np
import openpyxl
import pytest
import wfdb
from scipy.io import savemat
from scipy.signal import lfilter

from tests.support.helpers import assert_near, ecg, rows, samples_in
from uqrs_host import api
from uqrs_host.files import source
from uqrs_host.files.readers import headers

X, BEATS = ecg(12)
X = X.astype(int)
MV = (X - 1900) / 1000
T = np.arange(len(X)) / 250
NOISE = np.random.default_rng(0).normal(size=len(X))
SINCE = (T - T[BEATS[0]]) % 0.84
TRIGGER = 5.0 * (SINCE < 0.05) + 0.002 * NOISE
PULSE = lfilter([0.01], [1, -1.8, 0.81], np.exp(-(((SINCE - 0.25) / 0.08) ** 2))) + 0.0005 * NOISE


def lines(header, *columns, between=","):
    return "\n".join([header, *(between.join(f"{v:.6g}" for v in row) for row in zip(*columns, strict=True))]) + "\n"


def joined(values, between):
    return between.join(f"{value:g}" for value in values)


def saved(write):
    buffer = io.BytesIO()
    write(buffer)
    return buffer.getvalue()


def mat(variables, **options):
    return saved(lambda file: savemat(file, variables, **options))


def hdf(file):
    with h5py.File(file, "w", userblock_size=512) as out:
        out["rec/data"], out["rec/Fs"] = np.array([PULSE, MV]), np.array([[250.0]])


def workbook(*sheets):
    book = openpyxl.Workbook(write_only=True)
    for sheet in sheets:
        page = book.create_sheet()
        for row in sheet:
            page.append(row)
    return saved(book.save)


def zipped(**members):
    def write(file):
        with zipfile.ZipFile(file, "w", zipfile.ZIP_DEFLATED) as archive:
            for name, content in members.items():
                archive.writestr(name, content)

    return saved(write)


def biopac(titles, lengths, *columns, between="\t"):
    head = "rec.acq\n4 msec/sample\n2 channels\nEMG (5 - 500 Hz)\nVolts\nECG - ECG100C\nmV\n"
    return lines(f"{head}{titles}\n{lengths}", *columns, between=between)


CSV = lines("time,ecg", T, MV)
PACKETS = X[: len(X) // 16 * 16].reshape(-1, 16)
START = datetime(2024, 3, 1, 10)
FILES = {
    "a.csv.gz": lambda: gzip.compress(CSV.encode("utf-16")),
    "a.csv.bz2": lambda: bz2.compress(CSV.encode()),
    "a.xz": lambda: lzma.compress(CSV.encode()),
    "a.zip": lambda: zipped(ecg=CSV),
    "a.npy.gz": lambda: gzip.compress(saved(lambda file: np.save(file, np.array([T, MV])))),
    "a.npz": lambda: saved(lambda file: np.savez_compressed(file, peaks=np.arange(40), signal=MV, fs=250)),
    "fields.npy": lambda: saved(lambda file: np.save(file, np.rec.fromarrays([T, PULSE, MV], names="t,ppg,ecg"))),
    "v4.mat": lambda: mat({"val": np.array([X, X // 2], dtype=np.int16), "fs": 250.0}, format="4"),
    "struct.mat": lambda: mat({"s": {"ecg": MV, "resp": PULSE[::5], "Fs": 250, "id": "p7"}}, do_compression=True),
    "biopac.mat": lambda: mat({"data": np.c_[TRIGGER, MV], "labels": ["a  ", "ECG"], "isi": 4, "isi_units": "ms"}),
    "labchart.mat": lambda: mat(
        {
            "data": np.r_[PULSE[::2], MV],
            "datastart": [[1], [len(PULSE[::2]) + 1]],
            "dataend": [[len(PULSE[::2])], [len(PULSE[::2]) + len(MV)]],
            "samplerate": [[125], [250]],
            "titles": ["Pulse", "ECG  "],
        }
    ),
    "v73.mat": lambda: saved(hdf),
    "second sheet.xlsx": lambda: workbook(
        [["Name", "A"], ["Age", 30]], [["Export"], ["t", "U"], *zip(T, MV, strict=True)]
    ),
    "dates.xlsx": lambda: workbook([(START + timedelta(seconds=t), v) for t, v in zip(T, MV, strict=True)]),
    "one row.xlsx": lambda: workbook([["fs", 250], MV.tolist()]),
    "keys.json": lambda: json.dumps({"status": 1, "body": {"sampling_frequency": 250, "signal": X.tolist()}}),
    "records.json": lambda: json.dumps([{"t": t, "v": v, "note": "x"} for t, v in zip(T, MV, strict=True)], indent=1),
    "pairs.json": lambda: json.dumps(np.c_[T, MV].tolist()).encode("utf-16"),
    "channels.json": lambda: json.dumps({"fs": 250, "data": [TRIGGER.tolist(), MV.tolist()]}),
    "leads.json": lambda: json.dumps(
        {"fs": 250, "leads": [{"name": n, "data": v.tolist()} for n, v in (("PPG", PULSE), ("II", MV))]}
    ),
    "pandas.json": lambda: json.dumps({"time": dict(enumerate(T)), "ecg": dict(enumerate([np.nan, *MV[1:]]))}),
    "packets.jsonl": lambda: "\n".join(
        json.dumps({"ecg": {"Samples": row.tolist(), "Timestamp": 64 * k}}) for k, row in enumerate(PACKETS)
    ),
    "packets.csv": lambda: lines("timestamp", 64 * np.arange(len(PACKETS)), *PACKETS.T),
    "wrapped.txt": lambda: lines("fs=250", *PACKETS.T, between=" "),
    "spaces.txt": lambda: "fs: 250\n" + joined(X, " "),
    "long line.txt": lambda: "fs: 250\n" + ",".join(f"{v:.30f}" for v in MV) + ",\n",
    "decimal commas.txt": lambda: "fs: 250\n" + joined(MV, ";").replace(".", ","),
    "list.txt": lambda: f"# 250 Hz\necg = [{joined(MV, ', ')}]\n",
    "a line each.csv": lambda: f"time,{joined(T, ',')}\nppg,{joined(PULSE, ',')}\nvolts,{joined(MV, ',')}\n",
    "withings.csv": lambda: f'date,type,frequency,signal,doctor\n"2024-03-01 10:15:00",1,250,"{joined(X, ",")}",,\n',
    "withings;.csv": lambda: f"signal;date;frequency\n{joined(X, ',')};2024-03-01;250\n",
    "biopac min.txt": lambda: biopac("min\tCH1\tCH2\t", "\t2900\t2900\t", T / 60, TRIGGER, MV),
    "biopac.txt": lambda: biopac("CH1\tCH2\t", "2900\t2900\t", TRIGGER, MV),
    "biopac.csv": lambda: biopac("milliSec,CH1,CH2,", ",2900 samples,2900 samples,", 1000 * T, NOISE, MV, between=","),
    "labchart.txt": lambda: lines(
        "Interval=\t0.004 s\nChannelTitle=\tPulse\tECG\nRange=\t2 V\t2 mV", PULSE, MV, between="\t"
    ),
    "minutes.csv": lambda: lines("Time (min),U", T / 60, MV),
    "unnamed minutes.csv": lambda: lines("time,U", T / 60, MV),
    "timedelta.csv": lambda: ",s\n" + "".join(f"0 days 00:00:{t:09.6f},{v}\n" for t, v in zip(T, MV, strict=True)),
    "tuples.txt": lambda: "".join(f"({4 * i}, {v})\n" for i, v in enumerate(X)),
    "bytes.txt": lambda: "fs=250\n" + "".join(f"b'{v}\\r\\n'\n" for v in X),
    "few packets.json": lambda: json.dumps([{"time": k, "mv": MV[250 * k :][:250].tolist()} for k in range(11)]),
    "rate column.csv": lambda: lines("sample_rate,value", 250 + 0 * T, MV),
    "short last column.csv": lambda: (
        "time,a,rr\n" + "".join(f"{T[i]},{MV[i]}{',0.84' * (i < 13)}\n" for i in range(len(X)))
    ),
}


@pytest.fixture
def detect(tmp_path, uqrs_command):
    def run(name, content, *flags):
        (tmp_path / name).write_bytes(content if isinstance(content, bytes) else content.encode())
        run.status, run.out, run.err = uqrs_command("detect", tmp_path / name, *flags)
        return samples_in(run.out)

    return run


@pytest.mark.parametrize("name", FILES)
def test_every_kind_gives_the_beats_and_the_rate(detect, name):
    assert_near(detect(name, FILES[name]()), BEATS[BEATS < 2750] if name == "few packets.json" else BEATS)
    assert "rate: 250 Hz" in detect.err and ("warning" not in detect.err or name == "pandas.json")


@pytest.mark.parametrize("name", ["a.csv.gz", "a.zip", "a.npz", "struct.mat", "v73.mat", "dates.xlsx", "keys.json"])
def test_a_cut_off_file_is_refused_in_one_line(detect, name):
    content = FILES[name]()
    assert detect(name, content[: len(content) // 2]) == [] and detect.status == 1
    assert "truncated" in detect.err and detect.err.count("\n") == 1


@pytest.mark.parametrize(
    ("line", "fs"),
    [
        ("0.5 msec/sample", 2000),
        ("Sample interval (ms): 2", 500),
        ("Sampling period,2.5E-03,s", 400),
        ("Sample rate: 4 ms", 250),
        ("Sampling rate: 1 kHz", 1000),
        ("Sample Rate: 500 samples/s", 500),
        ("recorded at 360 samples/sec", 360),
        ("ECG (.05 - 150 Hz)", None),
        ("Notch: 60 Hz", None),
        ("Sample time: 10:15:00", None),
        ("ACC sample rate: 100\nECG sample rate: 512", 512),
    ],
)
def test_rates_in_headers(line, fs):
    assert headers.rate(line.split("\n")) == fs


@pytest.mark.parametrize(
    ("header", "columns"),
    [
        ("t,trigger,ecg_calibrated", (TRIGGER, MV)),
        ("t,ECG_R_Peaks,ECG_corrected", (TRIGGER, MV)),
        ("t,a,b,c,d", (TRIGGER, PULSE, NOISE, MV)),
        ("t,a,b", (np.sin(2 * np.pi * 50 * T), -MV)),
        ("t,ECG1,ECG2", (NOISE, MV)),
        ("t,ecg_sync,ch2", (TRIGGER, MV)),
        ("t,ecg,raw", (0 * T, X)),
    ],
)
def test_the_channel_with_the_ecg_wins(detect, header, columns):
    assert_near(detect("a.csv", lines(header, T, *columns)), BEATS)
    assert f"channel: {len(columns) - 1} " in detect.err


def test_a_pulse_never_stands_in_for_a_named_ecg_nor_a_second_lead_for_a_good_first(detect):
    assert detect("a.csv", lines("t,PPG,ECG", T, PULSE, 0 * T)) == [] and "channel: 1 (ECG)" in detect.err
    assert detect("a.csv", lines("t,V1,II", T, MV + 0.01 * NOISE, MV)) and "channel: 0 (V1)" in detect.err


def test_a_channel_is_judged_beyond_a_bad_start(detect):
    x = (ecg(35)[0] - 1900) / 1000
    t, noise = np.arange(len(x)) / 250, np.random.default_rng(1).normal(size=len(x))
    assert detect("a.csv", lines("t,a,b", t, noise, x * (t > 15))) and "channel: 1 (b)" in detect.err


def test_each_row_of_withings_is_a_recording(detect):
    content = f'date,frequency,signal\na,250,"{joined(X, ",")}"\nb,500,"{joined(np.repeat(X, 2), ",")}"\n'
    assert_near(detect("a.csv", content), BEATS)
    assert "holds 2 recordings" in detect.err
    assert_near(detect("a.csv", content, "--channel", 1), 2 * BEATS, 2)
    assert "rate: 500 Hz" in detect.err


def edf(count, kind="", onsets=None, patient=b"X", duration=b"1", low=b"-4"):
    """Eleven records of a slow channel and the ECG."""
    signals = [(b"SpO2", b"%", 1), (b"EKG \xe4", b"\xb5V", 250)] + [(b"EDF Annotations", b"", 16)] * bool(kind)
    head = [(b"0", 8), (patient, 80), (b"", 80), (b"1/3/24", 8), (b"10:15", 8), (b"%d" % (256 * len(signals) + 256), 8)]
    head += [(kind.encode(), 44), (b"%d" % count, 8), (duration, 8), (b"%d" % len(signals), 4)]
    own = [(n, b"", unit, low, b"4", b"-4000", b"4000", b"", b"%d" % size, b"") for n, unit, size in signals]
    head += [(fields[k], size) for k, size in enumerate((16, 80, 8, 8, 8, 8, 8, 80, 8, 32)) for fields in own]
    content = b"".join(text.ljust(size) for text, size in head)
    for second in onsets or range(11):
        content += b"\x62\0" + (X[250 * second :][:250] - 1900).astype("<i2").tobytes()
        content += (b"+%d.5\x14\x14" % second).ljust(32, b"\0") * bool(kind)
    return content


@pytest.mark.parametrize(
    "content",
    [edf(11), edf(-1), edf(11, "EDF+C", patient=b"J\xf6rg, any text"), edf(11, duration=b"1,0\0\0", low=b"-4,0")],
    ids=["plain", "unknown count", "free-form Latin-1", "decimal commas"],
)
def test_loosely_written_edf(detect, content):
    assert_near(detect("a.edf", content), BEATS[BEATS < 2750])
    assert "channel: 1 (EKG ä)" in detect.err and "warning" not in detect.err


def test_the_pauses_of_a_discontinuous_edf_are_gaps(detect):
    found = detect("a.edf", edf(9, "EDF+D", [0, 1, 2, 3, 6, 7, 8, 9, 10]))
    assert_near(found, BEATS[(BEATS < 1000) | ((BEATS > 1500) & (BEATS < 2750))])
    assert "500 of 2750 samples are missing" in detect.err and sum(not row["rr_ms"] for row in rows(detect.out)) == 2
    assert detect("a.edf", edf(3, "EDF+D", [0, 5, 2])) == [] and "starts at 2.5 s" in detect.err


@pytest.mark.parametrize("date", ["2014-04-15 03:04:41", "05-Feb-2020 11:39:16", "25:61:00 31/02/2020"])
def test_a_wfdb_header_with_a_loose_date(tmp_path, detect, date):
    wfdb.wrsamp("r", 250, ["mV"] * 2, ["I", "II"], np.c_[0 * MV, MV], fmt=["16"] * 2, write_dir=tmp_path)
    header = (tmp_path / "r.hea").read_text().replace("\n", f" {date}\n", 1)
    assert_near(detect("r.hea", header), BEATS)


def test_standard_input():
    command = [sys.executable, "-m", "uqrs_host", "detect", "-"]
    done = subprocess.run(command, input=gzip.compress(CSV.encode()), capture_output=True)
    assert_near(samples_in(done.stdout.decode()), BEATS)


BOMBS = {
    "a.gz": lambda: gzip.compress(b"0\n" * 2_000_000),
    "a.xlsx": lambda: zipped(**{"xl/workbook.xml": b" " * 4_000_000}),
    "a.mat": lambda: mat({"x": np.zeros(500_000)}, do_compression=True),
    "a.npz": lambda: saved(lambda file: np.savez_compressed(file, x=np.zeros(500_000))),
}


@pytest.mark.parametrize("name", BOMBS)
def test_what_unpacks_beyond_the_limit_is_refused(detect, monkeypatch, name):
    monkeypatch.setattr(source, "ALWAYS_UNPACKED", 1 << 20)
    assert detect(name, BOMBS[name]()) == [] and "unpacks to more than 1 MB" in detect.err


@pytest.mark.slow
def test_a_long_line_and_a_long_json_array_are_not_held_in_memory(tmp_path):
    def peak(name, repeats):
        text = ",".join([joined(X[:2100], ",")] * repeats)
        (tmp_path / name).write_text(f"[{text}]" if name.endswith("json") else text)
        tracemalloc.start()
        assert api.read(tmp_path / name, fs=250).length == 2100 * repeats
        used = tracemalloc.get_traced_memory()[1]
        tracemalloc.stop()
        return used

    for name in ("a.txt", "a.json"):
        assert peak(name, 250) < 1.3 * peak(name, 130)


@pytest.mark.parametrize("per_frame", [2, 25])
def test_a_multi_frequency_record_is_read_and_scored_at_the_ecgs_own_rate(tmp_path, per_frame):
    x, beats = ecg(20, 500)
    x = x[: len(x) // 50 * 50]
    signals, fs = [np.zeros(len(x) // per_frame, int), x.astype(int)], 500 / per_frame
    layout = {"samps_per_frame": [1, per_frame], "fmt": ["16"] * 2, "adc_gain": [200] * 2, "baseline": [0, 0]}
    wfdb.wrsamp("mixed", fs, ["NU", "mV"], ["RESP", "ECG"], e_d_signal=signals, write_dir=str(tmp_path), **layout)
    wfdb.wrann("mixed", "atr", beats // per_frame, ["N"] * len(beats), write_dir=str(tmp_path))
    recording = api.read(tmp_path / "mixed")
    assert (recording.fs, recording.length) == (500, len(x)) and api.score(recording, api.beats(recording)).errors == 0
