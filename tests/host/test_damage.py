"""Damaged logs and lists give the undamaged figures, or say what is wrong; lists come from any container."""

import errno
import json
import os
import zipfile
from pathlib import Path

import h5py
import numpy as np
import openpyxl
import pytest
import scipy.io
import wfdb

import uqrs
from tests.support.helpers import ecg, rows
from uqrs_host import cache
from uqrs_host.analysis.rates import Summary
from uqrs_host.errors import UserError
from uqrs_host.files import exports, output
from uqrs_host.files.annotations import beat_at, read_labels
from uqrs_host.files.lists.shape import looks_like_ecg
from uqrs_host.files.recordings import Choices, open_signal

K = np.arange(400)
RR = np.rint(850 + 45 * np.sin(K * 1.3) + 30 * np.sin(K / 4) + np.random.default_rng(0).normal(0, 8, len(K)))
RMSSD = np.sqrt(np.mean(np.diff(RR) ** 2))
TRAINED = ("101", "112", "115", "122", "230")


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.setenv("UQRS_DATA", str(cache.data_dirs()[0].resolve()))
    monkeypatch.chdir(tmp_path)


def written(name, header, lines):
    Path(name).write_text("".join(f"{line}\n" for line in [*[header] * bool(header), *lines]))
    return name


def some(rng, kinds):
    return rng.choice(kinds, rng.integers(1, len(kinds) + 1), replace=False).tolist()


def damaged_log(rng, x):
    """Rows of a counter, a time or both, in packets."""
    size, modulus, stamp = rng.choice([8, 16, 20]), rng.choice([256, 1000, 65536]), rng.integers(3)
    cells = [(k % modulus, f"{k / 0.36:.2f}", int(value)) for k, value in enumerate(x)]
    lines = [",".join(str(row[i]) for i in ((0, 2), (1, 2), (0, 1, 2))[stamp]) for row in cells]
    packets, kinds = (
        [lines[k : k + size] for k in range(0, len(lines), size)],
        some(rng, ["lost", "again", "twice", "joined"]),
    )
    times = rng.choice([0, 1, 2], len(packets), p=[0.004, 0.976, 0.02])
    times[(times == 0) & ("lost" not in kinds) | (times == 2) & ("again" not in kinds)] = 1
    lines = [line for packet, n in zip(packets, times, strict=True) for line in packet * n]
    for k in sorted(rng.integers(100, len(lines) - 100, 8 * ("joined" in kinds)), reverse=True):
        lines[k : k + 2] = [lines[k] + lines[k + 1]]
    header = "# fs: 360\n" + ("n,ecg", "time_ms,ecg", "n,time_ms,ecg")[stamp]
    return written("damaged.csv", header, np.repeat(lines, 1 + ("twice" in kinds))), kinds


def damaged_list(rng, rr):
    kinds, time = some(rng, ["holes", "missed", "twice", "1024ths", "flagged"]), np.cumsum(rr)
    time = time[rng.random(len(time)) > 0.1 * ("missed" in kinds)]
    rr = np.diff(time, prepend=0)
    bad = rng.random(len(rr)) < 0.05 * ("flagged" in kinds)
    rr = np.rint(rr * (1.024 if "1024ths" in kinds else 1) * np.where(bad, rng.uniform(0.85, 1.15, len(rr)), 1))
    kept = (np.arange(len(rr)) % 15 < rng.integers(5, 14)) | ("holes" not in kinds)
    lines = [f"{1.7e12 + t:.0f},{r:.0f},{int(b)}" for t, r, b in zip(time[kept], rr[kept], bad[kept], strict=True)]
    return written("damaged.csv", "timestamp,rr,artifact", np.repeat(lines, 1 + ("twice" in kinds))), kinds


def check_mostly_right(outcomes):
    """An outcome is the figures, the undamaged RMSSD and the kinds of damage."""
    wrong = [(found, kinds) for found, right, kinds in outcomes if abs(found["rmssd_ms"] / right - 1) > 0.1]
    print(f"{len(wrong)} of {len(outcomes)} are over 10% off")
    assert len(wrong) <= 0.05 * len(outcomes), wrong
    for found, kinds in wrong:
        told = [line for line in found["said"].splitlines() if line.startswith("warning")]
        assert any(word in line for line in told for word in ("lost", "repeat", "missed", "missing", "holes")), kinds


