"""`monitor`, `--record` and `replay` over a pseudo-terminal."""

import contextlib
import errno
import itertools
import json
import os
import resource
import signal
import subprocess
import sys
import termios
import time

import numpy as np
import pytest
import serial
import wfdb
from serial.tools.list_ports_common import ListPortInfo

from tests.support.helpers import ecg, rows
from tests.support.pty_board import PtyBoard
from uqrs.tracker import Beat
from uqrs_host.board import transport
from uqrs_host.board.client import Board
from uqrs_host.errors import UserError
from uqrs_host.live.recorder import Recorder
from uqrs_host.live.session import Connected, Samples, Status
from uqrs_host.live.window import Window


@pytest.fixture
def board(tmp_path):
    plugged = PtyBoard(tmp_path / "tty").plug()
    yield plugged
    plugged.unplug()


@contextlib.contextmanager
def monitoring(board, *flags, **options):
    command = [
        sys.executable,
        "-m",
        "uqrs_host",
        "monitor",
        "--port",
        board.path,
        "--format",
        "jsonl",
        "--seconds",
        "90",
    ]
    with subprocess.Popen(
        [*command, *flags], stdout=subprocess.PIPE, stderr=subprocess.PIPE, text=True, **options
    ) as process:
        process.events = []
        try:
            yield process
        finally:
            process.kill()


def wait_for(process, kind, count=1):
    while count:
        line = process.stdout.readline()
        assert line, process.stderr.read()
        process.events.append(json.loads(line))
        count -= process.events[-1]["event"] == kind


def every(n, change):
    counter = itertools.count(1)
    return lambda line: change(line) if next(counter) % n == 0 else line


def flipped(line):
    return line[:5] + bytes([line[5] ^ 1]) + line[6:] if len(line) > 6 else line


def usb_port(device, vid):
    port = ListPortInfo(device)
    port.vid = vid
    return port


def read_back(name):
    record, beats = wfdb.rdrecord(str(name)), wfdb.rdann(str(name), "qrs").sample
    x = record.p_signal[:, 0]
    assert record.fs == 250 and np.nanmin(x[beats[beats < len(x)]]) > 2700  # each beat is on an R peak
    return x, beats


def test_piped_output_is_csv(board, uqrs_command):
    status, out, err = uqrs_command("monitor", "--port", board.path, "--seconds", 4, "--detector", "learned")
    assert status == 0 and out.startswith("sample,time_s,rr_ms,bpm") and "demo, 250 Hz, learned" in err
    assert len(rows(out)) >= 3 and all(790 <= float(row["rr_ms"]) <= 890 for row in rows(out)[1:])


def test_the_live_panel_on_a_runtime(uqrs_command):
    status, out, _ = uqrs_command("monitor", "--runtime", "cpython", "--seconds", 4, "--format", "live")
    assert status == 0 and all(word in out for word in ("Heart rate", " bpm", " ms", "good", "0 samples"))


def test_recording_through_unplugging_a_reset_and_damaged_lines(board, tmp_path):
    with monitoring(board, "--record", tmp_path / "walk") as monitor:
        wait_for(monitor, "beat", 2)
        board.unplug()
        wait_for(monitor, "notice")
        board.plug()
        wait_for(monitor, "connected")
        wait_for(monitor, "beat", 2)
        board.reset()
        wait_for(monitor, "connected")
        board.from_board = every(9, flipped)
        wait_for(monitor, "beat", 3)
        monitor.send_signal(signal.SIGINT)
        assert monitor.wait() == 0
        assert "lines were damaged or lost" in (err := monitor.stderr.read()) and "are saved in" in err
    x, beats = read_back(tmp_path / "walk")
    told = [event for event in monitor.events if event["event"] == "beat"]
    assert beats[: len(told)].tolist() == [beat["sample"] for beat in told] and np.all(np.diff(beats) > 0)
    assert sum(beat["rr_ms"] is None for beat in told) == 3 and np.isnan(x).sum() > 100


def test_a_key_marks_the_present_sample(board, tmp_path):
    keyboard, terminal = os.openpty()
    with monitoring(board, "--record", tmp_path / "walk", stdin=terminal) as monitor:
        wait_for(monitor, "status", 2)
        before = monitor.events[-1]["sample"]
        os.write(keyboard, b"xm")
        wait_for(monitor, "mark")
        wait_for(monitor, "status")
        monitor.send_signal(signal.SIGINT)
        assert monitor.wait() == 0 and termios.tcgetattr(terminal)[3] & termios.ECHO
    (marked,) = wfdb.rdann(str(tmp_path / "walk"), "mrk").sample
    assert before <= marked <= monitor.events[-1]["sample"]
    os.close(keyboard), os.close(terminal)


def test_a_kill_loses_less_than_a_second(board, tmp_path, refusal):
    with monitoring(board, "--record", tmp_path / "walk") as monitor:
        wait_for(monitor, "beat", 3)
        monitor.kill()
    x, beats = read_back(tmp_path / "walk")
    assert len(beats) >= 3 and len(x) > monitor.events[-1]["sample"] and not np.isnan(x[25:]).any()
    before = (tmp_path / "walk.dat").read_bytes()
    assert "never overwrites" in refusal("monitor", "--port", board.path, "--record", tmp_path / "walk")
    assert (tmp_path / "walk.dat").read_bytes() == before


