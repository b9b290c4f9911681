"""Power cuts and a full disk, on a real littlefs over modelled NOR flash."""

import numpy as np
import pytest

from tests.firmware.test_recording import FS, noisy_ecg, signal_of
from tools.support.recording_rig import SECTOR, Disk, Rig
from uqrs.holter.recorder import NIGHT_OF_BEATS_BYTES
from uqrs_host.board.client import Board
from uqrs_host.holter import contents

WRITE_S = 0.5  # allowed for the write in which the power goes, while samples wait in the ring


def torn(image, offset, data, rng):
    """The flash after a cut in the middle of this change: done up to some byte, and unsettled bits after it."""
    cells = np.frombuffer(bytearray(image), np.uint8)
    size = SECTOR if data is None else len(data)
    done = rng.integers(size + 1)
    moved = np.r_[np.full(done, 255), rng.integers(256, size=size - done) * rng.integers(2)].astype(np.uint8)
    if data is None:
        cells[offset : offset + size] |= moved
    else:
        moved[(done // 256 + 1) * 256 :] = 0  # pages are programmed in turn
        cells[offset : offset + size] &= np.frombuffer(data, np.uint8) | ~moved
    return cells.tobytes()


def record(disk, x, **settings):
    with disk.mounted():
        rig = Rig(**settings)
        rig.feed(x, block=75)
        rig.recorder.stop()
    return rig


@pytest.mark.parametrize(
    ("mode", "seconds", "limit_s", "room_kb"),
    [("signal", 400, 10, 400), ("beats", 1500, 60, 400), ("signal", 900, 10, 10), ("beats", 1500, 60, -153)],
    ids=["signal", "beats", "as the signal stops", "as the disk fills"],
)
def test_a_power_cut_anywhere_costs_only_the_last_seconds(mode, seconds, limit_s, room_kb):
    rng, x = np.random.default_rng(seconds + room_kb), np.resize(noisy_ecg(100), seconds * FS)
    disk = Disk(sectors=160)
    record(disk, x[:3000])
    older = disk.recordings()
    reserve_kb = (disk.free - 4 * SECTOR - NIGHT_OF_BEATS_BYTES) // 1024 - room_kb
    settings = {"record": mode, "record_reserve_kb": reserve_kb}
    image, changes = bytearray(disk.flash.buffer), []
    with disk.mounted():
        rig = Rig(**settings)
        disk.flash.before = lambda offset, data: changes.append((offset, data, rig.count + 75, rig.recorder.state))
        rig.feed(x, block=75)
        state = rig.recorder.state
        rig.recorder.stop()
    assert state == {400: mode, 10: "low_space", -153: "full"}[room_kb]

    beats = np.array([beat.index for beat in rig.beats])
    cuts = np.bincount(rng.integers(len(changes), size=100), minlength=len(changes))
    for (offset, data, count, state), times in zip(changes, cuts, strict=True):
        for _ in range(times):
            after = Disk(torn(image, offset, data, rng))
            files = after.recordings()
            assert files.items() >= older.items()
            held = contents.read(files.get("000002.uqr", b""))
            length, kept = (held.length, [beat.index for beat in held.beats()]) if held.blocks else (0, [])
            assert not held.damage and kept == beats[: len(kept)].tolist()
            assert len(kept) >= np.sum(beats < count - (60 - WRITE_S) * FS)
            assert count - length <= ((limit_s if state == "signal" else 60) - WRITE_S) * FS
            if mode == "signal" and held.blocks:
                assert np.array_equal(signal_of(held)[: held.signal_length], x[: held.signal_length])

            record(after, x[:200], record_reserve_kb=0)  # the next power-up
            later = after.recordings()
            assert later.items() > files.items()
            assert np.array_equal(signal_of(contents.read(later[max(later)])), x[:200])
        image[offset : offset + (SECTOR if data is None else len(data))] = data or b"\xff" * SECTOR


def test_the_signal_stops_then_the_beats_and_the_reserve_stays(monkeypatch):
    monkeypatch.setattr("uqrs.holter.recorder.NIGHT_OF_BEATS_BYTES", 14 * 1024)
    disk, x = Disk(sectors=50), np.resize(noisy_ecg(100), 2400 * FS)
    record(disk, x[:3000])
    older = disk.recordings()
    rig = record(disk, x)
    states = [line["rec"] for line in rig.all("status")]
    assert list(dict.fromkeys(states)) == ["signal", "low_space", "full"]
    assert [line["code"] for line in rig.all("error")] == ["record"] * 2
    assert 128 * 1024 <= disk.free <= 160 * 1024 and rig.beats[-1].index > len(x) - 3 * FS
    files = disk.recordings()
    held = contents.read(files["000002.uqr"])
    assert files.items() > older.items() and held.filled_the_disk and not held.damage
    assert abs(held.signal_length / FS - states.count("signal") * rig.count / FS / len(states)) < 3
    assert np.array_equal(signal_of(held)[: held.signal_length], x[: held.signal_length])

    with disk.mounted():
        rig = Rig()
        rig.feed(x[:5000])
        assert rig.recorder.state == "full" and disk.recordings() == files
        Board(rig).command(f"erase id=2 size={len(files['000002.uqr'])}")
        assert rig.recorder.state == "signal"
        rig.recorder.stop()


def test_a_disk_that_another_program_fills_stops_only_the_recording():
    disk, x = Disk(sectors=100), noisy_ecg(90)
    with disk.mounted():
        rig = Rig()
        rig.feed(x[:5000])
        before = disk.recordings()["000001.uqr"]
        disk.write("log", bytes(disk.free - 2 * SECTOR))
        rig.feed(x[5000:])
    after = Disk(bytes(disk.flash.buffer)).recordings()["000001.uqr"]
    assert rig.all("status")[-1]["rec"] == "full" and rig.beats[-1].index > len(x) - 3 * FS
    assert after.startswith(before) and not contents.read(after).damage


def test_a_loose_battery_does_not_fill_the_disk_and_every_recording_comes_back(tmp_path, uqrs_command):
    disk, x, wanted = Disk(), noisy_ecg(70), []
    free = disk.free
    for k in range(268):
        wanted.append([beat.index for beat in record(disk, x[k : k + 50 * FS], record="beats").beats])
    files = disk.recordings()
    assert free - disk.free < 160 * 1024 and len(files) < 20
    held = [one for _, content in sorted(files.items()) for one in contents.recordings(content)]
    assert [[beat.index for beat in one.beats()] for one in held] == wanted and not any(one.damage for one in held)

    name = max(files)
    (tmp_path / name).write_bytes(files[name])
    status, out, _ = uqrs_command("pull", "--from", tmp_path / name, "-o", tmp_path / "out", "--erase")
    count = len(contents.recordings(files[name]))
    assert status == 0 and count > 2 and len(list(tmp_path.glob("out/*.hea"))) == len(out.splitlines()) == count
    assert out.endswith("verified and erased\n") and f"{int(name[:6])}-2: " in out


def test_short_recordings_that_draw_the_same_tag_stay_apart(monkeypatch):
    monkeypatch.setattr("os.urandom", bytes)
    disk, x = Disk(), noisy_ecg(20)
    wanted = [[beat.index for beat in record(disk, x[k : k + 10 * FS], record="beats").beats] for k in range(40)]
    files = disk.recordings()
    held = [one for _, content in sorted(files.items()) for one in contents.recordings(content)]
    assert len(files) < 35 and [[beat.index for beat in one.beats()] for one in held] == wanted