@pytest.mark.parametrize("runs", [4, pytest.param(40, marks=pytest.mark.slow)])
def test_damaged_logs(data, hrv, runs):
    outcomes, rng = [], np.random.default_rng(runs)
    for name in TRAINED:
        x = wfdb.rdrecord(str(data(f"mitdb/{name}")), sampto=360 * 120, physical=False).d_signal[:, 0]
        right = hrv(written("whole.csv", "# fs: 360", x))["rmssd_ms"]
        outcomes += [(hrv(file), right, kinds) for file, kinds in (damaged_log(rng, x) for _ in range(runs))]
    check_mostly_right(outcomes)


def test_damaged_lists(data, hrv):
    outcomes, rng = [], np.random.default_rng(0)
    for name in TRAINED:
        rr = np.diff(read_labels(data(f"mitdb/{name}")).beats) / 0.36
        right = hrv(written("whole.csv", "rr", np.rint(rr)))["rmssd_ms"]
        outcomes += [(hrv(file), right, kinds) for file, kinds in (damaged_list(rng, rr) for _ in range(20))]
    check_mostly_right(outcomes)


@pytest.mark.parametrize("database", ["mitdb", "svdb"])
def test_no_list_is_taken_for_an_ecg_nor_an_ecg_for_a_list(data, database):
    mistaken = []
    for header in sorted(data(database).glob("*.hea")):
        record = wfdb.rdrecord(str(header.with_suffix("")), sampto=3000, physical=False)
        rr = np.rint(np.diff(read_labels(header.with_suffix("")).beats) * 1000 / record.fs)
        mistaken += [(header.stem, "list", n) for n in (350, 3000) if looks_like_ecg(rr[:n])]
        mistaken += [(header.stem, "ecg", k) for k, x in enumerate(record.d_signal.T) if not looks_like_ecg(x * 1.0)]
    assert mistaken == []


def test_a_faint_ecg_under_hum_is_no_list_and_a_paced_heart_is_one(hrv, refusal):
    x, k, rng = ecg(20)[0], np.arange(len(ecg(20)[0])), np.random.default_rng(0)
    faint = 1000 + 15 * (x - np.median(x)) / np.ptp(x) + 3 * np.sin(k * 2 * np.pi / 5) + rng.normal(0, 0.5, len(k))
    assert "give the rate with --fs" in refusal("hrv", written("a.txt", "", np.rint(faint)))
    paced = np.diff(np.rint(1000 * np.arange(401) + rng.normal(0, 1, 401)))
    assert hrv(written("b.txt", "", paced))["mean_bpm"] == pytest.approx(60, abs=0.01)


def test_a_counter_shows_lost_packets_and_a_garbled_count_shows_none():
    x = ecg(20)[0]
    lines = [f"{k // 10 % 256},{value}" for k, value in enumerate(x) if not 3000 <= k < 3030]
    values = np.concatenate(list(open_signal(Path(written("a.csv", "packet,ecg", lines)), Choices(250))[1].chunks()))
    assert len(values) == len(x) and np.flatnonzero(values != x).tolist() == list(range(3000, 3030))
    lines = [f"{77 if k == 1000 else k % 256},{value}" for k, value in enumerate(x)]
    values = np.concatenate(list(open_signal(Path(written("b.csv", "", lines)), Choices(250))[1].chunks()))
    assert values.tolist() == x.tolist()


@pytest.mark.parametrize("joined", [2999, 3003, 3007, 3012, 3015])
@pytest.mark.parametrize("modulus", [256, 1 << 30])
def test_a_repeated_packet_with_a_joined_line_is_no_loss(joined, modulus):
    x = ecg(20)[0] + np.arange(len(ecg(20)[0])) % 5
    lines = [f"{k % modulus},{value}" for k, value in enumerate(x)]
    lines[3008:3008] = lines[3000:3008]
    lines[joined : joined + 2] = [lines[joined] + lines[joined + 1]]
    values = np.concatenate(list(open_signal(Path(written("a.csv", "n,ecg", lines)), Choices(250))[1].chunks()))
    assert len(values) == len(x) and np.isnan(values).sum() == np.sum(values != x) <= 2


