"""A user's own front end, in a program and as the monitor's."""

import json

import numpy as np
import pytest

from tests.support.helpers import as_recording, assert_near, ecg
from tests.support.programs import EXAMPLES, heart, printed, run
from uqrs.wide import Narrower
from uqrs_host import api
from uqrs_host.board.client import Board
from uqrs_host.holter import contents
from uqrs_host.runtimes import interpreters

WITH_A_FUNCTION = """import time, uqrs
from machine import ADC
with uqrs.start(frontend=ADC(26).read_u16, fs=250) as heart:
    while True:
        for beat in heart.poll():
            print(beat.index)
        time.sleep(0.5)
"""
# Goes after the definition of `given`. Its last line tells of the whole run.
WATCHING = """
beats = []
with uqrs.start(frontend=given, **%r) as heart:
    for _ in range(%d * 10):
        time.sleep(0.1)
        beats += [[beat.index, beat.rr_ms] for beat in heart.poll()]
    names = ("count", "lost", "late", "error", "bpm", "fs", "status")
    print(json.dumps({name: getattr(heart, name) for name in names} | {"beats": beats, "kept": list(heart.samples())}))
"""
ON_THE_PIN = """
from machine import ADC
from uqrs.frontends.buffered import Buffered, Sampled
adc = ADC(26)
adc.read_u16()
began = time.ticks_ms()
def seconds():
    return time.ticks_diff(time.ticks_ms(), began) / 1000
"""
# A chip with a clock and a queue of its own, which knows the made-up heart by heart.
QUEUED = """
from array import array
from uqrs.synthetic import Heart
class Chip:
    def power_up(self):
        self.at = int(seconds() * 500)
    def waiting(self, most=99):
        if 5 < seconds() < 7 and fails:
            raise OSError("no answer")
        samples = array("h", bytes(2 * min(most, int(seconds() * 500) - self.at)))
        made_up.seek(self.at)
        made_up.fill(samples, len(samples))
        self.at += len(samples)
        return samples
made_up = Heart(500)
"""
POLLED = """
class given(Chip, Buffered):
    fs = 500
    configure = Chip.power_up
    def poll(self):
        for sample in self.waiting():
            self.put(200 * sample)
"""
BARE = """
class Bare(Chip):
    fs = 500
    start = Chip.power_up
    def read(self, block):
        samples = self.waiting(len(block))
        block[: len(samples)] = samples
        return len(samples)
given = Bare()
"""


def watched(folder, definition, seconds=12, **settings):
    outcome = run(folder, ON_THE_PIN + definition + WATCHING % (settings, seconds), heart(seconds + 1)[0])
    return json.loads(outcome.lines[-1].text) | {"outcome": outcome}


def assert_true_beats(seen, but_s=(0, 0), spread_s=0.02):
    """Leave out those in a span, and those too new to be reported."""
    true, found = heart(20)[1], np.array([index for index, _ in seen["beats"]]) / seen["fs"]
    true, found = (t[((t < but_s[0]) | (t > but_s[1])) & (t < seen["count"] / seen["fs"] - 1)] for t in (true, found))
    assert len(found) == len(true) > 5 and np.ptp(found - true) < spread_s and abs(found - true).max() < 0.05


@pytest.mark.parametrize(("runtime", "seconds"), [("unix", 60), ("pico", 8)])
def test_a_function_gives_the_built_in_front_ends_beats(tmp_path, data, request, runtime, seconds):
    if runtime == "pico":
        request.getfixturevalue("stock_image")
    assert len(WITH_A_FUNCTION.splitlines()) <= 8
    (tmp_path / "function.py").write_text(WITH_A_FUNCTION)
    (tmp_path / "built_in.py").write_text(WITH_A_FUNCTION.replace("frontend=ADC(26).read_u16, ", ""))
    recording = api.read(data("mitdb/100"), seconds=seconds)
    outcomes = (
        api.run(tmp_path / "function.py", recording, runtime=runtime),
        api.run(tmp_path / "built_in.py", recording),
    )
    found, built_in = ([index for index in printed(one) if index < 250 * (seconds - 1.5)] for one in outcomes)
    assert len(built_in) > seconds - 1
    assert_near(found, built_in)


@pytest.mark.parametrize("counts", ["adc.read_u16() >> 6", "adc.read_u16() * 250", "-5000000 - 9 * adc.read_u16()"])
def test_counts_of_any_width_give_the_beats_with_recording_bluetooth_and_the_trigger(tmp_path, counts):
    seen = watched(tmp_path, f"given = lambda: {counts}", record="signal", ble=True, trigger_pin=2)
    outcome = seen["outcome"]
    assert_true_beats(seen)
    assert (seen["lost"], seen["late"], seen["error"]) == (0, 0, None)
    assert abs(outcome.heart_rates[-1].bpm - seen["bpm"]) < 3
    assert len(outcome.times(2)) > 7 and np.abs(np.array(outcome.times(2))[:, None] - heart(20)[1]).min(1).max() < 0.05
    held = contents.read(outcome.files["recordings/000001.uqr"])
    signal = np.concatenate([samples for _, samples in held.runs()])
    assert "frontend=own-program" in held.notes()[0][1] and len(list(held.beats())) == len(seen["beats"])
    assert signal[seen["count"] - 500 : seen["count"]].tolist() == seen["kept"]


