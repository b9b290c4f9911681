"""Recording on the emulated Pico: a real MicroPython image, its own littlefs, and flash that takes time."""

import contextlib
import os

import numpy as np
import pytest
import wfdb

from tests.emulated.test_pico import codes
from tools.support.recording_rig import SECTOR, Disk
from uqrs_host.board.transport import DisconnectedError
from uqrs_host.holter import contents
from uqrs_host.install import sources
from uqrs_host.runtimes import disks, pico
from uqrs_host.runtimes.serving import as_port

TYPICAL_MS, SLOWEST_MS = (45, 0.4), (400, 3)  # to erase a sector, and to program a page
GIVEN = 4000
# Keeps the first samples that the detector is given, by a way of its own.
WITNESS = f"""
import os
from uqrs.tracker import Tracker
feed, given, at = Tracker.feed, bytearray({2 * GIVEN}), 0
def witness(self, block):
    global at
    data = bytes(block)[: len(given) - at]
    given[at : at + len(data)] = data
    at += len(data)
    if data and at == len(given) and "given" not in os.listdir():
        with open("given", "wb") as file:
            file.write(given)
    return feed(self, block)
Tracker.feed = witness
""".encode()


@pytest.fixture(autouse=True)
def patient(monkeypatch):
    """On a busy machine the emulator is far slower than a board."""
    monkeypatch.setattr("uqrs_host.cli.commands.pull._PATIENCE_S", 600)


def on_battery(image, disk, seconds, flash_ms):
    """No USB host, and a power cut at the end."""
    process = pico.boot(image, {}, codes(30)[0], disk=disk, flash_ms=flash_ms, battery_s=seconds)
    with contextlib.closing(process), pytest.raises(DisconnectedError, match="status 0"):
        while True:
            assert not process.read(1)


def plugged_in(image, disk):
    return as_port(pico.boot(image, {}, disk=disk, real_time=True))


def installed(path, **settings):
    files = pico.monitor_files(sources.board_profile("pico") | settings) | {"boot.py": WITNESS}
    path.write_bytes(disks.filesystem(pico.installed() | files))
    return path


def assert_pulled_as_given(image, disk, uqrs_command, folder):
    given = np.frombuffer(Disk(disk.read_bytes()).read("given"), "<i2")
    with plugged_in(image, disk) as port:
        status, out, err = uqrs_command("pull", "--port", port, "-o", folder, "--erase")
    assert status == 0 and "the board is recording beats and signal" in err and "not erased" not in out, err
    records = [wfdb.rdrecord(str(path.with_suffix("")), physical=False) for path in folder.glob("*.hea")]
    (worn,) = [record for record in records if not record.base_date]
    assert np.ptp(given) > 1000 and np.array_equal(worn.d_signal[: len(given), 0], given)
    marks = wfdb.rdann(str(folder / worn.record_name), "qrs")
    true = codes(30)[1]
    assert "~" not in marks.symbol and len(marks.sample) > 15
    assert np.abs(marks.sample[-10:, None] / 250 - true).min(axis=1).max() < 0.012  # so no sample went uncounted


def test_dma_loses_no_sample_to_the_slowest_flash(stock_image, tmp_path, uqrs_command):
    disk = installed(tmp_path / "disk", record="signal")
    on_battery(stock_image, disk, 24, SLOWEST_MS)
    assert_pulled_as_given(stock_image, disk, uqrs_command, tmp_path / "out")


@pytest.mark.slow
def test_with_a_timer_each_write_is_a_short_gap_between_beats(stock_image, tmp_path):
    disk = installed(tmp_path / "disk", record="signal", sampler="timer")
    on_battery(stock_image, disk, 29, TYPICAL_MS)
    held = contents.read(Disk(disk.read_bytes()).recordings()["000001.uqr"])
    holes, true = list(held.holes()), codes(30)[1]
    assert holes and all(hole.kind == "lost" and hole.end - hole.first < 75 for hole in holes)
    assert len(list(held.beats())) >= np.sum(true < held.length / 250 - 2) - 2


@pytest.mark.slow
def test_install_wear_pull_and_update_a_full_board(stock_image, tmp_path, uqrs_command):
    disk, blank = tmp_path / "disk", Disk()
    disk.write_bytes(blank.flash.buffer)

    def flash():
        with plugged_in(stock_image, disk) as port:
            status, _, err = uqrs_command("flash", "--board", "pico", "--port", port, "--set", "record=signal")
        assert status == 0, err

    def change(name, content):
        opened = Disk(disk.read_bytes())
        opened.write(name, content(opened))
        disk.write_bytes(opened.flash.buffer)

    flash()
    change("boot.py", lambda _: WITNESS)
    on_battery(stock_image, disk, 22, TYPICAL_MS)
    assert_pulled_as_given(stock_image, disk, uqrs_command, tmp_path / "out")

    def all_but_the_reserve(opened):
        """As the board measures it: its statvfs counts each folder's two sectors twice."""
        folders = sum(len(names) for _, names, _ in opened.volume.walk("/"))
        return os.urandom(opened.free - 2 * SECTOR * folders - 132 * 1024)

    change("recordings/000100.uqr", all_but_the_reserve)
    before = Disk(disk.read_bytes())
    flash()
    assert Disk(disk.read_bytes()).recordings().items() >= before.recordings().items()
