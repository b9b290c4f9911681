"""Each column gets its role by a flag, by its name, or else by its values; and the API reads what a command reads."""

import json
import shlex
import subprocess
import sys

import numpy as np
import pytest
import wfdb

from tests.support.damage import RMSSD, RR, K, written
from tests.support.helpers import assert_near, ecg, samples_in
from uqrs_host import api

pytestmark = pytest.mark.usefixtures("empty_folder")

X, BEATS = ecg(12)
N = np.arange(len(X))
ENDS = np.cumsum(RR)


def table(columns, header=True, above=""):
    lines = [",".join(f"{value:.13g}" for value in row) for row in zip(*(c for _, c in columns), strict=True)]
    return written("a.csv", (above + "\n" + ",".join(name for name, _ in columns) * header).strip("\n"), lines)


def values_of(recording):
    return np.concatenate(list(recording.signal.chunks()))


def flags_in(said):
    return shlex.split(next(line for line in said.splitlines() if line.startswith("read as: ")))[2:]


def harmless(rng, length):
    """A column that rises, falls, stays or is random, in any size, and perhaps in whole numbers."""
    size, k = 10 ** rng.uniform(0, 4), np.arange(length)
    rising = [k / length, np.cumsum(rng.random(length) < 0.01) / length * 100, np.cumsum(rng.random(length)) / length]
    shapes = [*rising, *(1 - shape for shape in rising), 0 * k + 1, 0 * k, rng.random(length)]
    values = size * shapes[rng.integers(len(shapes))]
    name = rng.choice(["battery_mv", "steps", "temperature", "distance", "foo", "odometer", "x", "count", ""])
    return str(name), np.round(values, rng.choice([0, 3]))


CLEAN = {
    "a clock": ([("time_ms", 4 * N), ("ecg", X)], True, {}),
    "a rate in the header": ([("ecg", X)], True, {"above": "# fs: 250"}),
    "a counter and a flag's rate": ([("n", N % 256), ("value", X)], True, {"fs": 250}),
    "no names": ([("", N / 250), ("", X)], False, {}),
    "no names and a flag's rate": ([("", X)], False, {"fs": 250}),
}


@pytest.mark.filterwarnings("ignore:.*clock")
@pytest.mark.parametrize("kind", CLEAN)
def test_harmless_columns_change_no_beat(kind):
    (clean, header, given), rng = CLEAN[kind], np.random.default_rng(len(kind))
    for _ in range(6):
        columns = list(clean)
        for _ in range(rng.integers(2, 4)):
            # Before a clock without a name, a ramp is as good a clock, and only a warning can tell.
            name, values = harmless(rng, len(X))
            columns.insert(rng.integers(kind == "no names" or not name, len(columns) + 1), (name or "?", values))
        recording = api.read(table(columns, header, given.get("above", "")), fs=given.get("fs"))
        assert recording.fs == 250 and values_of(recording).tolist() == X.tolist(), recording.signal.notes
    assert_near([beat.index for beat in api.beats(recording)], BEATS)


@pytest.mark.parametrize("clean", [[("rr", RR)], [("time", ENDS), ("ibi", RR)]], ids=["alone", "with a clock"])
def test_harmless_columns_change_no_interval(clean):
    rng = np.random.default_rng(len(clean))
    for _ in range(20):
        columns = list(clean)
        for _ in range(rng.integers(1, 4)):
            columns.insert(rng.integers(len(columns) + 1), harmless(rng, len(RR)))
        found = api.hrv(api.read(table(columns)))
        assert (found["intervals_used"], found["rmssd_ms"]) == (len(RR), pytest.approx(RMSSD)), columns


LOST = np.arange(1000, 1100)
KEPT = np.delete(N, LOST)


@pytest.mark.filterwarnings("ignore:.*(missing|lost)")
@pytest.mark.parametrize(
    ("role", "known", "column", "flag"),
    [("clock", "time", KEPT / 250 / 60, "battery:min"), ("counter", "seq", KEPT % 256, "battery")],
)
def test_a_clock_or_a_counter_is_set_and_switched_off(role, known, column, flag):
    def missing(name, **flags):
        values = values_of(api.read(table([(name, column), ("ecg", X[KEPT])]), fs=250, **flags))
        return np.flatnonzero(np.isnan(values)).tolist()

    assert missing(known) == missing("battery", **{role: flag}) == missing("battery", **{role: 0}) == LOST.tolist()
    assert missing("battery") == missing(known, **{role: "none"}) == []


