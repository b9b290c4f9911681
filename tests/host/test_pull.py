"""`uqrs pull`, and the commands that read what it writes."""

import contextlib
import errno
import json
import os
import random
from pathlib import Path

import numpy as np
import pytest
import wfdb

from tests.firmware.test_recording import FS, files_in, noisy_ecg
from tests.support.helpers import rows
from tests.support.pty_board import PtyBoard
from tests.support.virtual_radio import Air, Computer, VirtualBoard
from tools.support.recording_rig import Rig
from uqrs.holter import recorder
from uqrs_host import api
from uqrs_host.board.client import Board
from uqrs_host.board.transport import DisconnectedError
from uqrs_host.cli.commands import pull
from uqrs_host.errors import UserError
from uqrs_host.files import mit_annotations
from uqrs_host.files.writers import output
from uqrs_host.holter import archive, export
from uqrs_host.holter.origins import FolderSource

X = noisy_ecg(70)


@pytest.fixture
def card(tmp_path, monkeypatch):
    """The board's folder, with a recording of signal and one of beats. The current folder is empty."""
    folder = tmp_path / "card"
    for mode in ("signal", "beats"):
        rig = Rig(str(folder), record=mode, labels=True)
        rig.feed(X[:5000])
        rig.lose(100)
        rig.feed(X[5100:])
        rig.recorder.stop()
    (tmp_path / "host").mkdir()
    monkeypatch.chdir(tmp_path / "host")
    return folder


@pytest.fixture
def rig(card, monkeypatch):
    """Powered up again, and on the port."""
    rig = Rig(str(card))
    monkeypatch.setattr(pull, "Port", lambda name: rig)
    yield rig
    rig.recorder.stop()


def contents_of(folder="."):
    return {path.name: path.read_bytes() for path in Path(folder).iterdir()}


def test_recordings_arrive_as_wfdb_records_and_the_monitor_goes_on(card, rig, uqrs_command):
    rig.feed(X[:3000])
    status, out, err = uqrs_command("pull", "--list")
    assert status == 0 and not contents_of() and "recording beats and signal" in err
    listed = [line.split() for line in out.splitlines()[1:]]
    assert [(row[0], row[1], row[2], row[4]) for row in listed[:2]] == [
        ("1", "unknown", "0:01:09", "signal"),
        ("2", "unknown", "0:01:09", "beats"),
    ]
    assert listed[2][1] != "unknown" and out.endswith("signal (under way)\n")

    status, out, err = uqrs_command("pull")
    assert status == 0 and len(out.splitlines()) == 3 and "warning" not in err
    first = wfdb.rdrecord("rec0001")
    assert first.fs == FS and first.base_date is None and np.isnan(first.p_signal[5000:5100]).all()
    assert np.array_equal(np.delete(first.p_signal[:, 0], np.s_[5000:5100]), np.delete(X, np.s_[5000:5100]))
    marks, beats = wfdb.rdann("rec0002", "qrs"), list(files_in(card)[1].beats())
    assert wfdb.rdheader("rec0002").n_sig == 0 and marks.sample[np.array(marks.symbol) == "~"].tolist() == [5000, 5100]
    assert marks.sample[np.array(marks.symbol) != "~"].tolist() == [beat.index for beat in beats]
    third = wfdb.rdrecord("rec0003", physical=False)
    assert third.base_date and np.array_equal(third.d_signal[:, 0], X[:3000])

    rig.feed(X[3000:6000])
    assert rig.count == 6000 and uqrs_command("pull", 4)[0] == 0
    assert np.array_equal(wfdb.rdrecord("rec0004", physical=False).d_signal[:, 0], X[3000:6000])


def test_the_lowest_count_is_not_taken_for_a_missing_sample(card, rig, uqrs_command):
    rig.feed(np.array([5, -32768, 32767]))
    assert "verified and erased" in uqrs_command("pull", 3, "--erase")[1]
    assert wfdb.rdrecord("rec0003").p_signal[:, 0].tolist() == [5, -32768, 32767]


