"""`uqrs.detect`, streaming from wide converters, and the host's Python API."""

import json
import os
import subprocess
import sys
from array import array

import numpy as np
import pandas as pd
import pytest
import wfdb
from scipy.signal import resample_poly

import uqrs
from tests.support.helpers import assert_near, cut, ecg, output_of, rows, samples_in
from uqrs_host import api

X, BEATS = ecg(20)
MV = (X - 1900) / 1000


def in_every_unit(counts):
    mv = (counts - 1024) / 200
    return {
        "millivolts": mv,
        "volts in single precision": (mv / 1000).astype(np.float32),
        "read_u16": (counts * 32).astype(np.uint16),
        "16 bits of another gain": np.rint(32768 + 2345.6 * mv).astype(np.uint16),
        "24 bits": np.rint(1e6 + 20971.5 * mv).astype(np.int32),
    }


def test_a_noisy_record_has_the_very_same_beats_in_every_unit_and_by_the_command(data, uqrs_command):
    record = data("mitdb/203")
    counts = wfdb.rdrecord(str(record), sampto=360 * 400, physical=False).d_signal[:, 0].astype(int)
    expected = samples_in(uqrs_command("detect", record, "--seconds", 400)[1])
    for unit, signal in {"counts": counts, **in_every_unit(counts)}.items():
        assert uqrs.detect(signal, 360).tolist() == expected, unit


@pytest.mark.parametrize("fs", [60, 100, 2000, 20000])
def test_any_rate(fs):
    assert_near(uqrs.detect(resample_poly(MV, fs, 250), fs) * 250 / fs, BEATS, 1 + 250 / fs)


def test_any_container_and_the_callers_array_stays():
    frozen = MV.copy()
    frozen.flags.writeable = False
    expected = uqrs.detect(frozen, 250)
    assert_near(expected, BEATS)
    assert expected.dtype == np.int64
    series = pd.Series(MV, index=np.arange(len(MV)) + 77)
    for signal in (MV.tolist(), tuple(MV), iter(MV), series, series.astype("Float64"), array("h", X), X.astype(">i4")):
        assert np.array_equal(uqrs.detect(signal, np.float32(250)), expected)
    assert_near(uqrs.detect(-1e-9 * MV, 250, "swt"), BEATS)


def test_missing_samples_keep_the_indices_true():
    hole = np.zeros(len(X), dtype=bool)
    hole[BEATS[5] + 90 : BEATS[7] + 90] = hole[:3] = True
    for signal in (
        np.where(hole, np.nan, MV),
        np.where(hole, np.inf, MV),
        np.ma.masked_array(X, hole),
        [None if lost else value for lost, value in zip(hole, MV, strict=True)],
        pd.Series(X, dtype="Int64").mask(hole),
    ):
        assert_near(uqrs.detect(signal, 250), np.delete(BEATS, [6, 7]))


@pytest.mark.parametrize("signal", [[], [0.5], np.full(3000, 0.1), np.full(3000, np.nan)])
def test_nothing_has_no_beats(signal):
    assert uqrs.detect(signal, 250).tolist() == []


def test_millivolts_cut_to_integers_draw_a_warning():
    with pytest.warns(UserWarning, match="cut to integers"):
        uqrs.detect((2 * MV).astype(int), 250)


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        ((np.c_[MV, MV], 250), "one-dimensional.*one lead"),
        ((pd.DataFrame({"ecg": MV}), 250), "one-dimensional"),
        ((250, MV), "one-dimensional"),
        (("ecg.csv", 250), "api.read"),
        ((["a", "b"], 250), "real numbers"),
        ((MV + 0j, 250), "real numbers"),
        ((MV, 0.004), "60 to 20000 Hz"),
        ((MV, "250"), "must be a number"),
        ((MV, 250, "pan"), "choose from learned"),
        ((MV, 250, None, 10), "at least 400 Hz"),
    ],
)
def test_bad_arguments_are_named(arguments, words):
    with pytest.raises((ValueError, TypeError), match=words):
        uqrs.detect(*arguments)


def streamed(blocks, bits=None):
    detector = uqrs.detector(fs=250, bits=bits)
    return [r for block in blocks for r in detector.feed(block)] + list(detector.flush())


WIDE = X.astype(int) - 1900


@pytest.mark.parametrize(
    ("samples", "bits"),
    [
        (array("H", 32768 + 16 * WIDE), None),
        ((32768 + 16 * WIDE).astype(np.uint16), None),
        ((32768 + 16 * WIDE).tolist(), 16),
        (array("i", 4096 * WIDE), 24),
        (WIDE - 8_000_000, 24),
        ((12_000_000 + 20 * WIDE + 30 * np.arange(len(X))).tolist(), 24),
    ],
    ids=["array H", "uint16", "list of 16", "full scale", "faint", "unsigned and drifting"],
)
def test_streaming_from_wide_converters(samples, bits):
    assert_near(found := streamed(cut(samples, (1, 37, 600)), bits), BEATS)
    assert found == streamed([samples], bits)