def test_a_full_disk_keeps_what_was_written(board, tmp_path):
    limit = lambda: resource.setrlimit(resource.RLIMIT_FSIZE, (1501, 1501))  # noqa: E731
    with monitoring(board, "--record", tmp_path / "walk", preexec_fn=limit) as monitor:
        assert monitor.wait() == 1
        assert "cannot write" in (last := monitor.stderr.read().splitlines()[-1]) and "are saved in" in last
    assert 725 <= len(read_back(tmp_path / "walk")[0]) <= 750


def test_a_recording_of_format_1_opens_whole(tmp_path, uqrs_command):
    x, beats = ecg(12)
    recorder = Recorder(tmp_path / "old")
    for event in (
        Connected("p", 250, "learned", "demo"),
        Samples(0, x[:900].tolist()),
        Samples(2500, x[2500:].tolist()),
    ):
        recorder.take(event)
    kept = beats[(beats < 900) | (beats > 2500)].tolist()
    for index in kept:
        recorder.take(Beat(index, None, None, 100))
    recorder.close()
    header = (tmp_path / "old.hea").read_text().splitlines()
    assert header[1].startswith("old.dat 16 1(0)/adu 16 0 ") and header[2].startswith("# uqrs format 1;")
    assert max(map(len, header)) < 255
    record = wfdb.rdrecord(str(tmp_path / "old"), physical=False)
    assert record.calc_checksum()[0] % 65536 == record.checksum[0] % 65536
    assert read_back(tmp_path / "old")[1].tolist() == kept
    assert rows(uqrs_command("score", tmp_path / "old", "--annotator", "qrs", "--format", "csv")[1])[0]["f1"] == "100.0"


def test_replay_scores_what_comes_back_over_a_bad_line(data, board, uqrs_command):
    board.to_board = every(15, flipped)
    board.from_board = every(70, lambda line: b"" if b" ack " in line else line)
    status, out, err = uqrs_command(
        "replay", data("mitdb/100"), "--port", board.path, "--seconds", 20, "--format", "json"
    )
    assert status == 0, err
    assert [json.loads(out)["gross"][key] for key in ("tp", "fp", "fn")] == [25, 0, 0]
    with Board(transport.Port(str(board.path))) as link:
        assert link.ask("hello")["frontend"] == "demo"


def test_replay_without_labels_compares_with_the_host(tmp_path, uqrs_command):
    np.save(tmp_path / "x.npy", ecg(12)[0])
    _, out, err = uqrs_command(
        "replay", tmp_path / "x.npy", "--fs", 250, "--runtime", "unix", "--detector", "hos", "--format", "csv"
    )
    assert "no reference labels" in err and (rows(out)[0]["tp"], rows(out)[0]["f1"]) == ("14", "100.0")


def test_unplugging_during_a_replay_is_one_line(data, board, refusal):
    board.to_board = every(30, lambda line: board._unplug.set() or line)
    assert "disconnected" in refusal("replay", data("mitdb/100"), "--port", board.path)


def test_port_troubles_come_with_a_remedy(board, refusal, monkeypatch):
    with serial.Serial(str(board.path), exclusive=True):
        assert "is busy; close the program" in refusal("monitor", "--port", board.path)
    assert "there is no port" in refusal("monitor", "--port", f"{board.path}9")
    assert "dialout" in str(transport.explain_open_failure("p", OSError(errno.EACCES, "denied")))

    ports = [usb_port("other", None)]
    monkeypatch.setattr(transport.list_ports, "comports", lambda: ports)
    assert "no board found" in refusal("monitor")
    ports.append(usb_port("a", 0x2E8A))
    assert transport.find_port() == "a"
    ports.append(usb_port("b", 0x303A))
    assert "--port: a, b" in refusal("monitor")


def test_a_silent_port_and_a_misconfigured_board(tmp_path, refusal):
    with pytest.raises(UserError, match="no answer.*uqrs flash"), Board(transport.Port("loop://"), 0.3) as link:
        link.ask("hello")
    wrong = PtyBoard(tmp_path / "tty", fs=9).plug()
    try:
        assert "says: fs is 9" in refusal("monitor", "--port", wrong.path)
    finally:
        wrong.unplug()


def test_the_window_marks_beats_on_the_trace():
    x, beats = ecg(12)
    window = Window()
    events = [Connected("p", 250, "learned", "demo"), Samples(0, x.tolist()), Status(len(x), "good", 71.4, 99, 0)]

    def work(stop):
        for event in [*events, *(Beat(int(b), 840, 71.4, 99) for b in beats)]:
            window.take(event)
        time.sleep(0.2)

    window.show_during(work)
    window.redraw()
    times, heights = window.marks.getData()
    assert (times * 250).round().tolist() == beats[beats >= len(x) - 2000].tolist() and heights.min() > 2700
    assert window.widget.plotItem.titleLabel.text == "71 bpm, good"
