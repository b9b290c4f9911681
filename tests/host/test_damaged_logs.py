"""A damaged log gives the undamaged figures, or says what is wrong."""

import json
from pathlib import Path

import numpy as np
import pytest
import wfdb

import uqrs
from tests.support.damage import TRAINED, check_mostly_right, some, written
from tests.support.helpers import ecg, rows
from uqrs_host.analysis.rates import Summary
from uqrs_host.files.annotations import beat_at
from uqrs_host.files.recordings import Choices, open_signal

pytestmark = pytest.mark.usefixtures("empty_folder")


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


@pytest.mark.parametrize("runs", [4, pytest.param(40, marks=pytest.mark.slow)])
def test_damaged_logs(data, hrv, runs):
    outcomes, rng = [], np.random.default_rng(runs)
    for name in TRAINED:
        x = wfdb.rdrecord(str(data(f"mitdb/{name}")), sampto=360 * 120, physical=False).d_signal[:, 0]
        right = hrv(written("whole.csv", "# fs: 360", x))["rmssd_ms"]
        outcomes += [(hrv(file), right, kinds) for file, kinds in (damaged_log(rng, x) for _ in range(runs))]
    check_mostly_right(outcomes)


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


COUNTED = {
    "hexadecimal.csv": lambda k, value: f"{k % 256:02X},{value}",
    "prefixed.csv": lambda k, value: f"{k % 65536:#x},{value}",
    "by_two.csv": lambda k, value: f"{2 * k % 256},{value}",
    "by_four.csv": lambda k, value: f"{4 * k % 1000},{value}",
    "prefixed.jsonl": lambda k, value: json.dumps({"seq": hex(k % 256), "ecg": value}),
}


@pytest.mark.parametrize("name", COUNTED)
def test_a_counter_in_any_base_or_step_shows_lost_and_repeated_rows(name):
    x = ecg(20)[0]
    lines = [COUNTED[name](k, value) for k, value in enumerate(x.tolist())]
    values, told = signal_in(written(name, "", lines))
    assert values.tolist() == x.tolist() and not told
    values, told = signal_in(written(name, "", lines[:1010] + lines[1040:3020] + lines[3000:]))
    assert len(values) == len(x) and np.flatnonzero(values != x).tolist() == list(range(1010, 1040))
    assert "20 rows repeat" in told and "30 lost rows" in told


def test_a_checksum_in_hexadecimal_is_neither_counter_nor_channel():
    x = ecg(20)[0]
    file = written("a.csv", "crc,ecg", [f"{value * 37 % 256:#04x},{value}" for value in x.tolist()])
    signal = open_signal(Path(file), Choices(250, channel="0"))[1]
    assert np.concatenate(list(signal.chunks())).tolist() == x.tolist() and not signal.warnings


def test_a_counter_that_is_read_as_a_time_says_so(hrv):
    lines = [f"{4 * k},{value}" for k, value in enumerate(ecg(20)[0])]
    assert "counter is read as a time in ms" in hrv(written("a.csv", "counter,ecg", lines))["said"]


def as_lines(objects):
    return written("a.jsonl", "", map(json.dumps, objects))


def test_the_clock_shows_the_objects_that_lack_their_sample():
    x = ecg(20)[0]
    objects = [{"t": k / 250} | ({} if 2000 <= k < 2100 else {"ecg": value}) for k, value in enumerate(x.tolist())]
    values = signal_in(as_lines(objects))[0]
    assert len(values) == len(x) and np.flatnonzero(values != x).tolist() == list(range(2000, 2100))


@pytest.mark.parametrize("size", [1, 20])
def test_other_messages_between_the_samples_are_no_gaps(size):
    x, objects = ecg(20)[0][:5000], []
    for k, samples in enumerate(x.reshape(-1, size).tolist()):
        objects += [{"ecg": samples if size > 1 else samples[0]}] + [{"battery": 90}] * (k % 50 == 7)
    values, told = signal_in(as_lines(objects))
    assert values.tolist() == x.tolist() and not told
    values, told = signal_in(as_lines({"seq": k} | entry for k, entry in enumerate(objects)))
    assert values.tolist() == x.tolist() and "seq also counts entries without ecg" in told


def test_a_heading_object_does_not_hide_the_packets_counter():
    x = ecg(40)[0][:10000]
    packets = [{"seq": k, "ecg": samples} for k, samples in enumerate(x.reshape(-1, 20).tolist())]
    values = signal_in(as_lines([{"device": "patch"}, *packets[:100], *packets[102:]]))[0]
    assert len(values) == len(x) and np.flatnonzero(values != x).tolist() == list(range(2000, 2040))


@pytest.mark.parametrize("size", [1, 20])
def test_a_lead_off_mark_counts_though_it_is_rare_and_late(size):
    x, off = np.tile(ecg(20)[0][:5000], 5), range(22000, 22020)
    objects = [
        {"ecg": samples if size > 1 else samples[0]} | ({"lead_off": True} if k * size in off else {})
        for k, samples in enumerate(x.reshape(-1, size).tolist())
    ]
    lines = [f"{value},{'1' * (k in off)}" for k, value in enumerate(x)]
    for name in (as_lines(objects), written("a.csv", "ecg,lead_off", lines)):
        assert np.flatnonzero(signal_in(name)[0] != x).tolist() == list(off)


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


def test_a_flat_line_at_the_signals_own_level_is_a_gap_and_no_pause(hrv):
    x = ecg(20)[0]
    np.save("a.npy", np.r_[x, np.full(2500, x[-1]), x])
    assert hrv("a.npy", "--fs", 250)["left_out_gap"] == 1


def test_no_mean_rate_from_a_signal_that_is_nearly_all_unusable():
    summary, beat = Summary(), beat_at(0, True, None)
    beat.bpm, beat.rr_ms = 60, 1000
    for _ in range(10):
        summary.add(beat)
    assert "mean rate 60" in summary.words(20) and "no rate can be trusted" in summary.words(100)


def test_a_setting_that_every_packet_repeats_is_no_lead_off_mark():
    x = ecg(20)[0][:5000]
    packets = ({"ecg": samples, "lead_off_enabled": True} for samples in x.reshape(-1, 20).tolist())
    assert signal_in(as_lines(packets))[0].tolist() == x.tolist()


@pytest.mark.parametrize("row", ["{x}", "{k},{x}"])
def test_a_stated_rate_of_zero_is_none(refusal, hrv, row):
    lines = [row.format(k=k * 7 % 5, x=value) for k, value in enumerate(ecg(20)[0])]
    name = written("a.csv", "# fs: 0\n" + row.format(k="time", x="ecg"), lines)
    assert "rate with --fs" in refusal("detect", name) and hrv(name, "--fs", 250)["intervals_used"] > 15
