"""Lists of intervals or beats come from any container, and their damage shows."""

import json
from pathlib import Path

import h5py
import numpy as np
import pytest
import scipy.io
import wfdb

from tests.support.damage import RMSSD, RR, TRAINED, K, check_mostly_right, some, workbook, written
from tests.support.helpers import ecg
from uqrs_host.files.annotations import read_labels
from uqrs_host.files.roles.shape import looks_like_ecg
from uqrs_host.files.writers import exports

pytestmark = pytest.mark.usefixtures("empty_folder")


def damaged_list(rng, rr):
    kinds, time = some(rng, ["holes", "missed", "twice", "1024ths", "flagged"]), np.cumsum(rr)
    time = time[rng.random(len(time)) > 0.1 * ("missed" in kinds)]
    rr = np.diff(time, prepend=0)
    bad = rng.random(len(rr)) < 0.05 * ("flagged" in kinds)
    rr = np.rint(rr * (1.024 if "1024ths" in kinds else 1) * np.where(bad, rng.uniform(0.85, 1.15, len(rr)), 1))
    kept = (np.arange(len(rr)) % 15 < rng.integers(5, 14)) | ("holes" not in kinds)
    lines = [f"{1.7e12 + t:.0f},{r:.0f},{int(b)}" for t, r, b in zip(time[kept], rr[kept], bad[kept], strict=True)]
    return written("damaged.csv", "timestamp,rr,artifact", np.repeat(lines, 1 + ("twice" in kinds))), kinds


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


@pytest.mark.parametrize("mean", [500, 1024])
def test_row_numbers_are_no_clock(hrv, mean):
    rr = RR - 850 + mean
    found = hrv(written("a.csv", ",0", [f"{k},{r:.0f}" for k, r in enumerate(rr)]))
    assert found["mean_nn_ms"] == pytest.approx(mean, abs=2) and "warning" not in found["said"]


@pytest.mark.parametrize("form", ["text", "objects", "arrays"])
@pytest.mark.parametrize(
    ("name", "good", "bad"),
    [
        ("status", "ok", "Artifact"),
        ("quality", "good", "Poor."),
        ("quality", 1, 0),
        ("quality", 95, -1),
        ("flag", 0, 1),
        ("valid", "true", "false"),
        ("rr valid", "Y", "N"),
        ("artifact", None, "x"),
        ("flag", None, 1),
        ("error", 0, 3),
        ("ibi status", 0, -1),
    ],
)
def test_a_devices_own_flags_count(hrv, form, name, good, bad):
    pairs = [(r, good) if k % 20 != 10 else (r + 90, bad) for k, r in enumerate(RR)]
    lines = {
        "text": [f"rr,{name}", *(f"{r},{'' if flag is None else flag}" for r, flag in pairs)],
        "objects": [json.dumps({"rr": r} | ({} if flag is None else {name: flag})) for r, flag in pairs],
        "arrays": [json.dumps(dict(zip(("rr", name), zip(*pairs, strict=True), strict=True)))],
    }
    found = hrv(written("a.txt", "", lines[form]))
    assert found["rmssd_ms"] == pytest.approx(RMSSD, rel=0.03) and f"{name!r} marks 20 intervals" in found["said"]


@pytest.mark.parametrize(
    ("name", "usual", "rare"), [("error", 12, 30), ("error", -4, -1), ("quality", 0, 80), ("status", 2, 3)]
)
def test_a_measure_is_no_flag(hrv, name, usual, rare):
    lines = [f"{r},{usual if k % 20 else rare}" for k, r in enumerate(RR)]
    assert hrv(written("a.csv", f"rr,{name}", lines))["intervals_used"] == len(RR)


