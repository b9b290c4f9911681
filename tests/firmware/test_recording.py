"""The recorder and the host's reader, against each other."""

import base64
import io
from array import array
from datetime import UTC, datetime

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from tests.support.checked_arithmetic import load_checked
from tests.support.helpers import ecg, output_of
from tools.support.recording_rig import Rig, sealed
from uqrs import status
from uqrs.holter import layout, recorder
from uqrs.holter.block import Block, _pack
from uqrs.status import cause
from uqrs.tracker import Beat
from uqrs_host.board.client import Board
from uqrs_host.errors import UserError
from uqrs_host.holter import blocks, contents

FS = 250
NOON = 1750000000


def noisy_ecg(seconds, fs=FS):
    x = ecg(seconds, fs)[0]
    return (x + np.random.default_rng(1).normal(0, 2, len(x))).astype(np.int16)


def files_in(folder):
    return [contents.read(path.read_bytes()) for path in sorted(folder.glob("*.uqr"))]


def signal_of(held):
    x = np.full(held.length, np.nan)
    for first, run in held.runs():
        x[first : first + len(run)] = run
    return x


def packed(x, sizes=80, pack=_pack.pack_samples):
    block, x = Block(4 * len(x)), array("h", np.asarray(x, np.int16).tobytes())
    for at in range(0, len(x), sizes):
        pack(block.coder, block.buffer, x[at : at + sizes], len(x[at : at + sizes]))
    return bytes(block.sealed(layout.HAS_SIGNAL, 7, len(x), 1000 * FS, 0, 0, b""))


def hard_signal():
    rng = np.random.default_rng(2)
    return np.r_[
        noisy_ecg(2),
        np.tile([-32768, 32767], 200),
        np.zeros(200),
        rng.integers(-32768, 32768, 300),
        np.tile(np.linspace(-32768, 32767, 9), 60),
        30000 * np.sin(np.arange(600) / 4),
    ].astype(np.int16)


@settings(max_examples=100)
@given(st.lists(st.integers(-32768, 32767) | st.integers(-3, 3), min_size=1, max_size=300), st.integers(1, 80))
def test_any_samples_come_back_however_they_are_fed(x, size):
    data = packed(x, size)
    assert data == packed(x) and signal_of(contents.read(data)).tolist() == x


def test_the_coder_stays_within_32_bits_and_agrees_with_real_viper():
    x = hard_signal()
    data = packed(x)
    assert np.array_equal(signal_of(contents.read(data)), x)
    with load_checked() as firmware:
        checked = firmware.__builtins__["__import__"]("uqrs.holter.loop_pack")
        assert packed(x, pack=checked.pack_samples) == data
    code = f"""
from array import array
from uqrs.holter.block import Block
from uqrs.imports import load
_pack = load("uqrs.holter.loop_pack")
x = array("h", {x.tobytes()!r})
block = Block(4 * len(x))
for at in range(0, len(x), 80):
    _pack.pack_samples(block.coder, block.buffer, x[at : at + 80], len(x[at : at + 80]))
print(bytes(block.sealed(1, 7, len(x), 250000, 0, 0, b"")).hex())
"""
    assert output_of(code).strip() == data.hex()


def test_the_worst_tables_fit_the_buffer():
    block, rng = Block(0), np.random.default_rng(3)
    while not block.holes.full():
        block.holes.add(block.holes.rows << 23, int(rng.choice([1, 1 << 22])), block.holes.rows & 1)
    times = [(-1) ** k << 26 for k in range(200)]
    while not block.beats.full():
        block.beats.add(times[block.beats.rows], *(int(rng.choice([0, top])) for top in (4, 20, 1)))
    while not block.statuses.full():
        block.statuses.add(block.statuses.rows**2 * 8, *(int(rng.choice([0, top])) for top in (6, 3, 9999, 20, 999)))
    data = bytes(block.sealed(0, 0, 1 << 28, 1000 * FS, 0, 0, b"n" * 120))
    (read,) = blocks.whole_blocks(io.BytesIO(data))
    assert read.tables.beats[:, 0].tolist() == times[: block.beats.rows] and len(data) < len(block.buffer) - 320


