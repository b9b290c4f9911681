"""What `uqrs monitor` shows and saves, from a board that plays a script."""

import io
import json
import sys

import numpy as np
import pytest
import wfdb

from tests.support.helpers import ecg, rows
from uqrs import __version__, protocol
from uqrs.tracker import Beat
from uqrs_host import api
from uqrs_host.cli.commands import monitor
from uqrs_host.live.events import Connected, Label, Samples, Status
from uqrs_host.live.readout import Readout
from uqrs_host.live.window import Window

HELLO = f"hello proto=1 version={__version__} board=pico frontend=ad8232 fs=250 detector=learned n=%d"
RELEASED_COMMANDS = ("hello", "stats", "detector", "raw", "waves", "demo", "live", "replay", "data", "skip", "end")
SIGNAL = [f"raw n={at} d={','.join(['2000'] * 25)}" for at in range(0, 1000, 25)]
LABELLED = [
    "beat n=100 rr=- bpm=- q=90 fine=0",
    "status n=250 state=good bpm=75.0 q=90 lost=0 late=0 cause=- breaths=14.5 rec=low_space",
    "beat n=300 rr=801.0 bpm=75.0 q=90 fine=64",
    "label n=100 label=N",
    "beat n=420 rr=477.0 bpm=75.0 q=90 fine=-128",
    "label n=300 label=N",
    "beat n=700 rr=1122.0 bpm=75.0 q=90 fine=0",
    "label n=420 label=V",
    "beat n=900 rr=800.0 bpm=75.0 q=90 fine=0",
]


class ScriptedBoard:
    """Answers the greeting, says its lines, and then the user presses Ctrl-C."""

    name, lossless = "COM3 心", True

    def __init__(self, lines, known):
        self._script, self._known = list(lines), known
        self._reader, self._answers, self._seq = protocol.Reader(), [], 0
        self.commands = []

    def write(self, data):
        for message in self._reader.feed(data):
            self.commands.append(message.kind)
            if self._known and message.kind not in self._known:
                self._answers.append(f"error code=command seq={message.seq} text={message.kind}: unknown command")
                continue
            self._answers += {"hello": [HELLO % 0], "stats": ["stats lost=0"]}.get(message.kind, [])
            self._answers.append(f"ack seq={message.seq}")

    def read(self, timeout_s):
        if not self._answers and not self._script:
            raise KeyboardInterrupt
        self._seq += 1
        return protocol.encode(self._seq, (self._answers or self._script).pop(0))

    def close(self):
        pass


@pytest.fixture
def show(monkeypatch, uqrs_command):
    def run(lines, *flags, known=None):
        run.board = ScriptedBoard(lines, known)
        monkeypatch.setattr(monitor, "Port", lambda port: run.board)
        status, out, err = uqrs_command("monitor", *flags)
        assert status == 0, err
        return out, err

    return run


def poor(state, cause):
    return f"status n=1000 state={state} bpm=- q=20 lost=0 late=0 cause={cause} breaths=-"


def test_labels_and_fine_times_reach_the_csv_and_the_recording(show, tmp_path):
    out, err = show(SIGNAL + LABELLED, "--record", tmp_path / "walk")
    assert out.startswith("sample,time_s,rr_ms,bpm,mean_bpm,quality,status,lost,label,breaths_per_min,cause,rmssd_ms\n")
    assert [row["label"] for row in rows(out)] == ["N", "N", "V", "", ""]
    assert [row["time_s"] for row in rows(out)[1:3]] == ["1.2010", "1.6780"]
    assert [row["breaths_per_min"] for row in rows(out)[:2]] == ["", "14.5"]
    assert "beats: 2 N, 0 S, 1 V, 0 Q" in err and "recording: little space left" in err
    saved = wfdb.rdann(str(tmp_path / "walk"), "qrs")
    assert saved.symbol == ["N", "N", "V", "Q", "Q"]
    assert (saved.sample + saved.subtype / 256).tolist() == [100, 300.25, 419.5, 700, 900]


def test_json_lines_never_hold_a_beat_back(show):
    events = [json.loads(line) for line in show(LABELLED, "--format", "jsonl")[0].splitlines()]
    assert [event["event"] for event in events[1:]] == [line.split()[0] for line in LABELLED]
    assert events[-2] == {"event": "label", "sample": 420, "label": "V"} and events[2]["breaths_per_min"] == 14.5


@pytest.mark.parametrize(
    ("lines", "flags"),
    [([LABELLED[0]], ["--no-labels"]), ([LABELLED[0], poor("no_beat", "-")], []), (LABELLED[:1] + LABELLED[2:5:2], [])],
    ids=["no labels", "no next beat", "a lost label"],
)
def test_a_row_does_not_wait_for_a_label_that_cannot_come(show, monkeypatch, lines, flags):
    monkeypatch.setattr(monitor.LinesView, "close", lambda view: None)
    assert [row["sample"] for row in rows(show(lines, *flags)[0])] == ["100"]


@pytest.mark.parametrize(
    ("state", "cause", "words"),
    [
        ("low_quality", "hum", "run on a battery"),
        ("low_quality", "motion", "keep still"),
        ("no_beat", "no_heart", "check the wiring"),
        ("leads_off", "hum", "lost contact"),
    ],
)
def test_a_cause_becomes_advice_and_no_rate_is_shown(show, state, cause, words):
    lines = [*LABELLED, poor(state, cause), poor(state, cause), "beat n=1100 rr=300.0 bpm=- q=20 fine=0"]
    out, err = show(lines)
    assert err.count("advice: ") == 1 and words in err
    assert (rows(out)[-1]["mean_bpm"], rows(out)[-1]["cause"]) == ("", cause)
    panel = " ".join(show(lines, "--format", "live")[0].replace("│", "").split())
    assert words in panel and "-- bpm RR --" in panel and "Breathing -- a minute" in panel