@pytest.mark.filterwarnings("ignore:.*missing")
def test_bad_samples_are_set_and_switched_off():
    def missing(name, **flags):
        values = values_of(api.read(table([("ecg", X), (name, np.isin(N, LOST) * 3)]), fs=250, **flags))
        return np.flatnonzero(np.isnan(values)).tolist()

    assert missing("lead_off") == missing("mode", bad="mode=3") == missing("mode", bad=["1=2,3"]) == LOST.tolist()
    assert missing("mode") == missing("lead_off", bad="none") == []


@pytest.mark.filterwarnings("ignore:.*(missing|lost)")
def test_a_counter_in_an_array_of_its_own_shows_losses():
    name = written("a.json", "", [json.dumps({"n": KEPT.tolist(), "ecg": X[KEPT].tolist(), "fs": 250})])
    assert np.flatnonzero(np.isnan(values_of(api.read(name)))).tolist() == LOST.tolist()


def test_the_roles_of_a_list_are_set_and_switched_off(hrv):
    heard = K % 40 < 30
    for flag, known, column in (("--clock", "time", ENDS), ("--counter", "n", K)):
        assert hrv(table([(known, column[heard]), ("rr", RR[heard])]), flag, "none")["left_out_gap"] == 0
        name = table([("steps", column[heard]), ("rr", RR[heard])])
        assert (hrv(name)["left_out_gap"], hrv(name, flag, "steps")["left_out_gap"]) == (0, 9)


@pytest.mark.parametrize(("unit", "factor"), [("1024", 1.024), ("us", 1000), ("s", 0.001), ("samples", 0.5)])
def test_the_unit_of_a_list_is_set(hrv, unit, factor):
    found = hrv(written("a.txt", "", RR * factor), "--rr-unit", unit, *["--fs", 500] * (unit == "samples"))
    assert found["rmssd_ms"] == pytest.approx(RMSSD, abs=0.01)


def test_a_flag_that_may_go_either_way_is_refused_and_then_set(hrv, refusal):
    name = table([("rr", RR), ("quality", K < 160)])
    assert "'quality' holds 0 and 1; say which is bad, as in --bad quality=0" in refusal("hrv", name)
    used = [hrv(name, "--bad", flag)["intervals_used"] for flag in ("quality=0", "quality=1", "none")]
    assert used == [160, 240, 400]
    assert "every interval is marked as bad" in refusal("hrv", table([("rr", RR), ("valid", 0 * K)]))


@pytest.mark.parametrize(
    ("flags", "words"),
    [
        (["--clock", "tick"], "no column 'tick'; give --clock one of 0 (time), 1 (ecg)"),
        (["--counter", "time"], "does not count up"),
        (["--bad", "ecg"], "--bad takes COLUMN=VALUE"),
        (["--clock", "time:h"], "no rate from 60 to 20000 Hz"),
        (["--clock", "none"], "give the rate with --fs"),
    ],
)
def test_a_wrong_flag_is_named(refusal, flags, words):
    assert words in refusal("detect", table([("time", N / 250), ("ecg", X)]), *flags)


