"""`uqrs monitor --ble` through bleak's API and bumble's virtual link. No radio is used."""

import contextlib
import itertools
import json
import sys
import threading

import numpy as np
import pytest
import wfdb
from bumble import gatt
from bumble.profiles.heart_rate_service import HeartRateService
from hypothesis import given
from hypothesis import strategies as st

from tests.support.helpers import ecg, rows
from tests.support.virtual_radio import Air, Computer, VirtualBoard, VirtualStrap
from tools.support.recording_rig import Rig
from uqrs.radio import uart
from uqrs.tracker import Beat
from uqrs_host.board.bluetooth import scanning
from uqrs_host.board.bluetooth.connection import Connection
from uqrs_host.board.transport import DisconnectedError
from uqrs_host.cli.commands import monitor
from uqrs_host.live import strap, terminal
from uqrs_host.live.events import Connected, Notice, Samples, Status

KEY = 123456
LINK = {"ble_link": True, "ble_passkey": KEY}
Packet = HeartRateService.HeartRateMeasurement


@pytest.fixture
def air(monkeypatch):
    monkeypatch.setattr(scanning, "_SETTLE_S", 0.5)
    with contextlib.closing(Air()) as made:
        yield made


@pytest.fixture
def watch(monkeypatch, uqrs_command):
    """Runs the command beside a script, which yields what to wait for: a kind of event, and how many of them."""

    def run(script, *flags):
        steps, take = script(), terminal.LinesView.take
        awaited = list(next(steps))

        def taking(view, event):
            take(view, event)
            awaited[1] -= isinstance(event, awaited[0])
            if not awaited[1]:
                try:
                    awaited[:] = next(steps)
                except StopIteration:
                    raise KeyboardInterrupt from None

        with monkeypatch.context() as patch:
            patch.setattr(terminal.LinesView, "take", taking)
            status, out, err = uqrs_command("monitor", "--seconds", 120, *flags)
        assert (status, awaited[1]) == (0, 0), err
        return out, err

    return run


def assert_recorded_as_sent(board, name):
    """Each unbroken stretch of the recording is in what the board printed by cable. Returns their lengths."""
    by_cable = np.array([count for line in board.said("raw") for count in line["d"].split(",")], "<i2").tobytes()
    x = wfdb.rdrecord(str(name), physical=False).d_signal[:, 0].astype("<i2")
    stretches = [x[part] for part in np.ma.clump_unmasked(np.ma.masked_equal(x, -32768))]
    assert all(stretch[:-250].tobytes() in by_cable for stretch in stretches)
    return [len(stretch) for stretch in stretches]


def test_recording_at_the_default_mtu_through_a_disconnect_and_a_restart(air, tmp_path, monkeypatch, watch):
    board = VirtualBoard(air, tmp_path, raw=True, **LINK)
    computer = Computer(air, monkeypatch, KEY)

    def script():
        yield Beat, 4
        board.disconnect()
        yield Connected, 1
        yield Beat, 3
        board.switch_off()
        yield Notice, 1
        board.switch_on()
        yield Connected, 1
        yield Beat, 3

    out, err = watch(script, "--ble", "--record", tmp_path / "walk")
    assert computer.prompts == 1 and max(map(len, board.notified)) == 20 and not board.printed
    assert "demo, 250 Hz" in err and "are saved in" in err and "lost" not in err
    lengths = assert_recorded_as_sent(board, tmp_path / "walk")
    assert len(lengths) == 3 and min(lengths) > 300
    beats = wfdb.rdann(str(tmp_path / "walk"), "qrs").sample
    assert beats.tolist() == [int(row["sample"]) for row in rows(out)] and len(beats) == 10
    assert [k for k, row in enumerate(rows(out)) if not row["rr_ms"]] == [0, 4, 7]


@pytest.mark.parametrize("settings", [LINK, {"stack": "BTstack", "ble_link": True, "ble_insecure": True}])
def test_a_slow_central_loses_lines_and_the_board_no_sample(air, tmp_path, monkeypatch, watch, settings):
    board = VirtualBoard(air, tmp_path, raw=True, fs=1000, **settings)
    Computer(air, monkeypatch, KEY)

    def script():
        yield Samples, 2
        board.slow_to(25)
        yield Beat, 4
        board.slow_to(1000)
        yield Beat, 5

    out, err = watch(script, "--ble", "uqrs", "--record", tmp_path / "walk")
    assert "lines were damaged or lost" in err and err.count("connected to") == 1
    assert len(assert_recorded_as_sent(board, tmp_path / "walk")) > 1
    assert {status["lost"] for status in board.said("status")} == {"0"}
    assert np.diff([float(row["time_s"]) for row in rows(out)]).max() < 1