def test_a_cause_from_newer_firmware_gets_no_advice(show):
    assert "advice" not in show([poor("low_quality", "static")])[1]


@pytest.mark.parametrize("encoding", ["cp1252", "cp437", "ascii"])
@pytest.mark.parametrize("form", ["live", "csv", "jsonl"])
def test_windows_consoles_and_pipes(show, monkeypatch, encoding, form):
    stream = io.TextIOWrapper(io.BytesIO(), encoding, write_through=True)
    with monkeypatch.context() as patch:
        patch.setattr(sys, "stdout", stream)
        show(LABELLED, "--format", form)
    out = stream.buffer.getvalue().decode(encoding)
    assert "75" in out and ("\\u" not in out or form == "jsonl")
    assert form != "live" or all(words in out for words in ("75 bpm", "14 a minute", "2 N, 0 S, 1 V, 0 Q"))


def test_a_board_with_the_released_firmware(show, tmp_path, monkeypatch):
    lines = ["beat n=100 rr=- bpm=- q=90", "status n=250 state=good bpm=75.0 q=90 lost=0 late=0"]
    lines.append("beat n=300 rr=800.0 bpm=75.0 q=90")
    monkeypatch.setattr(monitor.LinesView, "close", lambda view: None)  # no row may be waiting
    out, err = show(SIGNAL + lines, "--record", tmp_path / "walk", known=RELEASED_COMMANDS)
    assert out.splitlines()[1:] == ["100,0.4000,,,,90,learning,0,,,,", "300,1.2000,800.0,75.0,75.0,90,good,0,,,,"]
    assert "says" not in err and wfdb.rdann(str(tmp_path / "walk"), "qrs").symbol == ["N", "N"]
    assert "Beats" not in show(lines, "--format", "live", known=RELEASED_COMMANDS)[0]


@pytest.mark.parametrize("form", ["csv", "jsonl", "live"])
def test_a_board_of_another_version_is_named(show, monkeypatch, form):
    assert "the board runs uqrs" not in "".join(show(LABELLED, "--format", form))
    monkeypatch.setitem(globals(), "HELLO", HELLO.replace(__version__, "0.1.0"))
    out, err = show(LABELLED, "--format", form)
    assert "the board runs uqrs 0.1.0" in (out if form == "live" else err)
    assert form == "live" or (err.count(f"this computer {__version__}; `uqrs flash`") == 1 and "1122.0" in out)


def test_a_second_answer_to_hello_is_no_restart(show):
    out, err = show([*LABELLED[:2], HELLO % 260, LABELLED[2]])
    assert "restarted" not in err and rows(out)[1]["rr_ms"] == "801.0"
    assert "restarted" in show([*LABELLED[:2], HELLO % 0])[1]


def test_the_window_shows_labels_breathing_and_advice():
    x, beats = ecg(6)
    window = Window()
    events = [Connected("p", 250, "learned", "demo", True), Samples(0, x.tolist())]
    for index in beats[:2].tolist():
        events.append(Beat(index, None, None, 90))
        events[-1].fine = 64
    for event in [*events, Label(int(beats[0]), "V"), Status(len(x), "low_quality", None, 9, 0, "hum", 12.0)]:
        window.take(event)
    window.redraw()
    assert np.allclose(window.marks.getData()[0] * 250, beats[:2] + 0.25) and window.marks.opts["symbol"] == ["s", "o"]
    assert window.widget.plotItem.titleLabel.text == "-- bpm, low signal quality, 12 breaths a minute"
    assert all(words in window.caption.text for words in ("mains hum", "0 N", "1 V"))


def test_marks_are_shown_and_recorded(show, tmp_path):
    lines = [*SIGNAL, "mark n=600 text=%5Bbold%5D %C3%BC", "mark n=400", *LABELLED]
    out = show(lines, "--record", tmp_path / "walk", "--format", "live")[0]
    assert "2; the last is mark at 1.6 s" in out
    assert api.events(api.read(tmp_path / "walk")) == [("mark", 1.6, 0), ("[bold] ü", 2.4, 0)]
    told = [json.loads(line) for line in show(lines, "--format", "jsonl")[0].splitlines()]
    assert told[1] == {"event": "mark", "sample": 600, "text": "[bold] ü"}


def test_the_last_minutes_rmssd_holds_no_beat_from_before_a_new_connection():
    readout = Readout()
    for steps in ([190, 210] * 30, [195, 205] * 15):
        readout.take(Connected("p", 250, "learned", "demo", True))
        for index, step in zip(np.cumsum(steps).tolist(), steps, strict=True):
            readout.take(Beat(index, 4 * step, 75, 90))
            readout.take(Label(index, "N"))
    readout.take(Status(index, "good", 75, 90, 0))
    assert readout.rmssd_ms == 40


def test_the_last_minutes_rmssd_leaves_a_ventricular_beat_out(show):
    steps = [195, 205] * 15 + [190, 240] + [195, 205] * 3
    at, lines = np.cumsum(steps), []
    for k, step in enumerate(steps):
        lines += [f"beat n={at[k]} rr={4 * step} bpm=75 q=90", f"label n={at[k]} label={'NV'[step == 190]}"]
    lines.append(f"status n={at[-1]} state=good bpm=75.0 q=90 lost=0")
    assert json.loads(show(lines, "--format", "jsonl")[0].splitlines()[-1])["rmssd_ms"] == 40
    assert "40 ms in the last minute" in show(lines, "--format", "live")[0]