def test_the_gain_follows_a_signal_that_comes_late_or_shrinks():
    x, beats = ecg(60)
    t = np.arange(len(x)) / 250
    for gain in (np.where(t < 5, 0, 2000), np.where(t < 5, 4000, 10)):
        found = np.array(streamed([(x.astype(int) - 1900) * gain], 24))
        assert_near(found[found > 30 * 250], beats[beats > 30 * 250])


def test_samples_beyond_the_width_are_refused():
    assert_near(streamed([4096 * WIDE[:400]], 24), BEATS[:2])
    for block in ([1 << 24], [0.5], ["1"]):
        with pytest.raises(ValueError, match="24 bits"):
            streamed([block], 24)
    with pytest.raises(ValueError, match="bits=24"):
        streamed([[1 << 20]])


def test_the_same_on_micropython():
    code = f"""
import json, uqrs
from array import array
x = array("h", {X[:2500].tobytes()!r})
u16 = array("H", [32768 + 16 * (v - 1900) for v in x])
def streamed(samples, bits=None):
    detector = uqrs.detector(fs=250, bits=bits)
    return [r for k in range(0, len(x), 50) for r in detector.feed(samples[k : k + 50])] + list(detector.flush())
volts = [float("nan")] + [v / 1e6 for v in x[1:]]
wide = [-2000 * v for v in x]
print(json.dumps([uqrs.detect(volts, 250), streamed(u16), streamed(memoryview(u16)), streamed(wide, 24)]))
"""
    for found in json.loads(output_of(code)):
        assert_near(found, BEATS[BEATS < 2500])


@pytest.mark.parametrize("name", ["learned", "swt"])
def test_missing_samples_give_the_same_beats_on_micropython(name):
    """Holes at and beside R peaks, at both ends, and of lengths around the longest that is bridged."""
    rng, signals = np.random.default_rng(0), []
    for lengths in ((1, 1), (2, 5), (5, 6), (3, 40), (1, 700)):
        x = X[:3500].astype(float)
        for at, length in zip(rng.choice(BEATS[2:12], 2, replace=False), lengths, strict=True):
            x[(start := at + rng.integers(-8, 8)) : start + length] = np.nan
        x[: lengths[0] - 1] = x[len(x) + 1 - lengths[0] :] = np.nan
        signals.append(x)
    files = {"signals.py": f"nan = float('nan')\nALL = {[x.tolist() for x in signals]}".encode()}
    code = f"import json, uqrs, signals\nprint(json.dumps([uqrs.detect(x, 250, {name!r}) for x in signals.ALL]))"
    expected = [uqrs.detect(x, 250, name).tolist() for x in signals]
    assert json.loads(output_of(code, heap_kb=8192, files=files)) == expected
    assert_near(expected[0], BEATS[BEATS < 3500])


def test_a_short_file_loads_no_heavy_library_and_gives_the_compiled_beats(tmp_path):
    np.savetxt(tmp_path / "a.csv", np.c_[np.arange(2500) / 250, MV[:2500]], "%.3f", ",")
    # A busy machine must not use up the interpreter's patience.
    code = "import sys, time\ntime.thread_time = lambda: 0\n"
    code += "from uqrs_host import cli\ncli.main(sys.argv[1:])\nprint(*sys.modules)"
    command = [sys.executable, "-c", code, "detect", tmp_path / "a.csv"]
    outputs = [
        subprocess.run(
            command, env=os.environ | {"UQRS_LOOPS": way}, capture_output=True, text=True
        ).stdout.splitlines()
        for way in ("", "compiled")
    ]
    assert outputs[0][:-1] == outputs[1][:-1] and len(outputs[0]) > 10 and "numba" in outputs[1][-1].split()
    assert not {"numba", "matplotlib", "rich", "serial"} & set(outputs[0][-1].split())


def test_the_host_api_gives_the_commands_results(tmp_path, uqrs_command):
    x, beats = ecg(90)
    wfdb.wrsamp("r", 250, ["mV"], ["ECG"], (x[:, None] - 1900) / 1000, fmt=["16"], write_dir=tmp_path)
    wfdb.wrann("r", "atr", beats, ["N"] * len(beats), write_dir=tmp_path)
    recording = api.read(tmp_path / "r", start=10.1)
    found = api.beats(recording)
    printed = rows(uqrs_command("detect", tmp_path / "r", "--start", 10.1)[1])
    assert [(b.index, b.quality, b.label) for b in found] == [
        (int(row["sample"]), int(row["quality"]), row["label"]) for row in printed
    ]
    assert api.score(recording, found).errors == 0 and api.score(recording, found[1:], beats).errors == 1
    figures = json.loads(uqrs_command("hrv", tmp_path / "r", "--format", "json")[1])
    assert api.hrv(api.read(str(tmp_path / "r"))).items() <= figures.items()
    with pytest.raises(ValueError, match="not as times"):
        api.score(recording, beats / 250)
    with pytest.raises(api.UserError, match="has no labels"):
        api.score(api.from_array(x, 250), found)
    with pytest.warns(UserWarning, match="1 of .* samples are missing"):
        api.from_array(np.r_[x, np.nan], 250)