def test_counts_within_stated_limits_stay_as_they_are(tmp_path):
    definition = (
        "class given(Sampled):\n    limits = (0, 2100)\n    sample = lambda self: min(2100, adc.read_u16() >> 4)"
    )
    seen = watched(tmp_path, definition, 5, fs=360)
    assert max(seen["kept"]) == 2100 and len(seen["kept"]) == 720 and seen["status"] == "clipping"


@pytest.mark.parametrize(
    ("fault", "told"),
    [("raise OSError('no answer')", "OSError: no answer"), ("return 1.65", "a sample is 1.65"), ("return None", None)],
)
def test_a_failing_function_makes_a_gap_and_is_told_once(tmp_path, fault, told):
    seen = watched(tmp_path, f"def given():\n    if 4 < seconds() < 9:\n        {fault}\n    return adc.read_u16()", 16)
    assert_true_beats(seen, but_s=(3.6, 9.3))
    assert abs(seen["lost"] - 5 * 250) <= 2 and seen["bpm"] and max(rr or 0 for _, rr in seen["beats"]) < 1000
    assert seen["outcome"].console.count("the front end failed:\nTraceback") == bool(told)
    assert told in seen["error"] if told else seen["error"] is None
    assert ('File "main.py", line 13, in given' in (seen["error"] or "")) == fault.startswith("raise")


@pytest.mark.parametrize("fails", [False, True])
@pytest.mark.parametrize("definition", [POLLED, BARE], ids=["Buffered", "bare"])
def test_a_chip_with_its_own_clock_keeps_its_time_through_a_failure(tmp_path, definition, fails):
    seen = watched(tmp_path, f"fails = {fails}" + QUEUED + definition, 14)
    assert_true_beats(seen, but_s=(4.5, 7.9) if fails else (0, 0), spread_s=0.009)
    assert seen["fs"] == 500 and len(seen["kept"]) == 1000 and seen["bpm"]
    assert 2 <= seen["lost"] / 500 < 2.7 and "in waiting" in seen["error"] if fails else not seen["lost"]


def test_a_slow_function_is_counted_late_and_leaves_the_program_time(tmp_path):
    seen = watched(tmp_path, "def given():\n    time.sleep_ms(5)\n    return adc.read_u16()")
    assert_true_beats(seen)
    assert seen["lost"] == 0 and seen["late"] > seen["count"] / 3


def test_a_converter_that_sticks_is_a_dropout_though_it_is_narrowed(tmp_path):
    seen = watched(tmp_path, "given = lambda: 0 if 5 < seconds() < 6.6 else adc.read_u16() + int(7e3 * seconds()) % 99")
    assert max(rr or 0 for _, rr in seen["beats"]) < 1000 and len(seen["beats"]) > 9


def test_narrowing_at_once_holds_nothing_back_and_never_clips():
    x, beats = ecg(20)
    narrower = Narrower(250, 24)
    counts = np.array([narrower.at_once(3000 * int(value)) for value in x])
    assert np.abs(counts).max() < 32767 and np.ptp(counts[-500:]) > 8000
    assert_near([beat.index for beat in api.beats(as_recording(counts))], beats)


@pytest.mark.parametrize(
    ("given", "reason"),
    [
        ("42", "frontend is 42; use a function"),
        ("'ads1115'", "use one of ad8232, .* or a .py file"),
        ("'absent.py'", "ENOENT"),
        ("'empty.py'", "empty.py must define a function read_sample"),
        ("'broken.py'", 'File "broken.py", line 2.*ZeroDivisionError'),
        ("type('A', (Sampled,), {'fs': 50})", "50 Hz is out of range"),
        ("type('A', (Sampled,), {'configure': lambda self: [][0]})", "the front end failed.*IndexError"),
    ],
)
def test_a_front_end_that_cannot_start_says_why(tmp_path, given, reason):
    (tmp_path / "empty.py").write_text("")
    (tmp_path / "broken.py").write_text("\n1 / 0")
    with pytest.raises(api.ProgramError, match=f"(?s){reason}"):
        run(tmp_path, f"{ON_THE_PIN}uqrs.start(frontend={given})", heart(2)[0])


def test_a_file_serves_a_program_by_its_setting():
    settings = {"frontend": str(EXAMPLES / "my_frontend.py")}
    assert "good 7" in api.run(EXAMPLES / "print_rate.py", heart(8)[0], settings=settings).console


def test_the_monitor_sends_a_failures_traceback_and_goes_on(tmp_path):
    (tmp_path / "mine.py").write_text("class FrontEnd:\n    def read(self, block):\n        return 1 // 0\n")
    heard = []
    with Board(interpreters.start_monitor("unix", {"frontend": str(tmp_path / "mine.py")}, 1024)) as board:
        while not any(m.kind == "status" and int(m.fields["lost"]) > 3 * 250 for m in heard):
            heard += board.poll(1)
            assert len(heard) < 1000 and "fault" not in [m.fields.get("code") for m in heard]
        assert board.ask("hello")["frontend"] == "own-mine"
    errors = [m.fields for m in heard if m.kind == "error"]
    assert {error["code"] for error in errors} == {"frontend"} and [m.kind for m in heard].count("hello") == 1
    assert 'mine.py", line 3, in read' in errors[-2]["text"] and errors[-1]["text"].startswith("ZeroDivisionError")