def test_a_pull_interrupted_anywhere_goes_on_where_it_stopped(card, rig, uqrs_command, monkeypatch):
    assert uqrs_command("pull", "--from", card, "-o", "../whole")[0] == 0
    write, sent = rig.write, []

    def fails_now_and_then(data):
        sent.append(data)
        if len(sent) % 11 == 0:
            raise DisconnectedError("unplugged") if len(sent) % 2 else KeyboardInterrupt
        write(data)

    rig.write = fails_now_and_then
    statuses = [uqrs_command("pull", 1, 2)[0] for _ in range(8)]
    assert {1, 130} <= set(statuses) and len(fetches := [d.split(b" ", 1)[1][:-11] for d in sent if b"fetch" in d]) > 9
    assert len(fetches) - len(set(fetches)) <= 8

    rig.write = write
    Path("rec0001.hea").unlink()
    with monkeypatch.context() as patch:
        patch.setattr(export, "_write_signal", lambda *_: (_ for _ in ()).throw(KeyboardInterrupt))
        assert uqrs_command("pull", "--erase")[0] == 130 and len(contents_of(card)) == 2
    status, out, _ = uqrs_command("pull")
    assert status == 0 and out.count("was here already") == 2 and contents_of() == contents_of("../whole")


def test_lines_that_are_lost_or_damaged_are_asked_for_again(card, rig, uqrs_command, monkeypatch):
    monkeypatch.setattr("uqrs_host.board.client._RESEND_S", 0.01)
    read, rng = rig.read, random.Random(5)

    def noisy(timeout_s):
        lines = read(timeout_s).splitlines(keepends=True)
        return b"".join(rng.choices([line, b"", line[:20] + line[21:]], [8, 1, 1])[0] for line in lines)

    rig.read, there = noisy, contents_of(card)
    assert uqrs_command("pull", "--erase")[0] == 0 and not contents_of(card)
    assert [Path(f"rec000{n}.uqr").read_bytes() for n in (1, 2)] == [there[f"00000{n}.uqr"] for n in (1, 2)]


def test_a_slow_link_is_not_flooded_by_repeated_questions(card, rig, uqrs_command, monkeypatch):
    monkeypatch.setattr("uqrs_host.board.client._RESEND_S", 0)
    port, allowance = rig.monitor.link.port, []
    write, read = port.write, rig.read
    port.write = lambda data: write(data[: allowance.pop()]) if allowance else 0
    rig.read = lambda timeout_s: allowance.append(120) or read(timeout_s)
    assert uqrs_command("pull", 1)[0] == 0 and Path("rec0001.uqr").read_bytes() == (card / "000001.uqr").read_bytes()
    assert len(rig.all("part")) < 1.1 * Path("rec0001.uqr").stat().st_size / 144


def test_a_pull_over_bluetooth(card, uqrs_command, monkeypatch):
    monkeypatch.setattr("uqrs_host.board.bluetooth.scanning._SETTLE_S", 0.5)
    card.rename(card.with_name("recordings"))
    with contextlib.closing(Air()) as air:
        VirtualBoard(air, card.parent, ble_link=True, ble_passkey=123456)
        Computer(air, monkeypatch, 123456)
        status, _, err = uqrs_command("pull", 2, "--ble")
    assert status == 0, err
    assert Path("rec0002.uqr").read_bytes() == (card.with_name("recordings") / "000002.uqr").read_bytes()


def test_nothing_is_overwritten(card, rig, uqrs_command):
    size = (card / "000001.uqr").stat().st_size
    mine = {"rec0001.uqr": bytes(size), "rec0002.qrs": b"mine"}
    for name, content in (mine | {f".rec0001-{size}.part": b"of another board"}).items():
        Path(name).write_bytes(content)
    status, out, _ = uqrs_command("pull")
    assert status == 0 and "rec0001_2: " in out and "rec0002_2: " in out and contents_of().items() > mine.items()
    assert Path("rec0001_2.uqr").read_bytes() == (card / "000001.uqr").read_bytes()

    Path("rec0001_2.dat").write_bytes(b"edited")
    status, out, err = uqrs_command("pull", "--erase")
    assert "rec0001_2.dat is not what" in err and Path("rec0001_2.dat").read_bytes() == b"edited"
    assert list(contents_of(card)) == ["000001.uqr"]


def test_two_pulls_into_one_folder_spoil_no_copy(card):
    source = FolderSource(card)
    entry = source.entries()[0]

    def overtaken(size):
        if size:
            archive.fetch(source, entry, Path(), lambda size: None)

    with pytest.raises(UserError, match="another `uqrs pull`"):
        archive.fetch(source, entry, Path(), overtaken)
    assert contents_of() == {"rec0001.uqr": (card / "000001.uqr").read_bytes()}


def test_a_full_disk_is_named_and_nothing_is_erased(card, uqrs_command, monkeypatch):
    def full(*arguments):
        raise OSError(errno.ENOSPC, os.strerror(errno.ENOSPC))

    monkeypatch.setattr(export, "_write_signal", full)
    status, _, err = uqrs_command("pull", 1, "--from", card, "--erase")
    assert status == 1 and "cannot write rec0001: No space" in err
    assert list(contents_of()) == ["rec0001.uqr"] and len(contents_of(card)) == 2