def test_every_word_of_the_monitor_has_a_code():
    words = {value for module in (status, cause) for name, value in vars(module).items() if name.isupper()}
    assert {word for word in words if isinstance(word, str)} == {*layout.STATES, *layout.CAUSES} - {None}


@pytest.mark.parametrize("mode", ["signal", "beats"])
def test_signal_gaps_lead_off_beats_and_status_are_kept(tmp_path, mode):
    x = noisy_ecg(130)
    rig = Rig(record=mode, record_folder=str(tmp_path), labels=True)
    rig.feed(x[:5000])
    rig.lose(40)
    rig.feed(x[5040:15000])
    rig.feed(x[15000:17000], leads_off=True)
    rig.feed(x[17000:])
    rig.recorder.stop()
    (held,) = files_in(tmp_path)
    assert (held.fs, held.length, held.damage, held.start) == (FS, len(x), [], None)
    assert list(held.holes()) == [(5000, 5040, "lost"), (15000, 17000, "leads_off")]
    expected = x.astype(float) if mode == "signal" else np.full(len(x), np.nan)
    expected[5000:5040] = expected[15000:17000] = np.nan
    assert np.array_equal(signal_of(held), expected, equal_nan=True)

    def kept(beat):
        return beat.index, beat.label, beat.quality // 5, beat.rr_ms is None

    beats = list(held.beats())
    assert {beat.label for beat in beats} >= {"N"}
    assert len(beats) > 130 and list(map(kept, beats)) == list(map(kept, rig.beats))
    assert max(abs(a.fine - b.fine) for a, b in zip(beats, rig.beats, strict=True)) < 16
    changes = {reading.time_s: reading for reading in held.readings()}
    for second, line in {-(-int(line["n"]) // FS): line for line in rig.all("status")}.items():
        reading = changes[max(at for at in changes if at <= second)]
        assert (reading.state, reading.quality, line["rec"]) == (line["state"], int(line["q"]) // 5 * 5, mode)
        assert reading.bpm is None if line["bpm"] == "-" else abs(reading.bpm - float(line["bpm"])) <= 0.55
        assert (reading.cause or "-") == line.get("cause", "-")


def test_a_label_that_comes_after_its_beat_was_written_is_kept(tmp_path):
    rig = Rig(record_folder=str(tmp_path))
    flat, beats = np.zeros(3000, np.int16), [Beat(at, None, None, 90) for at in (100, 3100, 6100)]
    for before, beat, label in zip([None, *beats], beats, " VS", strict=False):
        if before:
            before.label = label
        rig.recorder.beat(beat)
        rig.feed(flat)
    rig.recorder.stop()
    assert [(b.index, b.label) for b in files_in(tmp_path)[0].beats()] == [(100, "V"), (3100, "S"), (6100, None)]


@pytest.mark.parametrize("fs", [125, 360, 1000])
def test_noise_that_does_not_compress_is_kept_at_any_rate(tmp_path, fs):
    x = np.random.default_rng(4).integers(-32768, 32768, 10 * fs).astype(np.int16)
    rig = Rig(record_folder=str(tmp_path), fs=fs)
    rig.feed(x, block=80)
    rig.recorder.stop()
    assert np.array_equal(signal_of(files_in(tmp_path)[0]), x)


def test_real_ecg_takes_under_five_bits_and_a_day_of_beats_under_400_kb(data):
    from tools.bench import recording

    x = recording.counts(data("mitdb/100"), 480)
    signal, beats = recording.recorded(x)
    assert 8 * len(signal) / len(x) < 4.5 and len(beats) * 86400 / 480 < 400_000


def test_the_start_is_unknown_until_a_host_tells_the_time(tmp_path):
    rig = Rig(record="beats", record_folder=str(tmp_path))
    rig.feed(noisy_ecg(61)[: 60 * FS])
    assert files_in(tmp_path)[0].start is None
    Board(rig).command(f"clock utc={NOON} zone=330")
    start = files_in(tmp_path)[0].start  # written at once
    assert start == datetime.fromtimestamp(NOON - 60, UTC) and start.isoformat().endswith("+05:30")
    for bad in ("clock", "clock utc=5", "clock utc=1e9", f"clock utc={NOON} zone=5000"):
        with pytest.raises(UserError, match="give utc="):
            Board(rig).command(bad)

    again = Rig(record_folder=str(tmp_path))  # a power-up forgets the time
    again.feed(noisy_ecg(10))
    assert [held.start for held in files_in(tmp_path)] == [start, None]


def test_only_the_profiles_own_front_end_is_recorded(tmp_path):
    rig = Rig(record_folder=str(tmp_path))
    rig.feed(noisy_ecg(3))
    Board(rig).command("demo")
    assert rig.recorder.status(0, "good", None, 0) == " rec=paused"
    rig.recorder.samples(0, array("h", [1]), 1, False)
    Board(rig).command("live")
    rig.feed(noisy_ecg(4))
    rig.recorder.stop()
    assert [held.length for held in files_in(tmp_path)] == [len(noisy_ecg(3)), len(noisy_ecg(4))]


def test_leads_off_spares_the_flash_and_a_dead_sampler_loses_nothing(tmp_path):
    rig = Rig(record_folder=str(tmp_path))
    rig.feed(np.zeros(100 * FS, np.int16), leads_off=True)
    assert len(files_in(tmp_path)[0].blocks) == 1
    rig.feed(noisy_ecg(12)[: 10 * FS])
    assert rig.count - files_in(tmp_path)[0].length < 10 * FS
    count = rig.count
    for _ in range(3):  # as the monitor does while no samples come
        rig.monitor.start()
    assert [held.length for held in files_in(tmp_path)] == [count]


def test_an_endless_gap_or_recording_begins_another(tmp_path, monkeypatch):
    rig = Rig(record_folder=str(tmp_path))
    x = noisy_ecg(5)
    rig.feed(x)
    rig.lose(1 << 40)
    monkeypatch.setattr(layout, "MOST_SAMPLES", 2 * recorder._LONGEST_STEP + 700)
    rig.feed(x)
    rig.recorder.stop()
    first, *later = map(signal_of, files_in(tmp_path))
    assert len(later) == 2 and np.array_equal(first, x) and np.array_equal(np.concatenate(later), x)


def test_a_missing_card_is_told_and_tried_again(tmp_path, monkeypatch):
    folder = tmp_path / "sd" / "ecg"
    rig = Rig(record_folder=str(folder))
    rig.feed(noisy_ecg(8))
    assert "cannot write in" in rig.all("error")[0]["text"] and rig.all("status")[-1]["rec"] == "failed"
    assert len(rig.beats) > 5 and not folder.parent.exists()
    folder.parent.mkdir()
    monkeypatch.setattr(recorder, "_RETRY_MS", 0)
    rig.feed(noisy_ecg(12))
    assert rig.all("status")[-1]["rec"] == "signal" and files_in(folder)[0].length > 8 * FS


def test_writes_fall_between_beats_and_their_cost_is_counted(tmp_path):
    x, beats = ecg(120, 233)  # a rate that does not keep step with the writes
    rig = Rig(record_folder=str(tmp_path))
    rig.feed(x)
    ends = np.array([block.end for block in files_in(tmp_path)[0].blocks])
    assert len(ends) >= 12 and np.abs(ends[:, None] + 0.03 * FS - beats).min() > 0.1 * FS
    rig.lose(7)  # long after a write
    while f"writes={len(ends)} " in rig.recorder.stats():
        rig.feed(x[:25])
    rig.lose(12)
    assert Board(rig).ask("stats").items() >= {"lost": "19", "write_lost": "12"}.items()


@pytest.fixture(scope="module")
def sound(tmp_path_factory):
    """A recording's bytes, and another recording's."""
    folder = tmp_path_factory.mktemp("sound")
    for seconds in (60, 30):
        rig = Rig(record_folder=str(folder))
        rig.feed(noisy_ecg(seconds))
        rig.recorder.stop()
    return [path.read_bytes() for path in sorted(folder.iterdir())]


_HARM = st.tuples(
    st.sampled_from(["flip", "zero", "erase", "drop", "insert", "repeat", "foreign", "cut"]),
    st.floats(0, 1),
    st.integers(1, 3000),
)


@settings(max_examples=300)
@given(st.lists(_HARM, min_size=1, max_size=3))
def test_damage_costs_only_the_blocks_it_touches_and_is_reported(sound, harms):
    whole, other = sound
    data = bytearray(whole)
    for kind, where, size in harms:
        at = int(where * max(0, len(data) - 1))
        part = bytes(data[at : at + size])
        data[at : len(data) if kind == "cut" else at + size] = {
            "flip": bytes(byte ^ 1 << size % 8 for byte in part[:1]) + part[1:],
            "zero": bytes(len(part)),
            "erase": b"\xff" * len(part),
            "insert": layout.MAGIC * size + part,
            "repeat": part + part,
            "foreign": other[-size:] + part,
        }.get(kind, b"")
    true, held = contents.read(whole), contents.read(bytes(data))
    intact = [block.data for block in true.blocks if block.data in data]
    if not intact or (held.blocks and held.blocks[0].tag != true.blocks[0].tag):
        assert len(intact) <= 2 or data.startswith(held.blocks[0].data)  # it is more the other recording now
        return
    assert [block.data for block in held.blocks] == intact
    if not held.damage:  # nothing but a clean end, or a block written twice
        assert whole.startswith(b"".join(intact))
    x = signal_of(held)
    assert np.array_equal(x[~np.isnan(x)], signal_of(true)[: len(x)][~np.isnan(x)])
    assert np.isnan(x).sum() == sum(hole.end - hole.first for hole in held.holes())
    intervals = {beat.index: beat.rr_ms for beat in true.beats()}
    assert all(beat.rr_ms in (None, intervals[beat.index]) for beat in held.beats())


@settings(max_examples=300)
@given(st.lists(st.tuples(st.integers(-90, 45), st.integers(0, 255)), min_size=1, max_size=4))
def test_nonsense_under_a_good_checksum_never_crashes_the_reader(sound, changes):
    block = bytearray(contents.read(sound[0]).blocks[2].data)
    for at, value in changes:
        block[3 if at == 2 else at] = value
    held = contents.read(sealed(bytes(block)))
    assert held.blocks or held.damage
    if held.blocks:
        assert all(0 <= first <= first + len(run) <= held.length for first, run in held.runs())
        assert all(0 <= beat.index <= held.length for beat in held.beats())
        assert all(0 <= hole.first <= hole.end <= held.length for hole in held.holes())
        assert all(reading.time_s >= 0 for reading in held.readings())


def test_a_newer_format_is_named(sound):
    block = contents.read(sound[0]).blocks[0].data
    with pytest.raises(UserError, match="format 3.*update uqrs"):
        contents.read(sealed(block[:2] + b"\3" + block[3:]))


def test_a_recording_of_format_1_opens_whole():
    stored = (
        "dVEBAbAABwAAAAAAlgAAAJDQAwCA4U5oCIwAAQIBDAD8/P4g8AT+0IdVimIAgafjrYkqgkMAL+O9dSMUxaAc9N5JFcHRLOqbuwnVGJQj35+o"
        "IjjaUre5AwAwOAAAc+nb69f6OZK7PCNUS5zmiPveTSqNEQ11voioxGmOdu/dpCIw4lfnjAiVOMnQ7r6ZQJyMQwPy0zkyQVGomq66ICUlAmRl"
        "dGVjdG9yPXN3dHb3u1Y="
    )
    held = contents.read(base64.b64decode(stored))
    assert (held.fs, held.length, held.start.isoformat()) == (250, 150, "2025-06-15T17:06:40+02:00")
    assert signal_of(held)[:140].tolist() == [2000 + k * k % 23 + 900 * (k == 70) for k in range(140)]
    assert list(held.holes()) == [(140, 150, "leads_off")] and held.notes() == [(0, "detector=swt")]
    assert [(b.index, b.fine, b.label, b.quality, b.rr_ms) for b in held.beats()] == [
        (20, -48, "N", 90, None),
        (70, 16, "V", 55, 201.0),
    ]
    assert list(held.readings()) == [(1, 72, "low_quality", 40, 14, "hum")]
