"""Events on the computer: where they come from, and a row of HRV or a column of beats for each."""

import gzip
import json
from pathlib import Path

import edfio
import numpy as np
import pandas as pd
import pytest
import wfdb

from tests.support.helpers import ecg, rows
from tools.support.recording_rig import Rig
from uqrs_host import api
from uqrs_host.analysis.hrv_words import NAMES
from uqrs_host.files.events import Event, Follower

pytestmark = pytest.mark.usefixtures("empty_folder")
FS = 250
CONDITIONS = [("rest", 2, 20), ("task", 24.5, 21), ("recovery", 48, 12)]
AWKWARD = ["=1+1", "007", "12", "<b>&ü</b>", 'a,"b"', "N", "no signal", "excluded", "$x$"]


def person(k, seconds=60):
    """Each has a pace of their own."""
    x = ecg(2 * seconds)[0]
    return np.rint(np.interp(np.arange(seconds * FS) * (0.9 + 0.03 * k), np.arange(len(x)), x))


def write_edf(path, x, events):
    signal = edfio.EdfSignal(x, FS, label="ECG", physical_range=(-32768, 32767))
    edfio.Edf([signal], annotations=[edfio.EdfAnnotation(at, lasts, name) for name, at, lasts in events]).write(path)


def write_events(path, events, shift_s=0):
    table = pd.DataFrame([(at + shift_s, lasts, name) for name, at, lasts in events])
    table.to_csv(path, sep="\t", index=False, header=["onset", "duration", "trial_type"], na_rep="n/a")


def with_column(x, events=CONDITIONS):
    table = pd.DataFrame({"time_s": np.arange(len(x)) / FS, "ecg": x.astype(int), "condition": ""})
    for name, at, lasts in events:
        table.loc[round(at * FS) : round((at + lasts) * FS) - 1, "condition"] = name
    return table


def write_bids(folder, k, x):
    stem = folder / f"sub-{k:02d}/beh/sub-{k:02d}_task-stress"
    stem.parent.mkdir(parents=True)
    Path(f"{stem}_physio.tsv.gz").write_bytes(
        gzip.compress("".join(f"{i % 7}\t{v:.0f}\n" for i, v in enumerate(x)).encode())
    )
    Path(f"{stem}_physio.json").write_text(json.dumps({"StartTime": -1.5}))
    write_events(f"{stem}_events.tsv", CONDITIONS, -1.5)
    (folder / "task-stress_physio.json").write_text(
        json.dumps({"SamplingFrequency": FS, "Columns": ["belt", "cardiac"]})
    )
    for name in ("dataset_description.json", "participants.tsv", "task-stress_events.json"):
        (folder / name).write_text("{}")


def table_of(uqrs_command, *words):
    status, out, err = uqrs_command(*words, "--format", "csv")
    assert status == 0, err
    return rows(out)


def test_twelve_recordings_give_36_rows_from_edf_bids_and_a_column_alike(uqrs_command):
    for folder in ("edf", "column"):
        Path(folder).mkdir()
    for k in range(12):
        write_edf(f"edf/{k:02d}.edf", person(k), [*CONDITIONS, ("cough", 30, None)])
        with_column(person(k)).to_csv(f"column/{k:02d}.csv", index=False)
        write_bids(Path("bids"), k, person(k))
    tables = [
        table_of(uqrs_command, "hrv", folder, "--events", events, "--jobs", "1")
        for folder, events in (("edf", "own"), ("bids", "own"), ("column", "condition"))
    ]
    keys = ("event", "onset_s", "duration_s", *NAMES)
    edf, bids, column = ([[row[key] for key in keys] for row in table] for table in tables)
    assert len(edf) == 36 and edf == bids == column and len({row["mean_bpm"] for row in tables[0]}) > 30
    assert [(name, float(at), float(lasts)) for name, at, lasts, *_ in edf] == CONDITIONS * 12
    for row in (*tables[0][::5], tables[1][4], tables[2][-1]):
        (alone,) = table_of(uqrs_command, "hrv", row["file"], "--start", row["onset_s"], "--seconds", row["duration_s"])
        assert {key: alone[key] for key in NAMES} == {key: row[key] for key in NAMES}