PASTED = {
    "a log": lambda: table([("Time (s)", KEPT / 250), ("n", KEPT), ("a", 0 * KEPT), ("b", X[KEPT]), ("LO+", KEPT < 9)]),
    "no names": lambda: table([("", 4 * N), ("", X), ("", X // 2)], header=False),
    "packets": lambda: table([("", 40 * N[:290]), *(("", X[k:2900:10]) for k in range(10))], header=False),
    "a list": lambda: table([("time", np.ceil(ENDS / 1000)), ("rr", np.rint(RR * 1.024)), ("error", K % 50 == 7)]),
    "indices": lambda: written("a.txt", "# fs: 2000", 2 * ENDS),
}


@pytest.mark.parametrize("kind", PASTED)
def test_the_flags_that_are_printed_can_be_pasted(hrv, kind):
    found = hrv(name := PASTED[kind]())
    again = hrv(name, *flags_in(found["said"]))
    assert flags_in(again.pop("said")) == flags_in(found.pop("said")) and again == found


@pytest.mark.parametrize("mark", ["Leads off!", "! check leads", "!"])
@pytest.mark.parametrize("form", ["{}", "ECG: {}"])
def test_a_log_may_begin_with_its_leads_off(mark, form):
    off = (N < 32) | np.isin(N, LOST)
    with pytest.warns(UserWarning, match="132 of"):
        found = api.read(written("a.txt", "", np.where(off, mark, [form.format(v) for v in X])), fs=250)
    assert np.array_equal(values_of(found), np.where(off, np.nan, X), equal_nan=True)


@pytest.mark.parametrize(("fewest", "most", "between"), [(28, 32, ","), (3, 12, " "), (100, 240, ";")])
def test_lines_of_unequal_length_lose_no_value(fewest, most, between):
    x, sizes = ecg(30)[0], np.random.default_rng(0).integers(fewest, most + 1, 3000)
    lines = [between.join(map(str, part)) for part in np.split(x, np.cumsum(sizes)) if len(part)]
    assert values_of(api.read(written("a.txt", "", lines), fs=250)).tolist() == x.tolist()


def test_a_narrow_spike_gains_no_row():
    x = np.where(N % 300 == 100, 30000, X - 1900)
    with pytest.warns(UserWarning, match="10 of"):
        assert api.read(written("a.txt", "", x), fs=250).length == len(X)


def test_a_few_huge_artefacts_do_not_set_the_scale():
    x, beats = ecg(40)
    x = (x - 1900) / 1000 + np.random.default_rng(0).normal(0, 0.003, len(x))
    x[:3000] += 300 * np.sin(np.arange(3000) / 40)
    found = [beat.index for beat in api.beats(api.from_array(x, 250))]
    assert_near([index for index in found if index > 5000], beats[beats > 5000])


@pytest.mark.parametrize(
    "columns",
    [
        [("rr", np.insert(RR, 200, 1.7e12))],
        [("time", np.r_[ENDS[:-1], 2e9]), ("rr", RR)],
        [("n", np.r_[K[:-1], 2e6]), ("rr", RR)],
        [("beat_time", np.insert(ENDS / 1000, 200, 1.7e9))],
        [("time_s", np.r_[ENDS / 1000, 9e7]), ("label", np.r_[K, 0] * np.nan)],
    ],
    ids=lambda columns: columns[0][0],
)
def test_one_absurd_value_does_not_stretch_a_list(columns):
    with pytest.warns(UserWarning, match="far beyond the rest"):
        recording = api.read(table(columns))
    assert recording.length / recording.fs == pytest.approx(ENDS[-1] / 1000, abs=2)


def test_the_api_reads_lists_and_annotations_as_the_command_does(hrv):
    wfdb.wrann("a", "atr", ENDS.astype(int), ["N"] * len(RR), fs=1000)
    for name in (written("a.txt", "", RR), "a.atr"):
        recording = api.read(name, start=60, seconds=120)
        assert api.hrv(recording).items() <= hrv(name, "--start", 60, "--seconds", 120).items()
        assert len(api.beats(recording)) == np.sum(np.abs(ENDS - 120_000) < 60_000)
    assert api.hrv(api.read("a", annotator="atr"), by="timing")["intervals_used"] == len(RR) - 1
    with pytest.raises(api.UserError, match="no detector can run"):
        api.beats(recording, "swt")
    with pytest.raises(ValueError, match="rr_unit must be"):
        api.read("a.txt", rr_unit="min")


def test_hrv_of_given_beats_keeps_to_the_part_that_was_read(uqrs_command):
    name = written("a.txt", "# fs: 250", X)
    whole = api.beats(api.read(name))
    assert [beat.index for beat in whole] == samples_in(uqrs_command("detect", name)[1])
    inside = np.sum((BEATS > 500) & (BEATS < 2000))
    assert api.hrv(api.read(name, start=2, seconds=6), whole)["intervals_used"] == inside - 1


def test_importing_the_api_loads_no_emulator():
    code = "import sys, uqrs_host.api; print(*sys.modules)"
    loaded = subprocess.run([sys.executable, "-c", code], capture_output=True, text=True, check=True).stdout.split()
    assert not [
        name for name in loaded if name.startswith(("uqrs_host.runtimes.", "uqrs_host.install", "uqrs_host.cli"))
    ]
