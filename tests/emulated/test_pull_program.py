"""`uqrs pull` from an emulated Pico that runs a program of the user's own."""

import re
import time
from datetime import datetime
from pathlib import Path

import numpy as np
import pytest
import serial

from tests.support.helpers import ecg
from tools.support.recording_rig import Disk, Rig
from uqrs.profile import BOARD_FILE
from uqrs_host import api
from uqrs_host.holter import contents
from uqrs_host.install import sources
from uqrs_host.runtimes import disks, pico, pico_adc
from uqrs_host.runtimes.serving import as_port

README = (Path(__file__).parents[2] / "README.md").read_text()
PROGRAM = re.search(r"(?s)```python\n(import time, uqrs\n.*?)```", README)[1]
UNTIDY = """
import machine, time, uqrs
watchdog = machine.WDT(timeout=5000)
heart = uqrs.start(record="signal", record_folder="mine")
while True:
    watchdog.feed()
    print(heart.bpm)
    time.sleep(1)
"""


def worn_for(seconds):
    """Return the file of a recording that the firmware's own recorder has made, and its number of beats."""
    disk = Disk()
    with disk.mounted():
        rig = Rig(record="beats")
        rig.feed(np.tile(ecg(600)[0], seconds // 600), block=80)
        rig.recorder.stop()
    return disk.recordings()["000001.uqr"], len(rig.beats)


def wait_for_a_rate(port):
    with serial.serial_for_url(port, timeout=300) as console:
        while not re.match(rb"7\d\.", line := console.readline()):
            assert line


def running(image, disk, program, files):
    files = files | {"main.py": program.encode(), BOARD_FILE: sources.settings_text(sources.board_profile("pico"))}
    disk.write_bytes(disks.filesystem(pico.installed() | files))
    return as_port(pico.boot(image, {}, pico_adc.endless_heart(), disk=disk, adc_repeats=True, real_time=True))


@pytest.mark.parametrize("seconds", [600, pytest.param(8 * 3600, marks=pytest.mark.slow)])
def test_the_readmes_program_gives_its_recordings_and_goes_on(stock_image, tmp_path, uqrs_command, seconds):
    program, (night, beats) = PROGRAM.replace("start()", 'start(record="beats")'), worn_for(seconds)
    with running(stock_image, tmp_path / "disk", program, {"recordings/000001.uqr": night}) as port:
        wait_for_a_rate(port)
        began = time.time()
        status, out, err = uqrs_command("pull", "--port", port, "-o", tmp_path / "out", "--erase")
        ended = time.time()
        wait_for_a_rate(port)
    assert status == 0 and out.count("verified and erased") == 2 and "has been started again" in err, out + err
    assert (tmp_path / "out/rec0001.uqr").read_bytes() == night and "rec0001: start unknown" in out
    assert len(api.beats(api.read(tmp_path / "out/rec0001"))) == beats
    latest = contents.read((tmp_path / "out/rec0002.uqr").read_bytes())
    assert began - 1 < latest.start.timestamp() + latest.length / latest.fs < ended and not latest.damage
    assert latest.start.utcoffset() == datetime.now().astimezone().utcoffset() and len(list(latest.beats())) > 4
    left = disks.files_in((tmp_path / "disk").read_bytes())
    assert left["main.py"] == program.encode() and night not in left.values()


@pytest.mark.slow
def test_a_program_with_a_watchdog_and_its_own_folder_that_never_stops_the_monitor(stock_image, tmp_path, uqrs_command):
    with running(stock_image, tmp_path / "disk", UNTIDY, {}) as port:
        wait_for_a_rate(port)
        status, out, err = uqrs_command("pull", "--port", port, "-o", tmp_path / "out")
        wait_for_a_rate(port)
    held = contents.read((tmp_path / "out/rec0001.uqr").read_bytes())
    assert status == 0 and held.start and held.signal_length == held.length > 1000 and not list(held.holes()), out + err