@pytest.mark.parametrize("name", ["anna_events.tsv", "anna.events.csv", "events.tsv"])
def test_a_file_of_events_beside_a_recording_is_found_and_is_no_recording(uqrs_command, name):
    Path("study").mkdir()
    with_column(person(0))[["time_s", "ecg"]].to_csv("study/anna.csv", index=False)
    write_events(f"study/{name}", CONDITIONS)
    assert [row["event"] for row in table_of(uqrs_command, "hrv", "study", "--events", "own")] == [
        "rest",
        "task",
        "recovery",
    ]
    assert len(table_of(uqrs_command, "hrv", "study")) == 1
    Path(f"study/{name}").rename("study/protocol.tsv")
    assert len(table_of(uqrs_command, "hrv", "study", "--events", "study/protocol.tsv")) == 3


def test_a_column_keeps_its_times_through_lost_and_repeated_rows():
    table = with_column(person(0))
    pd.concat([table[:3000], table[3500:8000], table[7900:]]).to_csv("log.csv", index=False)
    with pytest.warns(UserWarning):
        assert api.events(api.read("log.csv", events="condition")) == CONDITIONS


def test_codes_in_a_column_a_channel_and_a_list_are_events():
    codes = np.repeat([1, 2, 1], 5000)
    pd.DataFrame({"a": person(0).astype(int), "b": codes}).to_csv("codes.csv", index=False)
    signals = [edfio.EdfSignal(person(0), FS, label="ECG"), edfio.EdfSignal(codes[::25] * 1.0, 10, label="Trigger")]
    edfio.Edf(signals).write("codes.edf")
    pd.DataFrame({"rr_ms": [790, 810] * 37 + [800], "phase": np.repeat(["1", "2", "1"], 25)}).to_csv(
        "rr.csv", index=False
    )
    for path, options in {
        "codes.csv": {"events": "b", "fs": FS},
        "codes.edf": {"events": "trigger"},
        "rr.csv": {"events": "phase"},
    }.items():
        names, *times = zip(*api.events(api.read(path, **options)), strict=True)
        assert names == ("1", "2", "1") and np.allclose(times, [(0, 20, 40), (20, 20, 20)], atol=0.011)


def test_wfdb_rhythms_are_spans_and_comments_are_marks():
    wfdb.wrsamp(
        "walk", FS, ["mV"], ["ECG"], d_signal=person(0).astype(int)[:, None], fmt=["16"], adc_gain=[1000], baseline=[0]
    )
    notes = ["(N", "cough", "(AFIB", ""]
    wfdb.wrann("walk", "atr", np.array([250, 1000, 5000, 14000]), ["+", '"', "+", "N"], aux_note=notes)
    assert api.events(api.read("walk", events="own")) == [("N", 1, 19), ("cough", 4, 0), ("AFIB", 20, 36)]
    assert api.events(api.read("walk")) == []


def test_what_the_recording_lacks_of_an_event_shows_in_its_row(uqrs_command):
    write_edf("a.edf", person(0), [])
    write_events("e.tsv", [("early", -10, 30), ("blink", 5, 0.5), ("late", 45, 60), ("after", 70, 5)])
    found = {row["event"]: row for row in table_of(uqrs_command, "hrv", "a.edf", "--events", "e.tsv")}
    assert [float(row["coverage_percent"]) for row in found.values()] == pytest.approx([65, 0, 24, 0], abs=2)
    assert "coverage is low" in found["late"]["warnings"] and "too few" in found["blink"]["warnings"]
    assert "outside" in found["after"]["warnings"] and found["after"]["mean_bpm"] == ""
    assert len(table_of(uqrs_command, "hrv", "a.edf", "--events", "e.tsv", "--start", "30", "--seconds", "25")) == 1


@pytest.mark.parametrize(
    ("text", "reason"),
    [
        ("time,name\n1,a\n", "must name onset"),
        ("onset,duration,trial_type\n1:30,5,a\n", "onset of 'a' is '1:30'"),
        ("My study\nOnset (s);Duration (s);Trial Type\n#DIV/0!;5;a\n", "onset of 'a' is '#DIV/0!'"),
        ("onset,duration,trial_type\n1,-5,a\n", "duration of 'a'"),
        ("onset,duration,trial_type\n1,5,2,5,a\n", "more cells"),
        ("onset,duration,trial_type\n1,n/a,a\n", "1 marks, but no event with a length"),
        ("onset,duration,trial_type\n", "no events"),
    ],
)
def test_a_table_that_gives_no_events_is_refused(refusal, text, reason):
    write_edf("a.edf", person(0), [])
    Path("e.csv").write_text(text)
    assert reason in refusal("hrv", "a.edf", "--events", "e.csv")
    assert "no file or column 'e.tsv'" in refusal("hrv", "a.edf", "--events", "e.tsv")