@pytest.mark.parametrize("other", [{"contact": True}, {"rssi": -60}, {"volts": 1.5}])
def test_the_intervals_are_found_among_the_other_keys_of_a_straps_packets(hrv, other):
    lines = [
        json.dumps(other | {"rr": RR[second == ENDS // 1000].tolist()}) for second in range(int(ENDS[-1]) // 1000 + 1)
    ]
    assert hrv(written("a.jsonl", "", lines))["rmssd_ms"] == pytest.approx(RMSSD)


def test_a_packets_flag_holds_for_all_its_intervals(hrv):
    lines = [json.dumps({"rr": pair, "contact": k != 50}) for k, pair in enumerate(RR.reshape(-1, 2).tolist())]
    assert hrv(written("a.jsonl", "", lines))["intervals_used"] == len(RR) - 2


def test_a_phones_clock_shows_holes_and_the_unit(hrv):
    kept, seconds = (K < 150) | (K > 150), np.ceil(np.cumsum(RR) / 1000)
    lines = [f"{t:.0f},{r:.0f}" for t, r in zip(seconds[kept], RR[kept] * 1.024, strict=True)]
    found = hrv(written("a.csv", "time,rr", lines))
    assert found["mean_nn_ms"] == pytest.approx(RR.mean(), abs=1) and found["left_out_gap"] == 1


def _hdf(name):
    with h5py.File(name, "w") as file:
        file["session/rr"] = RR


def clock(ms):
    return f"23:{ms // 60000:02.0f}:{ms % 60000 / 1000:06.3f}"


BEATS = np.r_[0, np.cumsum(RR)] + 500
CONTAINERS = {
    "a.xlsx": workbook,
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
    "micro.csv": lambda name: written(name, "RR (µs)", RR * 1000),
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


def test_with_fs_a_column_of_breathing_rates_called_rr_does_not_stop_a_signal(hrv):
    found = hrv(written("a.csv", "value,rr", [f"{value},15" for value in ecg(20)[0]]), "--fs", 250)
    assert "channel: 0 (value)" in found["said"] and found["intervals_used"] > 15


def test_a_packet_with_null_for_its_intervals_keeps_the_clock(hrv):
    packets = (json.loads(line) for line in WITH_HOLES["seconds.jsonl"]())
    lines = [
        json.dumps(packet | {"rr": packet["rr"] or None}) for packet in packets if packet["rr"] or packet["time"] % 2
    ]
    assert hrv(written("a.jsonl", "", lines))["rmssd_ms"] == pytest.approx(
        np.sqrt(np.mean(np.diff(RR)[HEARD[1:] & HEARD[:-1]] ** 2))
    )


NEAR_ONE = (1 + np.random.default_rng(0).normal(0, 0.05, 3000)).tolist()


@pytest.mark.parametrize(
    "keys",
    [
        {"rr": RR.tolist(), "speed": NEAR_ONE},
        {"r_peaks": BEATS.tolist(), "fs": 1000, "hr": [70] * 1500},
        {"rr": [{"value": r} for r in RR], "hr": [{"value": 70}] * 500},
        {"rr_µs": (RR * 1000).tolist(), "speed": NEAR_ONE},
        {"rrs": np.rint(RR * 1.024).tolist(), "rrsMs": RR.tolist()},
    ],
    ids=" ".join,
)
def test_a_lists_name_outweighs_its_neighbours(hrv, keys):
    found = hrv(written("a.json", "", [json.dumps(keys)]))
    assert found["rmssd_ms"] == pytest.approx(RMSSD) and "warning" not in found["said"]


def test_beside_a_signal_the_list_is_read_only_if_it_is_asked_for(hrv):
    x = np.tile(ecg(20)[0], 2)
    np.savez("a.npz", data=x, rr=RR, fs=250)
    assert "channel" in hrv("a.npz")["said"] and hrv("a.npz", "--input", "rr")["rmssd_ms"] == pytest.approx(RMSSD)
    packets = [json.dumps({"data": samples, "rr": [800]}) for samples in x[:10000].reshape(-1, 10).tolist()]
    assert "channel: 0 (data)" in hrv(written("b.jsonl", "", packets), "--fs", 250)["said"]


def test_a_second_list_in_the_file_is_named(hrv):
    np.savez("a.npz", rr=RR, nn=RR[:300])
    assert "'rr' is read, and 'nn' differs" in hrv("a.npz")["said"]
    assert hrv("a.npz", "--input", "rr", "--channel", "nn")["intervals_used"] == 300
    lines = [f"{r},{r - 200}" for r in RR]
    assert "'rr' is read, and 'ibi' differs" in hrv(written("b.csv", "rr,ibi", lines))["said"]


def test_intervals_under_a_stated_rate_may_count_samples(hrv):
    assert "give --rr-unit samples" in hrv(written("a.csv", "# fs: 500\nrr", RR / 2))["said"]
    assert hrv(written("b.csv", "# fs: 500\nrr_samples", RR / 2))["rmssd_ms"] == pytest.approx(RMSSD)