@pytest.mark.parametrize("passkey", [None, 654321], ids=["just works", "wrong passkey"])
def test_an_unpaired_central_is_told_how_to_pair_and_gets_nothing(air, tmp_path, monkeypatch, refusal, passkey):
    board = VirtualBoard(air, tmp_path, **LINK)
    Computer(air, monkeypatch, passkey)
    assert f"`pair {board.address}`" in refusal("monitor", "--ble", "--demo", "--record", tmp_path / "walk")
    assert not board.notified and len(board.said("hello")) == 1 and not list(tmp_path.iterdir())


def test_the_heart_rate_service_is_open_to_an_unpaired_central(air, tmp_path, monkeypatch):
    board = VirtualBoard(air, tmp_path, **LINK)
    Computer(air, monkeypatch)
    with contextlib.closing(Connection(board.address)) as connection:
        connection.subscribe(uart.FROM_BOARD)
        connection.subscribe(strap.MEASUREMENT)
        with pytest.raises(DisconnectedError, match="Insufficient"):
            connection.write(uart.TO_BOARD, b"raw on\n")
        assert not strap.parse(connection.packet(60)[1]).off_skin and not board.notified


def test_windows_is_not_asked_for_a_pairing_without_the_passkey(air, tmp_path, monkeypatch, refusal):
    VirtualBoard(air, tmp_path, **LINK)
    computer = Computer(air, monkeypatch, KEY)
    monkeypatch.setattr("uqrs_host.board.bluetooth.uart.sys", type("sys", (), {"platform": "win32"}))
    assert "add it under Settings" in refusal("monitor", "--ble") and not computer.prompts


def test_the_plot_with_a_large_mtu(air, tmp_path, monkeypatch, watch):
    board = VirtualBoard(air, tmp_path, **LINK)
    Computer(air, monkeypatch, KEY, mtu=185)
    windows, window = [], monitor.Window
    monkeypatch.setattr(monitor, "Window", lambda: windows.append(window()) or windows[0])
    watch(lambda: iter([(Beat, 3)]), "--ble", "--plot", "--detector", "swt")
    windows[0].redraw()
    assert len(windows[0].marks.getData()[0]) >= 2 and 20 < max(map(len, board.notified)) <= 182


def test_a_board_without_the_link_is_read_as_a_strap(air, tmp_path, monkeypatch, watch, refusal):
    board = VirtualBoard(air, tmp_path)
    Computer(air, monkeypatch)
    assert "--plot cannot work; on a uqrs board, `uqrs flash --passkey`" in refusal("monitor", "--ble", "--plot")
    out, _ = watch(lambda: iter([(Beat, 3)]), "--ble")
    by_cable = np.array([float(beat["rr"]) for beat in board.said("beat")[1:]])
    by_radio = np.array([float(row["rr_ms"]) for row in rows(out)[1:]])
    assert np.abs(by_cable - by_radio[:, None]).min(axis=1).max() <= 0.6, (by_cable, by_radio)


def test_a_strap_s_intervals_are_saved_with_their_gaps(air, tmp_path, monkeypatch, watch):
    written = []
    value = gatt.CharacteristicValue(write=lambda connection, data: written.append(data))
    own_uart = [gatt.Characteristic(uuid, 0x1C, "WRITEABLE", value) for uuid in (uart.TO_BOARD, uart.FROM_BOARD)]
    packets = [
        Packet(60, True, None, [1.0, 0.75]),
        Packet(61, None, 500, [0.5]),
        Packet(61, False, None, [2.0]),
        Packet(300, True, None, [0.25]),
        None,
        b"\x10\x48\x01",
        Packet(70, True, None, [0.875]),
    ]
    VirtualStrap(air, "Chest 12AB", packets, [gatt.Service(uart.SERVICE, own_uart)])
    Computer(air, monkeypatch)
    out, err = watch(lambda: iter([(Beat, 8)]), "--ble", "chest", "--record", tmp_path / "run")
    saved = rows((tmp_path / "run.rr.csv").read_text())
    assert [row["rr_ms"] for row in saved] == ["", "1000.0", "750.0", "500.0", "", "250.0", "", "875.0"]
    assert [row["time_s"] for row in saved] == [row["time_s"] for row in rows(out)]
    assert np.all(np.diff([float(row["time_s"]) for row in saved]) > 0) and not written
    assert rows(out)[5]["mean_bpm"] == "300.0" and {row["quality"] for row in rows(out)} == {""}
    assert "5 RR intervals are saved" in err and "moisten" in err and "1 lines were damaged" in err