def test_each_beat_gets_its_event_and_the_time_since(uqrs_command):
    write_edf("a.edf", person(0), [("rest", 5, 20), ("cough", 10, None), ("tone", 30, None), ("task", 40, 10)])
    beats = table_of(uqrs_command, "detect", "a.edf", "--events", "own")
    onsets = {"rest": 5, "tone": 30, "task": 40}
    for beat in beats:
        at_s = float(beat["time_s"])
        assert beat["event"] == ("rest" * (5 <= at_s < 25) or "tone" * (30 <= at_s < 40) or "task" * (40 <= at_s < 50))
        assert beat["event_time_s"] == (f"{at_s - onsets[beat['event']]:.4f}" if beat["event"] else "")
    recording = api.read("a.edf")
    frame = api.beat_table(api.beats(recording), api.events(recording))
    assert list(frame) == list(beats[0]) and frame.event.fillna("").tolist() == [beat["event"] for beat in beats]
    assert np.allclose(frame.time_s, [float(beat["time_s"]) for beat in beats], atol=1e-4)
    assert "event" not in table_of(uqrs_command, "detect", "a.edf")[0]


def test_a_span_within_another_gives_way_to_it_afterwards():
    follower = Follower([Event("block", 0, 10), Event("trial", 2, 3)])
    assert [getattr(follower.at(at_s), "name", None) for at_s in (1, 2, 5, 10)] == ["block", "trial", "block", None]


def test_names_stay_text_in_csv_json_and_edf(uqrs_command):
    events = [(name, 5 * k, 5) for k, name in enumerate(AWKWARD)] + [
        (name, 50 + k, 0) for k, name in enumerate(AWKWARD)
    ]
    write_edf("a.edf", person(0), events)
    assert [row["event"] for row in table_of(uqrs_command, "hrv", "a.edf", "--events", "own")] == [
        "'=1+1",
        *AWKWARD[1:],
    ]
    for command in ("hrv", "detect"):
        out = uqrs_command(command, "a.edf", "--events", "own", "--format", "json")[1]
        assert {row["event"] for row in json.loads(out)} >= set(AWKWARD)
    assert uqrs_command("detect", "a.edf", "--start", "2", "--edf", "b.edf")[0] == 0
    again = api.read("b.edf")
    assert api.events(again) == [("=1+1", 0, 3), *((name, at - 2, lasts) for name, at, lasts in events[1:])]
    assert np.isfinite(again.samples()).all()
    assert uqrs_command("plot", "a.edf", "--length", "60", "-o", "a.svg")[0] == 0
    assert "<!-- $x$ -->" in Path("a.svg").read_text("utf-8")


@pytest.fixture
def strips(uqrs_command):
    """A pulled recording of 200 s with two marks."""
    rig, x = Rig("card", record="strips", labels=True), ecg(200)[0]
    for at_s, text in ((40, "schwindlig ü"), (150, "")):
        rig.feed(x[rig.count : at_s * FS])
        rig.recorder.mark(rig.count, text.encode())
    rig.feed(x[rig.count :])
    rig.recorder.stop()
    assert "beats and strips" in uqrs_command("pull", "--from", "card", "--list")[1]
    assert "2 marks, 0:01:0" in (out := uqrs_command("pull", "--from", "card", "--erase")[1]) and "and erased" in out
    return x


def test_the_time_between_strips_is_a_hole_in_the_signal_and_no_gap_for_the_intervals(strips, uqrs_command, hrv):
    figures, recording = hrv("rec0001"), api.read("rec0001")
    assert figures["left_out_gap"] == 0 and figures["coverage_percent"] > 99
    assert api.hrv(recording)["rmssd_ms"] == figures["rmssd_ms"]
    signal = wfdb.rdrecord("rec0001").p_signal[:, 0]
    assert np.isnan(signal[100 * FS]) and np.array_equal(signal[25 * FS : 55 * FS], strips[25 * FS : 55 * FS])
    assert np.array_equal(recording.samples(), signal, equal_nan=True)
    assert api.events(recording) == [("schwindlig ü", 40, 0), ("mark", 150, 0)]
    assert wfdb.rdann("rec0001", "mrk").sample.tolist() == [40 * FS, 150 * FS]
    assert len(table_of(uqrs_command, "detect", "rec0001", "--edf", "a.edf")) == len(api.beats(recording)) > 230
    assert api.events(api.read("a.edf")) == api.events(recording)
    for start_s, axis in ((35, "counts"), (70, "beats a minute")):
        assert uqrs_command("plot", "rec0001", "--start", start_s, "-o", "a.svg")[0] == 0
        assert f"<!-- {axis} -->" in Path("a.svg").read_text("utf-8")