def signal_in(name):
    signal = open_signal(Path(name), Choices(250))[1]
    return np.concatenate(list(signal.chunks())), " ".join(signal.warnings)


@pytest.mark.parametrize(("modulus", "first"), [(4096, 0), (10000, 0), (65536, 60000), (65536, 40000)])
def test_a_counter_that_seldom_wraps_shows_a_loss_across_its_wrap(modulus, first):
    x = np.tile(ecg(20)[0], 6)
    counts = (first + np.arange(len(x))) % modulus
    lost = np.flatnonzero(counts == 0)[-1] + np.arange(-10, 20)
    values, told = signal_in(
        written("a.csv", "n,ecg", np.delete([f"{k},{v}" for k, v in zip(counts, x, strict=True)], lost))
    )
    assert len(values) == len(x) and np.flatnonzero(values != x).tolist() == lost.tolist() and "anew" not in told


PACKETS = {
    "bare.csv": lambda k, samples: f"{k % 256}," + ",".join(map(str, samples)),
    "named.jsonl": lambda k, samples: json.dumps({"seq": k % 256, "ecg": samples}),
    "first_sample.jsonl": lambda k, samples: json.dumps({"index": 20 * k, "ecg": samples}),
    "other.jsonl": lambda k, samples: json.dumps({"data": samples, "id": k}),
}


@pytest.mark.parametrize("name", PACKETS)
def test_a_packet_in_each_row_has_its_counter_too(name):
    x = ecg(40)[0][:10000]
    lines = [PACKETS[name](k, samples) for k, samples in enumerate(x.reshape(-1, 20).tolist())]
    values, told = signal_in(written(name, "", lines[:100] + lines[102:300] + lines[299:]))
    assert len(values) == len(x) and np.flatnonzero(values != x).tolist() == list(range(2000, 2040))
    assert "20 rows repeat" in told and "40 lost rows" in told


