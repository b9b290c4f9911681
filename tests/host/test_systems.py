"""Windows and macOS, by simulating their differences. Nothing here runs on either."""

import errno
import json
import os
import platform
import subprocess
import sys
import types
from pathlib import Path

import numpy as np
import pytest
import serial
import wfdb

from tests.support.helpers import ecg
from uqrs_host.board import transport
from uqrs_host.errors import UserError

SIMULATION = Path(__file__).parents[1] / "support" / "foreign_system"
RUNNER = """
import json, sys
from uqrs_host import cli
if __name__ == "__main__":
    for arguments in json.loads(sys.argv[1]):
        print("\\n==", cli.main(arguments), "==", flush=True)
"""


def run_on(system, folder, *commands):
    """Each command's status and standard output, and the standard error of all."""
    path = os.pathsep.join(filter(None, (str(SIMULATION), os.environ.get("PYTHONPATH"))))
    env = os.environ | {"PYTHONPATH": path, "SIMULATED_SYSTEM": system, "UQRS_MICROPYTHON": ""}
    (folder / "run.py").write_text(RUNNER)
    command = [sys.executable, "run.py", json.dumps([command.split() for command in commands])]
    done = subprocess.run(command, env=env, cwd=folder, capture_output=True, timeout=900)
    assert done.returncode == 0, done.stderr.decode("cp1252")
    parts = done.stdout.decode("cp1252").split("==")
    return [(int(status), out) for out, status in zip(parts[::2], parts[1::2], strict=False)], done.stderr.decode(
        "cp1252"
    )


@pytest.fixture
def folder(tmp_path):
    x, beats = ecg(40)
    wfdb.wrsamp("r", 250, ["mV"], ["ECG"], x[:, None] / 1000, fmt=["16"], write_dir=str(tmp_path))
    wfdb.wrann("r", "atr", beats, ["N"] * len(beats), fs=250, write_dir=str(tmp_path))
    rows = "".join(f"{i / 250},{value}\r\n" for i, value in enumerate(x))
    (tmp_path / "心電図.csv").write_bytes(f"time_s,ecg_µV\r\n{rows}".encode())
    return tmp_path


def test_the_commands_work_on_windows(folder):
    commands = {
        "demo --seconds 10": "100.00",
        "detect 心電図.csv": "sample,",
        "score r": "100.00",
        "hrv r": "RMSSD",
        "replay r --runtime cpython": "100.00",
        "monitor --runtime cpython --seconds 3 --record walk": "sample,",
        "detect walk": "sample,",
    }
    results, err = run_on("Windows AMD64", folder, *commands, "demo --runtime unix")
    assert [
        (status, words.lower() in out.lower()) for (status, out), words in zip(results, commands.values(), strict=False)
    ] == [(0, True)] * len(commands), err
    assert results[-1][0] == 1 and "no build for Windows on AMD64; use --runtime cpython" in err
    assert "runs on the cpython runtime" in err and "\r\r" not in "".join(out for _, out in results)


@pytest.mark.slow
def test_the_other_commands_and_the_emulators_work_on_windows(folder, stock_image):
    commands = (
        "plot r -o r.png",
        "rate r",
        "score r r --jobs 2 --format csv",
        "detect r --seconds 5 --runtime ulab",
        "monitor --runtime ulab --seconds 3",
        "detect r --seconds 3 --runtime pico",
        "check --runtime pico --detector learned --no-signal",
    )
    results, err = run_on("Windows AMD64", folder, *commands)
    assert [status for status, _ in results] == [0] * len(commands), err
    assert np.fromfile(folder / "r.png", "S4", 1)[0] == b"\x89PNG"


@pytest.mark.slow
def test_an_intel_mac_gets_a_demo_without_the_unix_port(folder):
    results, err = run_on("Darwin x86_64", folder, "demo --seconds 10", "score r r --jobs 2")
    assert [status for status, _ in results] == [0, 0] and "100.00" in results[0][1], err
    assert "runs on the cpython runtime" in err


def usb_port(device, vid, serial_number=None, location=None):
    return types.SimpleNamespace(device=device, vid=vid, pid=1, serial_number=serial_number, location=location)


@pytest.fixture
def plugged(monkeypatch):
    return lambda *ports: monkeypatch.setattr(transport.list_ports, "comports", lambda: list(ports))


@pytest.mark.parametrize("vendor", [0x2E8A, 0x303A, 0x10C4, 0x1B4F, 0x239A, 0x2341, 0x1FFB])
def test_a_board_of_any_known_vendor_is_found(plugged, vendor):
    plugged(usb_port("COM1", None), usb_port("COM3", 0x046D), usb_port("COM14", vendor))
    assert transport.find_port() == "COM14"


def test_a_bridge_with_two_drivers_is_one_board(plugged):
    twice = [usb_port(f"/dev/cu.{name}", 0x10C4, "0001", "20-1") for name in ("usbserial-0001", "SLAB_USBtoUART")]
    plugged(*twice)
    assert transport.find_port() == "/dev/cu.usbserial-0001"
    plugged(*twice, usb_port("/dev/cu.usbserial-2", 0x10C4, "0001", "20-2"))
    with pytest.raises(UserError, match="several boards"):
        transport.find_port()


class Esp32OnWindows:
    """A development board's reset circuit, which acts while RTS is set and DTR is not, behind a Windows driver."""

    def __init__(self, opens_rts_first):
        self.opens_rts_first, self.is_open, self.resets = opens_rts_first, False, 0
        self.wanted = {"dtr": True, "rts": True}
        self.lines = {"dtr": False, "rts": False}

    def drive(self, line, level):
        self.lines[line] = level
        self.resets += self.lines == {"dtr": False, "rts": True}

    def __setattr__(self, name, level):
        if name not in ("dtr", "rts"):
            return super().__setattr__(name, level)
        self.wanted[name] = level
        if self.is_open:
            self.drive(name, level)

    def open(self):
        self.is_open = True
        for line in sorted(self.wanted, reverse=self.opens_rts_first):
            self.drive(line, self.wanted[line])

    def close(self):
        self.drive("dtr", False)
        self.drive("rts", False)


@pytest.mark.parametrize("vendor", [0x10C4, 0x1A86, 0x303A])
def test_opening_and_closing_does_not_reset_an_esp32(monkeypatch, plugged, vendor):
    board = Esp32OnWindows(opens_rts_first=vendor == 0x10C4)
    monkeypatch.setattr(platform, "system", lambda: "Windows")
    monkeypatch.setattr(serial, "serial_for_url", lambda *_, **__: board)
    plugged(usb_port("COM5", vendor))
    port = transport.Port("com5")
    assert board.lines == {"dtr": True, "rts": True}  # native USB sends nothing without DTR
    port.close()
    assert board.resets == 0


@pytest.mark.parametrize(
    ("system", "error", "words"),
    [
        ("Windows", OSError("could not open port 'COM3': PermissionError(13, 'Zugriff verweigert', None, 5)"), "busy"),
        (
            "Windows",
            OSError("could not open port 'COM3': FileNotFoundError(2, 'Fichier introuvable', None, 2)"),
            "no port",
        ),
        ("Darwin", OSError(errno.EBUSY, "Resource busy"), "busy"),
        ("Darwin", OSError(errno.EPERM, "Operation not permitted"), "system allows"),
        ("Linux", OSError(errno.EACCES, "Permission denied"), "dialout"),
    ],
)
def test_a_port_that_will_not_open_gets_its_own_systems_remedy(monkeypatch, system, error, words):
    monkeypatch.setattr(platform, "system", lambda: system)
    assert words in str(transport.explain_open_failure("COM3", error))