@pytest.mark.parametrize("fs", [250, 360.101])
def test_annotations_are_those_that_wfdb_writes_and_reads(tmp_path, fs):
    """So a folder that any release has pulled into is found to be right."""
    rng = np.random.default_rng(0)
    columns = {
        "sample": np.cumsum(rng.choice([0, 1, 200, 1023, 1024, 70000], 200)) + 1,
        "symbol": rng.choice(list(mit_annotations.CODES), 200).tolist(),
        "subtype": rng.choice([0, -128, -1, 127], 200),
        "num": rng.choice([0, 45, 100], 200),
        "aux_note": rng.choice(["", "break", "lost"], 200).tolist(),
    }
    marks = [mit_annotations.Mark(*row) for row in zip(*(np.array(c).tolist() for c in columns.values()), strict=True)]
    wfdb.wrann("a", "qrs", **columns, fs=fs, write_dir=str(tmp_path))
    assert b"".join(mit_annotations.encoded(marks, fs)) == (tmp_path / "a.qrs").read_bytes()
    with (tmp_path / "a.qrs").open("rb") as file:
        assert list(mit_annotations.decoded(file)) == marks


def test_a_damaged_block_is_skipped_reported_and_not_erased(card, rig, uqrs_command):
    block = files_in(card)[0].blocks[4]
    content = bytearray((card / "000001.uqr").read_bytes())
    content[block.offset + 300] ^= 4
    (card / "000001.uqr").write_bytes(content)
    (card / "000000.uqr").write_bytes(b"junk")
    status, out, err = uqrs_command("pull", "--erase")
    assert status == 0 and f"skipped {len(block.data)} damaged bytes at byte {block.offset}; 0:00:3" in err
    assert sorted(contents_of(card)) == ["000000.uqr", "000001.uqr"] and "no block of it is whole" in out
    signal = wfdb.rdrecord("rec0001").p_signal[:, 0]
    assert np.isnan(signal[block.first : block.end]).all() and np.array_equal(signal[block.end :], X[block.end :])
    assert uqrs_command("pull", "--erase-damaged")[0] == 0 and not contents_of(card)
    assert Path("rec0001.uqr").read_bytes() == content


def test_only_what_is_verified_is_erased(card, rig, uqrs_command, monkeypatch):
    there = contents_of(card)
    with monkeypatch.context() as patch:  # a disk that does not keep what it is given
        patch.setattr(output, "sync", lambda path: path.suffix == ".part" and path.write_bytes(b"\0"))
        status, _, err = uqrs_command("pull", "--erase")
        assert status == 1 and "could not pull recording 1, 2" in err and contents_of(card) == there
    filled = export.filled_signal
    with monkeypatch.context() as patch:
        patch.setattr(export, "filled_signal", lambda *arguments: (x + 1 for x in filled(*arguments)))
        assert "could not be verified" in uqrs_command("pull", 1, "--erase")[1] and contents_of(card) == there
    assert uqrs_command("pull", 2)[0] == 0
    assert "only copy" in uqrs_command("pull", "--from", "rec0002.uqr", "--erase")[1] and Path("rec0002.uqr").exists()


def test_the_board_refuses_wrong_commands(card, rig):
    rig.feed(X[:3000])
    there = contents_of(card)
    for command, cause in {
        "erase id=1 size=5": "does not have 5 bytes",
        f"erase id=3 size={len(there['000003.uqr'])}": "under way",
        "erase id=../main.py size=1": "give id=",
        "fetch id=9 at=0 size=9": "in /",
        "fetch id=1 at=0 size=99999": "at most 864",
        "verify id=1 at=-1 size=1": "give at=",
    }.items():
        with pytest.raises(UserError, match=cause):
            Board(rig).command(command)
    assert contents_of(card) == there and rig.recorder.state == "signal"


def test_many_recordings_empty_ones_and_other_files(card, rig, uqrs_command, refusal):
    for number in range(10, 50):
        (card / f"{number:06d}.uqr").touch()
    (card / "notes.txt").write_text("mine")
    assert len(uqrs_command("pull", "--list")[1].splitlines()) == 1 + 43
    assert "no recording 7; there are: 1, 2, 3, 10" in refusal("pull", 7)
    assert "does not exist" in refusal("pull", "--from", "nowhere")
    assert "is a file" in refusal("pull", "-o", card / "notes.txt")
    assert uqrs_command("pull", "--erase")[0] == 0 and list(contents_of(card)) == ["notes.txt"]