def test_a_recording_that_is_mostly_without_a_heart_says_so(uqrs_command):
    x = np.r_[person(0), 1900 + np.random.default_rng(0).normal(0, 3, 240 * FS)].round()
    write_edf("a.edf", x, [])
    write_edf("b.edf", person(0), [])
    empty, full = table_of(uqrs_command, "hrv", "a.edf", "b.edf", "--jobs", "1")
    assert 18 < float(empty["coverage_percent"]) < 20 and "coverage is low" in empty["warnings"]
    assert float(full["coverage_percent"]) > 96 and not full["warnings"]
    assert table_of(uqrs_command, "hrv", "a.edf")[0]["warnings"] == empty["warnings"]
    with pytest.warns(UserWarning, match="coverage is low"):
        assert api.hrv(api.read("a.edf"))["coverage_percent"] < 20


def test_windows_of_several_files_make_one_table_and_say_why_a_cell_is_empty(uqrs_command):
    for k in range(2):
        write_edf(f"{k}.edf", person(k, 180), [("all", 0, 180)])
    assert uqrs_command("hrv", "0.edf", "1.edf", "--window", "60", "-o", "windows.csv", "--jobs", "1")[0] == 0
    table = rows(Path("windows.csv").read_text())
    assert [(row["file"], row["start_s"]) for row in table] == [
        (f"./{k}.edf", f"{at}.0") for k in range(2) for at in (0, 60, 120)
    ]
    assert all(row["hf_ms2"] == "" and "LF and HF power need 60 s" in row["warnings"] for row in table)
    assert "take a longer --window" in uqrs_command("hrv", "0.edf", "--window", "60")[2]
    recording = api.read("0.edf")
    frame = api.hrv_table(recording, events=api.events(recording), window=60)
    assert frame.rmssd_ms.round(2).tolist() == [float(row["rmssd_ms"]) for row in table[:3]]
    assert frame.hf_ms2.dtype == float and frame.event.tolist() == ["all"] * 3


def breathing(per_min, seconds=180):
    """An ECG whose rate and size sway with the breath."""
    x, beats = ecg(10)
    shape, signal, at_s = x[beats[3] - 70 : beats[3] + 110] - float(x[beats[3] - 70]), np.zeros(seconds * FS + 500), 0
    while at_s < seconds:
        sway = np.sin(2 * np.pi * at_s * per_min / 60)
        signal[round(at_s * FS) :][: len(shape)] += shape * (1 + 0.1 * sway)
        at_s += 0.8 + 0.05 * sway
    return np.rint(signal[: seconds * FS] + np.random.default_rng(0).normal(0, 3, seconds * FS))


def test_slow_breathing_draws_a_warning_until_the_bands_fit_it(hrv, refusal):
    write_edf("slow.edf", breathing(6), [])
    write_edf("usual.edf", breathing(15), [])
    usual, fitted = hrv("slow.edf"), hrv("slow.edf", "--bands", "0.02,0.07,0.4")
    assert "(0.10 Hz) lies outside HF (0.15-0.4 Hz)" in usual["warnings"] and usual["lf_hf"] > 20
    assert fitted["warnings"] is None and fitted["hf_ms2"] == pytest.approx(50**2 / 2, rel=0.1)
    assert hrv("usual.edf")["warnings"] is None
    assert api.hrv(api.read("slow.edf"), bands=(0.02, 0.07, 0.4))["hf_ms2"] == fitted["hf_ms2"]
    for wrong in ("0.15,0.04,0.4", "0.04,0.15", "0.04,0.15,3", "nan,1,2"):
        assert "three rising edges" in refusal("hrv", "slow.edf", "--bands", wrong)


def test_a_beat_tells_its_time_and_shows_itself():
    write_edf("a.edf", person(0), [])
    beat = api.beats(api.read("a.edf", start=10))[2]
    assert 11 < beat.time_s == beat.position / FS and repr(beat).startswith(f"Beat(index={beat.index}, time_s=1")


@pytest.mark.parametrize(
    ("sidecar", "reason"),
    [("[", "no JSON"), ('{"Columns": ["ecg"]}', "SamplingFrequency"), ('{"SamplingFrequency": 250}', "Columns")]
    + [('{"SamplingFrequency": 250, "Columns": ["a", "b"]}', "has 1 columns, and its sidecar names 2")],
)
def test_a_faulty_sidecar_is_named(refusal, sidecar, reason):
    np.savetxt("sub-1_physio.tsv.gz", person(0), "%d")
    Path("sub-1_physio.json").write_text(sidecar)
    assert reason in refusal("detect", "sub-1_physio.tsv.gz")