def test_a_sensor_without_intervals_says_so(air, tmp_path, monkeypatch, watch):
    VirtualStrap(air, "Arm", [Packet(80)] * 12)
    Computer(air, monkeypatch)
    out, err = watch(lambda: iter([(Notice, 1)]), "--ble", "--format", "jsonl", "--record", tmp_path / "run")
    assert json.loads(out.splitlines()[1])["bpm"] == 80 and "no RR intervals" in err and not list(tmp_path.iterdir())


def test_finding_the_sensor_never_guesses(air, monkeypatch, refusal):
    Computer(air, monkeypatch)
    monkeypatch.setattr(scanning, "SCAN_S", 0.2)
    assert "found no heart-rate sensor" in refusal("monitor", "--ble")
    first = VirtualStrap(air, "Chest 1", [])
    VirtualStrap(air, "Chest 12\x1b[2J", [])
    monkeypatch.setattr(scanning, "SCAN_S", 2)
    monkeypatch.setattr(scanning, "_SETTLE_S", 2)
    assert f"a name or an address: Chest 1 ({first.address}), Chest 12[2J (" in refusal("monitor", "--ble")
    assert "found no 'wrist' over Bluetooth (in range: Chest 1" in refusal("monitor", "--ble", "wrist")
    with contextlib.closing(Connection("chest 1")) as connection:
        assert connection.address == first.address


def test_missing_bluetooth_is_one_line(monkeypatch, refusal):
    def no_adapter():
        raise FileNotFoundError("no adapter")

    threads = threading.active_count()
    monkeypatch.setattr("bleak.get_platform_scanner_backend_type", no_adapter)
    assert "is Bluetooth on" in refusal("monitor", "--ble") and threading.active_count() <= threads
    monkeypatch.setitem(sys.modules, "bleak", None)
    assert 'pip install ".[ble]"' in refusal("monitor", "--ble")
    assert "does not go with --port" in refusal("monitor", "--ble", "--port", "p")


@given(
    st.integers(0, 65535),
    st.sampled_from([None, True, False]),
    st.none() | st.integers(0, 65535),
    st.none() | st.lists(st.integers(0, 65535), max_size=9),
)
def test_every_form_of_measurement_is_read_as_bumble_writes_it(bpm, contact, energy, ticks):
    packet = bytes(Packet(bpm, contact, energy, ticks and [t / 1024 for t in ticks]))
    assert strap.parse(packet) == strap.Measurement(bpm, contact is False, tuple(ticks or ()))
    with pytest.raises(ValueError, match="cut short"):
        strap.parse(packet[:-1])


def test_intervals_that_never_came_break_the_run():
    timeline = strap.Timeline(0)
    events = [e for now in (1, 2, 3.9, 4, 9, 10) for e in timeline.take(now, strap.Measurement(60, False, (1024,)))]
    assert [(e.index / 1024, e.rr_ms) for e in events if isinstance(e, Beat)][4:] == [
        (pytest.approx(4, abs=0.01), 1000),
        (8, None),
        (9, 1000),
        (10, 1000),
    ]
    assert {e.bpm for e in events if isinstance(e, Status)} == {60}


def test_pull_finishes_at_600_bytes_a_second_with_failing_writes(air, tmp_path, monkeypatch, uqrs_command):
    (tmp_path / "recordings").mkdir()
    rig = Rig(str(tmp_path / "recordings"))
    rig.feed(ecg(30)[0])
    rig.recorder.stop()
    content = (tmp_path / "recordings" / "000001.uqr").read_bytes()
    board = VirtualBoard(air, tmp_path, **LINK)
    Computer(air, monkeypatch, KEY)
    board.slow_to(30)
    board.busy = itertools.cycle([False] * 4 + [True])  # whether a write meets full buffers is down to timing
    status, out, err = uqrs_command("pull", "--ble", "-o", tmp_path / "out", "--erase")
    assert status == 0 and "verified and erased" in out, err
    assert (tmp_path / "out" / "rec0001.uqr").read_bytes() == content and len(content) > 2000 and board.refused