def test_firmware_from_before_recording_is_named(rig, refusal, monkeypatch):
    def unknown(*arguments):
        raise ValueError("unknown command; choose from hello")

    monkeypatch.setattr("uqrs.monitor.commands.Commands._of_a_part", unknown)
    assert "update it with `uqrs flash`" in refusal("pull")


def test_real_micropython_serves_a_pull_with_recording_off(card, uqrs_command, tmp_path):
    Path("recordings").symlink_to(card)
    board, there = PtyBoard(tmp_path / "tty").plug(), contents_of(card)
    try:
        status, _, err = uqrs_command("pull", "--port", board.path, "--erase")
    finally:
        board.unplug()
    assert status == 0 and "the board is not recording" in err and not contents_of(card)
    assert Path("rec0001.uqr").read_bytes() == there["000001.uqr"]


def test_plot_rate_and_hrv_read_every_kind_of_recording(card, uqrs_command, refusal, monkeypatch):
    rig = Rig(str(card))
    rig.feed(X[:5000])
    rig.lose(100)
    monkeypatch.setattr(recorder, "NIGHT_OF_BEATS_BYTES", 1 << 60)
    rig.feed(X[5100:])
    rig.recorder.stop()
    assert "signal for the first 0:00:2" in uqrs_command("pull", "--from", card)[1]

    figures, rates = [], []
    for name in ("rec0001", "rec0002", "rec0003.hea"):
        status, out, err = uqrs_command("hrv", name, "--format", "json")
        assert status == 0 and ("board's own beats" in err) == (name != "rec0001"), err
        figures.append(json.loads(out))
        rates.append(rows(uqrs_command("rate", name)[1]))
        for start in (0, 50):
            assert uqrs_command("plot", name, "--start", start, "-o", f"{name}{start}.png")[0] == 0
    for other, rate in zip(figures[1:], rates[1:], strict=True):
        assert other["intervals_used"] == pytest.approx(figures[0]["intervals_used"], abs=2)
        assert other["left_out_gap"] == figures[0]["left_out_gap"] == 1
        assert other["rmssd_ms"] == pytest.approx(figures[0]["rmssd_ms"], abs=0.5)
        assert len(rate) == len(rates[0]) == len(X) // FS
        for stored, computed in zip(rate[40:], rates[0][40:], strict=True):
            assert stored["status"] == "good" and abs(float(stored["bpm"]) - float(computed["bpm"])) < 2
    assert "--stages needs the signal" in refusal("plot", "rec0002", "--stages")
    assert "--detector needs the signal" in refusal("hrv", "rec0002", "--detector", "swt")
    assert "need the signal" in refusal("detect", "rec0002", "--waves")
    whole, of_signal = (rows(uqrs_command("detect", "rec0003.uqr", *flags)[1]) for flags in ((), ("--fs", FS)))
    assert float(whole[-1]["time_s"]) > 65 > 30 > float(of_signal[-1]["time_s"])
    assert "pull --from" in refusal("detect", card / "000001.uqr")
    assert "ECG ends at 0:00:2" in uqrs_command("review", "rec0003")[2]
    with pytest.warns(UserWarning, match="the signal ends early"):
        api.read("rec0003")
    assert "need the signal" in refusal("detect", "rec0002", "--edf", "a.edf")
    Path("rec0002.qrs").write_bytes(Path("rec0002.qrs").read_bytes()[:101])
    assert "pull --from rec0002.uqr" in refusal("hrv", "rec0002")


def test_detect_and_the_api_give_the_timed_beats_of_a_recording_without_signal(card, uqrs_command):
    uqrs_command("pull", "--from", card)
    detected, stored = (rows(uqrs_command("detect", name)[1]) for name in ("rec0001", "rec0002"))
    assert list(stored[0]) == list(detected[0]) and [row["rr_ms"] for row in stored].count("") == 2
    for column, tolerance in (("time_s", 0.001), ("mean_bpm", 3)):
        wanted = [float(row[column]) for row in detected[40:-1]]
        assert [float(row[column]) for row in stored[40 : len(detected) - 1]] == pytest.approx(wanted, abs=tolerance)
    recording = api.read("rec0002", start=10, seconds=30)
    indices = [int(row["sample"]) for row in stored if 10 <= float(row["time_s"]) < 40]
    assert [beat.index for beat in api.beats(recording)] == indices and np.isnan(recording.samples()).all()
    assert api.hrv(recording)["left_out_gap"] == api.hrv(recording, indices)["left_out_gap"] == 1
    with pytest.raises(api.UserError, match="only the board's beats"):
        api.beats(recording, "swt")