HEARD = K % 40 < 30
ENDS = np.cumsum(RR)
WITH_HOLES = {
    "ts.json": lambda: [json.dumps([{"ts": t, "rr": r} for t, r in zip(ENDS[HEARD], RR[HEARD], strict=True)])],
    "empatica.csv": lambda: ["1700000000.0, IBI", *(f"{ENDS[k] / 1000},{RR[k] / 1000}" for k in K[HEARD])],
    "times_last.csv": lambda: [f"{RR[k]:.0f},{ENDS[k] / 1000}" for k in K[HEARD]],
    "counted.csv": lambda: ["n,rr", *(f"{k % 256},{RR[k]}" for k in K[HEARD])],
    "three.csv": lambda: [f"{n},{1.7e12 + ENDS[k]:.0f},{RR[k]:.0f}" for n, k in enumerate(K[HEARD])],
    "days.csv": lambda: ["time,rr", *(f"{46000 + ENDS[k] / 864e5:.9f},{RR[k]}" for k in K[HEARD])],
    "samples.csv": lambda: ["sample,rr_ms", *(f"{ENDS[k] * 0.36:.0f},{RR[k]}" for k in K[HEARD])],
    "seconds.jsonl": lambda: [
        json.dumps({"time": 1700000000 + s, "hr": 70, "rr": RR[HEARD & (s == ENDS // 1000)].tolist()})
        for s in range(int(ENDS[-1] / 1000) + 1)
    ],
}


@pytest.mark.parametrize("name", WITH_HOLES)
def test_any_clock_or_counter_shows_a_lists_holes(hrv, name):
    found = hrv(written(name, "", WITH_HOLES[name]()))
    assert (found["left_out_gap"], found["intervals_used"]) == (9, HEARD.sum())
    assert found["rmssd_ms"] == pytest.approx(np.sqrt(np.mean(np.diff(RR)[HEARD[1:] & HEARD[:-1]] ** 2)))


@pytest.mark.parametrize("ticks", [1, 1.024])
def test_stamps_that_jitter_show_a_single_lost_interval_between_short_runs(hrv, ticks):
    stamps, heard = ENDS + np.random.default_rng(0).uniform(0, 30, len(K)), K % 8 != 4
    found = hrv(written("a.csv", "time,rr", [f"{stamps[k]:.0f},{RR[k] * ticks:.0f}" for k in K[heard]]))
    assert found["left_out_gap"] == 50 and found["mean_nn_ms"] == pytest.approx(RR.mean(), abs=3)


@pytest.mark.parametrize("period_ms", [500, 980, 1000, 1100])
@pytest.mark.parametrize("slower", [-300, 0, 180])
def test_a_strap_that_reports_at_its_own_pace_shows_no_hole(hrv, period_ms, slower):
    rr = RR + slower
    stamps = np.ceil(np.cumsum(rr) / period_ms) * period_ms + np.random.default_rng(0).uniform(0, 30, len(K))
    found = hrv(written("a.csv", "time,rr", [f"{t:.0f},{r:.0f}" for t, r in zip(np.sort(stamps), rr, strict=True)]))
    assert found["left_out_gap"] == 0 and found["mean_nn_ms"] == pytest.approx(rr.mean(), abs=1)


def test_values_that_all_stand_twice_are_dropped_from_a_list_and_told_in_a_log(hrv):
    assert hrv(written("a.txt", "", np.repeat(RR, 2)))["rmssd_ms"] == pytest.approx(RMSSD)
    doubled, right = written("b.txt", "", np.repeat(ecg(20)[0], 2)), hrv(written("c.txt", "", ecg(20)[0]), "--fs", 250)
    assert "give --fs twice the rate" in hrv(doubled, "--fs", 250)["said"] and "twice" not in right["said"]
    assert hrv(doubled, "--fs", 500)["mean_bpm"] == pytest.approx(right["mean_bpm"], abs=0.1)


def test_true_pairs_of_equal_intervals_stay(hrv):
    assert hrv(written("a.txt", "rr", [800, 800, 820, 820] * 40))["intervals_used"] == 160
    rr = np.repeat(RR[:100], 2)
    lines = [f"{t:.0f},{r:.0f}" for t, r in zip(np.cumsum(rr), rr, strict=True)]
    assert hrv(written("b.csv", "time,rr", lines))["intervals_used"] == 200


def test_equal_intervals_in_one_counted_packet_are_no_repeat(hrv):
    rr = np.rint((RR - 100) / 30) * 30
    seconds = np.cumsum(rr) // 1000
    lines = [json.dumps({"seq": s % 256, "rr": rr[seconds == s].tolist()}) for s in range(int(seconds[-1]) + 1)]
    found = hrv(written("a.jsonl", "", lines))
    assert found["intervals_used"] == len(rr) and "repeat" not in found["said"]


def test_a_counted_row_that_was_stored_again_is_dropped(hrv):
    found = hrv(written("a.csv", "n,rr", [f"{k % 256},{RR[k]}" for k in np.repeat(K, 1 + (K % 50 == 7))]))
    assert found["rmssd_ms"] == pytest.approx(RMSSD) and "8 rows repeat" in found["said"]


def test_a_packet_without_an_interval_is_no_lost_one(hrv):
    rr, seconds = RR + 300, np.cumsum(RR + 300) // 1000
    lines = [json.dumps({"seq": s, "rr": rr[seconds == s].tolist()}) for s in range(int(seconds[-1]) + 1)]
    assert hrv(written("a.jsonl", "", lines))["intervals_used"] == len(rr)


def test_an_ecg_in_counts_near_1000_with_a_row_each_millisecond_is_no_list(hrv):
    x = ecg(20, 1000)[0] // 2
    assert "1000 Hz" in hrv(written("a.csv", "time_ms,value", [f"{k},{value}" for k, value in enumerate(x)]))["said"]


def test_a_column_of_which_only_some_cells_are_numbers_is_no_counter():
    x = ecg(20)[0]
    values, told = signal_in(written("a.csv", "n,ecg", [f"{k % 256:02X},{value}" for k, value in enumerate(x)]))
    assert values.tolist() == x.tolist() and not told


@pytest.mark.parametrize("mean", [500, 1024])
def test_row_numbers_are_no_clock(hrv, mean):
    rr = RR - 850 + mean
    found = hrv(written("a.csv", ",0", [f"{k},{r:.0f}" for k, r in enumerate(rr)]))
    assert found["mean_nn_ms"] == pytest.approx(mean, abs=2) and "warning" not in found["said"]


@pytest.mark.parametrize(
    ("name", "good", "bad"),
    [("status", "ok", "Artifact"), ("quality", 1, 0), ("flag", 0, 1), ("valid", "true", "false")],
)
def test_a_devices_own_flags_count(hrv, name, good, bad):
    lines = [f"{r},{good}" if k % 20 != 10 else f"{r + 90},{bad}" for k, r in enumerate(RR)]
    found = hrv(written("a.csv", f"rr,{name}", lines))
    assert found["rmssd_ms"] == pytest.approx(RMSSD, rel=0.03) and f"{name!r} marks 20 intervals" in found["said"]


def test_rounded_stamps_are_no_repeats():
    x = ecg(10, 1000)[0] // 16
    lines = [f"{int(k / 1.024)},{value}" for k, value in enumerate(x)]
    signal = open_signal(Path(written("a.csv", "time_ms,ecg", lines)), Choices())[1]
    assert signal.fs == 1024 and not signal.warnings


@pytest.mark.parametrize("form", ["{}", "{:.3f}"])
def test_joined_lines_keep_the_time_and_the_scale(form):
    x = ecg(20)[0]
    lines = [form.format(value if form == "{}" else value / 1000) for value in x]
    for k in (4000, 2500, 700):
        lines[k : k + 2] = [lines[k] + lines[k + 1]]
    values = np.concatenate(list(open_signal(Path(written("a.txt", "# fs: 250", lines)), Choices())[1].chunks()))
    assert len(values) == len(x) and np.flatnonzero(np.isnan(values)).tolist() == [700, 701, 2500, 2501, 4000, 4001]


def test_a_phones_clock_shows_holes_and_the_unit(hrv):
    kept, seconds = (K < 150) | (K > 150), np.ceil(np.cumsum(RR) / 1000)
    lines = [f"{t:.0f},{r:.0f}" for t, r in zip(seconds[kept], RR[kept] * 1.024, strict=True)]
    found = hrv(written("a.csv", "time,rr", lines))
    assert found["mean_nn_ms"] == pytest.approx(RR.mean(), abs=1) and found["left_out_gap"] == 1


def _workbook(name):
    book = openpyxl.Workbook()
    for row in [["RR (ms)"], *RR[:, None].tolist()]:
        book.active.append(row)
    book.save(name)


def _hdf(name):
    with h5py.File(name, "w") as file:
        file["session/rr"] = RR


def clock(ms):
    return f"23:{ms // 60000:02.0f}:{ms % 60000 / 1000:06.3f}"


BEATS = np.r_[0, np.cumsum(RR)] + 500
CONTAINERS = {
    "a.xlsx": _workbook,
    "a.h5": _hdf,
    "a.npy": lambda name: np.save(name, RR / 1000),
    "a.mat": lambda name: scipy.io.savemat(name, {"rri": RR}),
    "a.json": lambda name: Path(name).write_text(json.dumps([{"ibi": r, "valid": True} for r in RR])),
    "line.txt": lambda name: written(name, "", [",".join(f"{r:.0f}" for r in RR)]),
    "serial.txt": lambda name: written(
        name, "", [f"{clock(t)} -> {r:.0f}" for t, r in zip(BEATS[1:], RR, strict=True)]
    ),
    "plotter.txt": lambda name: written(name, "", [f"BPM:{60000 // r:.0f},IBI:{r:.0f}" for r in RR]),
    "colons.txt": lambda name: written(name, "", [f"{t / 1000}:{r:.0f}" for t, r in zip(BEATS[1:], RR, strict=True)]),
    "units.txt": lambda name: written(name, "", [f"{r:.0f} ms" for r in RR]),
    "times.txt": lambda name: written(name, "", BEATS / 1000),
    "named.csv": lambda name: written(name, "n,beat_time_ms", [f"{k},{t:.0f}" for k, t in enumerate(BEATS)]),
    "indices.txt": lambda name: written(name, "# fs: 2000", (2 * BEATS).astype(int)),
    "peaks.json": lambda name: Path(name).write_text(json.dumps({"fs": 1000, "r_peaks": BEATS.tolist()})),
    "own.mine": lambda name: exports.write_annotations(Path(name), BEATS.astype(int).tolist(), 1000),
}


@pytest.mark.parametrize("name", CONTAINERS)
def test_lists_come_from_every_container(hrv, name):
    CONTAINERS[name](name)
    assert hrv(name)["rmssd_ms"] == pytest.approx(RMSSD, abs=0.01)


@pytest.mark.parametrize("count", [32, 120, 256])
@pytest.mark.parametrize("between", [",", " ", "; "])
def test_a_short_list_on_one_line(hrv, count, between):
    assert hrv(written("a.txt", "RR", [between.join(f"{r:.0f}" for r in RR[:count])]))["intervals_used"] == count


@pytest.mark.parametrize("mark", ["NaN", "n/a", "#N/A"])
def test_a_missing_interval_is_a_gap(hrv, mark):
    assert hrv(written("a.csv", "rr", [*RR[:100], mark, *RR[101:]]))["left_out_gap"] == 1


def test_advice_works_when_it_is_followed(hrv, refusal):
    indices = written("a.txt", "", (BEATS * 2).astype(int))
    assert "--fs" in refusal("hrv", indices) and hrv(indices, "--fs", 2000)["rmssd_ms"] == pytest.approx(RMSSD)
    headed = written("b.txt", "samples", RR)
    assert "--input rr" in refusal("hrv", headed) and hrv(headed, "--input", "rr")["rmssd_ms"] == pytest.approx(RMSSD)
    assert "--input rr" not in refusal("hrv", written("c.txt", "", ecg(10)[0] - 1900))


def test_the_channel_is_judged_over_the_whole_recording():
    x, noise = ecg(610)[0][:150000] - 1900.0, np.random.default_rng(0).normal(0, 30, 150000)
    early = np.arange(len(x)) < 250 * 100
    np.save("a.npy", np.c_[np.where(early, x, noise), np.where(early, noise, x)])
    assert open_signal(Path("a.npy"), Choices(250))[1].channel == "column 1"


@pytest.mark.parametrize(("filler", "unit"), [(-32768, 1), (99999, 1), (-9.999, 0.0002)])
def test_a_value_at_which_the_signal_sticks_far_from_the_rest_is_a_gap(uqrs_command, hrv, filler, unit):
    stuck = np.full(250 * 40, filler)
    x = (ecg(20)[0] - 1900 + 400 * np.sin(np.arange(len(ecg(20)[0])) * 2 * np.pi / 5)) * unit
    np.save("stuck.npy", np.r_[stuck, x, stuck[:1000], x])
    np.save("gaps.npy", np.r_[stuck * np.nan, x, stuck[:1000] * np.nan, x])
    _, out, err = uqrs_command("detect", "stuck.npy", "--fs", 250)
    assert out == uqrs_command("detect", "gaps.npy", "--fs", 250)[1] and f"sticks at {filler}" in err
    assert uqrs.detect(np.load("stuck.npy"), 250).tolist() == [int(row["sample"]) for row in rows(out)]
    assert hrv("stuck.npy", "--fs", 250)["left_out_gap"] == 1


def test_a_flat_line_at_the_signals_own_level_is_a_pause_and_no_gap(hrv):
    x = ecg(20)[0]
    np.save("a.npy", np.r_[x, np.full(2500, x[-1]), x])
    assert hrv("a.npy", "--fs", 250)["left_out_gap"] == 0


def test_no_mean_rate_from_a_signal_that_is_nearly_all_unusable():
    summary, beat = Summary(), beat_at(0, True, None)
    beat.bpm, beat.rr_ms = 60, 1000
    for _ in range(10):
        summary.add(beat)
    assert "mean rate 60" in summary.words(20) and "no rate can be trusted" in summary.words(100)


@pytest.mark.parametrize(
    ("content", "words"),
    [
        (bytes(16) + b"SCPECG" + bytes(200), "SCP-ECG"),
        (bytes(128) + b"DICM" + bytes(200), "DICOM"),
        (bytes(8) + b".FIT" + bytes(200), "FIT"),
        (b"Brain Vision Data Exchange Header File Version 1.0\n", "BrainVision"),
        (b'{"ecg": [' + b"1" * 100000 + b"]}", "over 1000 digits"),
        (json.dumps({f"k{k}": 1 for k in range(20001)}).encode(), "over 20000 different keys"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_what_is_not_read_is_named(refusal, content, words):
    Path("a.bin").write_bytes(content)
    assert words in refusal("detect", "a.bin")


def test_a_late_key_and_a_colon(uqrs_command):
    x, beats = ecg(10)
    Path("a.json").write_text(json.dumps({f"k{k}": k for k in range(600)} | {"ecg": x.tolist(), "fs": 250}))
    for name in ("a.json", written("a.txt", "", [f"{k / 250:.3f}:{value}" for k, value in enumerate(x)])):
        assert len(rows(uqrs_command("detect", name)[1])) == len(beats)


def test_a_workbook_with_an_endless_row_is_refused(refusal):
    _workbook("small.xlsx")
    with zipfile.ZipFile("small.xlsx") as small, zipfile.ZipFile("a.xlsx", "w", zipfile.ZIP_DEFLATED) as large:
        for name in small.namelist():
            large.writestr(name, small.read(name).replace(b"</row>", b"<c><v>1</v></c>" * 10**6 + b"</row>", 1))
    assert "a row far longer" in refusal("detect", "a.xlsx")


def test_a_folder_run_takes_all_that_it_can_read_and_lists_the_rest(uqrs_command):
    x = ecg(10)[0]
    os.mkdir("study")
    np.savez("study/a.npz", ecg=x, fs=250)
    with h5py.File("study/b.h5", "w") as file:
        file["ecg"], file.attrs["fs"] = x, 250
    with zipfile.ZipFile("study/c.zip", "w") as archive:
        archive.write(written("study/expected.csv", "# fs: 250", x), "c.csv")
    written("study/putty.cap", "# fs: 250", x)
    written("study/README.txt", "Three people at rest", [])
    status, out, err = uqrs_command("detect", "study", "--jobs", 1)
    assert status == 0 and [Path(row["file"]).stem for row in rows(out)] == ["a", "b", "c", "expected", "putty"]
    assert "skipped" in err and "README.txt" in err


def test_of_two_runs_with_one_name_the_loser_harms_nothing():
    with pytest.raises(UserError, match="exists already"), output.new_file(Path("a.csv")) as loser:
        with output.new_file(Path("a.csv")) as winner:
            winner.write("winner")
        loser.write("loser, and longer")
    assert os.listdir() == ["a.csv"] and Path("a.csv").read_text() == "winner"


def test_a_full_disk_leaves_no_part_of_a_file_and_is_named(refusal, monkeypatch):
    def full(*arguments):
        raise OSError(errno.ENOSPC, os.strerror(errno.ENOSPC))

    written("a.txt", "# fs: 250", ecg(10)[0])
    monkeypatch.setattr(os, "fsync", full)
    with pytest.raises(UserError, match="cannot write rr.txt: No space"):
        exports.write_rr(Path("rr.txt"), RR)
    assert os.listdir() == ["a.txt"]
    monkeypatch.setattr("tempfile.SpooledTemporaryFile.write", full)
    assert "the temporary folder" in refusal("detect", "a.txt")


@pytest.mark.skipif(os.name == "nt", reason="Windows allows no such name")
def test_escape_sequences_stay_text(uqrs_command):
    os.mkdir("study")
    name = written("study/\x1b[2Ja.csv", "time,ecg\x1b]0;x\x07", [f"{k / 250},{v}" for k, v in enumerate(ecg(10)[0])])
    for words in ((name,), ("study", "--format", "csv"), (name, "--channel", "7")):
        said = "".join(uqrs_command("detect", *words)[1:])
        assert "\x1b" not in said and "\\x1b" in said


def test_with_fs_a_column_of_breathing_rates_called_rr_does_not_stop_a_signal(hrv):
    found = hrv(written("a.csv", "value,rr", [f"{value},15" for value in ecg(20)[0]]), "--fs", 250)
    assert "channel: 0 (value)" in found["said"] and found["intervals_used"] > 15
