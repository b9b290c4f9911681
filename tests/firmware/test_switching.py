"""Choosing another detector while the monitor runs."""

import pytest

from tests.support.helpers import ecg
from tools.support.recording_rig import Rig
from uqrs_host.board.client import Board, RefusedError
from uqrs_host.runtimes import Runtime


def replayed_around(command, words, runtime):
    """The beats of a recorded replay with a refused command in its middle. `Board.replay` raises at a new stream."""
    x = ecg(16)[0]
    with Board(Runtime(runtime).start({"frontend": "replay", "record": "beats"})) as board:

        def pieces():
            yield x[:2000]
            if command:
                before = board.command("recordings")[-1].fields["open"]
                with pytest.raises(RefusedError, match=words):
                    board.command(command)
                assert board.command("recordings")[-1].fields["open"] == before != "-"
                assert board.ask("hello").items() >= {"detector": "learned", "n": "2000"}.items()
            yield x[2000:]

        return [(beat.index, beat.rr_ms, beat.quality) for beat, _ in board.replay(pieces(), 250)]


@pytest.mark.parametrize("runtime", ["cpython", "unix"])
@pytest.mark.parametrize("name", ["mine.py", "own-mine", "folder/mine.py"])
def test_an_absent_detector_is_refused_and_nothing_is_disturbed(monkeypatch, tmp_path, name, runtime):
    monkeypatch.chdir(tmp_path)
    assert replayed_around(f"detector {name}", "there is no detector", runtime) == replayed_around(None, "", runtime)


@pytest.mark.parametrize(
    ("source", "words"),
    [
        ("class Detector(:", "SyntaxError"),
        ("import no_such_module", "line 1.* no module named 'no_such_module'"),
        ("x = 1", "must define a class Detector"),
        ("class Detector:\n def __init__(s, fs): 1 / 0\n def feed(s, b): pass", "line 2.*ZeroDivisionError"),
    ],
)
def test_a_detector_that_cannot_be_made_is_refused_and_the_old_one_goes_on(monkeypatch, tmp_path, source, words):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "mine.py").write_text(source)
    found = [index for index, *_ in replayed_around("detector mine.py", words, "unix")]
    assert found[-5:] == ecg(16)[1][-5:].tolist()


def test_a_lead_that_comes_off_briefly_starts_the_detector_anew():
    rig, x = Rig(record="off"), ecg(10)[0]
    rig.feed(x)
    first = rig.monitor.tracker.detector
    rig.lose(100)
    rig.feed(x)
    assert rig.monitor.tracker.detector is first
    rig.feed(x[:150], leads_off=True)
    rig.feed(x)
    assert rig.monitor.tracker.detector is not first and len(rig.beats) == 3 * len(ecg(10)[1])


def test_a_program_switches_and_the_settings_parameters_return_with_their_detector():
    monitor = Rig(record="off", detector="swt", factor=2).monitor
    monitor.choose("hos")
    assert (monitor.detector_name, monitor.tracker.parameters) == ("hos", {})
    monitor.choose("swt")
    assert monitor.tracker.detector.rules.threshold.factor == 2
