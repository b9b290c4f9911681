"""Whatever interrupts a pass, each sample is processed or counted as lost, and no interval spans the loss."""

import sys
from array import array
from types import SimpleNamespace

import numpy as np
import pytest

from tests.firmware.test_recording import signal_of
from tests.support.helpers import ecg, output_of
from tests.support.programs import heart, printed, run
from tools.support.recording_rig import Rig
from uqrs import frontends, profile
from uqrs.frontends.ring import Ring
from uqrs.frontends.source import Source
from uqrs.link import Link
from uqrs.monitor import Monitor
from uqrs_host.holter import contents

FS, BLOCK = 250, 50
CALM_PASSES = 12  # between two interruptions, so that beats and intervals come again
QUIET_PASSES = 100  # with no untried line, after which every line has had its turn


class Interruption(BaseException):
    pass


class Saboteur:
    """Raises at the first line of the firmware that has not had its turn. Machine code cannot be interrupted."""

    def __init__(self, packages="uqrs."):
        self.packages, self.tried = packages, set()

    def trace(self, frame, event, argument):
        module = frame.f_globals.get("__name__", "")
        if not module.startswith(self.packages) or ".loop_" in module or module.endswith(("cpython", "jit")):
            return None
        place = (module, frame.f_lineno)
        if event == "line" and frame.f_code.co_name != "<module>" and place not in self.tried:
            self.tried.add(place)
            raise Interruption
        return self.trace

    def interrupts(self, work):
        before = sys.gettrace()
        sys.settrace(self.trace)
        try:
            work()
        except Interruption:
            return True
        finally:
            sys.settrace(before)
        return False


class InRing(Source):
    fs = FS

    def __init__(self):
        self.ring = Ring(FS)
        self.give, self.lose = lambda x: [self.ring.put(int(value)) for value in x], self.ring.lose

    def read(self, block):
        n = self.ring.read(block)
        self.skipped = self.ring.skipped
        return n

    def taken(self):
        return self.ring.taken


class Plain:
    """It has no more than `interfaces.FrontEnd`."""

    fs, limits, leads_off, late, skipped = FS, (0, 4095), False, 0, 0

    def __init__(self):
        self.waiting = []
        self.start = self.stop = int

    def give(self, x):
        self.waiting.append((0, x))

    def lose(self, samples):
        self.waiting.append((samples, []))

    def read(self, block):
        self.skipped, x = self.waiting.pop(0) if self.waiting else (0, [])
        memoryview(block)[: len(x)] = array("h", x)
        return len(x)


@pytest.mark.parametrize(
    ("source", "detector", "packages"),
    [(InRing(), None, "uqrs."), (Plain(), "swt", ("uqrs.frontends", "uqrs.monitor", "uqrs.witness"))],
    ids=["ring", "plain"],
)
def test_an_exception_at_each_line_of_a_pass_in_turn(monkeypatch, tmp_path, source, detector, packages):
    monkeypatch.setattr(frontends, "make", lambda *_: source)
    rig = Rig(str(tmp_path), detector=detector, labels=True, breathing=True, raw=True)
    monitor, saboteur, (x, true) = rig.monitor, Saboteur(packages), ecg(3000)
    given = calm = quiet = missing = 0
    touched = np.zeros(len(x), bool)  # by a gap or an interruption
    while quiet < QUIET_PASSES:
        if given % (37 * BLOCK) == 0:
            source.lose(BLOCK)
            missing, touched[given : given + BLOCK] = missing + BLOCK, True
        else:
            source.give(x[given : given + BLOCK])
        given += BLOCK
        if calm:
            calm -= 1
            for _ in range(4):
                monitor.step()
            assert monitor.tracker.count == given
        elif saboteur.interrupts(monitor.step):
            touched[given - BLOCK : given] = True
            calm, quiet = CALM_PASSES * (len(saboteur.tried) % 3 > 0), 0  # every third time, recovery is hit too
        else:
            quiet += 1
    rig.recorder.stop()
    assert len(saboteur.tried) > (100 if detector else 600) and "uqrs.monitor.recovery" in dict(saboteur.tried)
    assert missing < monitor.lost <= touched.sum() + BLOCK * len(saboteur.tried) // 3

    def assert_true(beats):
        index = np.array([beat.index for beat in beats])
        nearest = np.abs(index[:, None] - true[true < given + FS]).argmin(axis=1)
        follows = np.array([beat.rr_ms is not None for beat in beats])[1:]
        assert follows.sum() > 100 and np.all(np.diff(nearest)[follows] == 1)
        assert np.abs(index - true[nearest])[1:][follows].max() <= 2
        assert np.allclose([beat.rr_ms for beat in beats[1:] if beat.rr_ms], 4 * np.diff(index)[follows], atol=5)

    assert_true(rig.beats)
    held = [one for path in sorted(tmp_path.iterdir()) for one in contents.recordings(path.read_bytes())]
    at, beats = 0, []
    assert not any(recording.damage for recording in held)
    for recording in held:  # each begins where the last ended, or at the start of the block that was interrupted
        signal = signal_of(recording)
        [at] = [k for k in (at, at - BLOCK) if k >= 0 and not np.nansum(np.abs(signal - x[k : k + len(signal)]))]
        beats += [SimpleNamespace(index=at + beat.index, rr_ms=beat.rr_ms) for beat in recording.beats()]
        at += len(signal)
    assert at == given
    assert_true(beats)


def test_a_full_heap_gives_a_counted_gap(tmp_path):
    code = """
    import micropython
    with uqrs.start() as heart:
        for turn in range(70):
            time.sleep(0.2)
            if 30 <= turn < 45:
                micropython.heap_lock()
            try:
                beats = heart.poll()
            except MemoryError:
                beats = ()
            micropython.heap_unlock() if 30 <= turn < 45 else None
            for beat in beats:
                print(json.dumps([beat.index, beat.rr_ms, heart.lost]))
    """
    recording, true_s = heart(16)
    index, rr_ms, lost = np.array(printed(run(tmp_path, code, recording)), float).T
    assert np.abs(index[:, None] / FS - true_s).min(axis=1).max() < 0.01 and index[-1] > 12 * FS
    assert 0 < lost[-1] < 3.2 * FS and np.nanmax(rr_ms) < 1000 and np.isnan(rr_ms[1:]).any()


@pytest.mark.parametrize("reading", ["heart.count", "heart.lost", "0"])
def test_a_program_that_never_polls_has_every_sample_recorded_or_counted(tmp_path, reading):
    code = f"""
    import os
    with uqrs.start(record="signal", sampler="timer") as heart:
        for _ in range(10):
            time.sleep(1)
            {reading}
    print(json.dumps([heart.count, heart.lost, os.listdir("recordings")]))
    """
    [(count, lost, files)] = printed(run(tmp_path, code, heart(12)[0]))
    assert count == pytest.approx(2500, abs=2) and files == ["000001.uqr"]
    assert lost == (pytest.approx(2500 - 511, abs=2) if reading == "0" else 0)


def test_a_late_reading_gives_no_stale_rate(tmp_path):
    code = """
    with uqrs.start(sampler="timer") as heart:
        for pause in [1] * 8 + [20]:
            before = heart.bpm
            time.sleep(pause)
        print(json.dumps([before, heart.bpm, heart.lost]))
    """
    [(before, after, lost)] = printed(run(tmp_path, code, heart(30)[0]))
    assert before and after is None and lost == pytest.approx(18 * FS, abs=15)


OWN_FAULT = """
from uqrs import profile
from uqrs.link import Link
from uqrs.monitor import Monitor
class Port:
    read, write = lambda self, wait_ms: b"", lambda self, data: len(data)
class Output:
    def begin(self):
        len(1, 2)
try:
    Monitor(profile.checked(), Link(Port()), [Output()]).start()
except TypeError:
    print("raised")
"""


@pytest.mark.parametrize("runtime", ["cpython", "unix"])
def test_a_type_error_within_an_outputs_hook_is_not_swallowed(runtime):
    assert output_of(OWN_FAULT, runtime).strip() == "raised"


def test_a_start_that_was_cut_short_is_made_again():
    port = SimpleNamespace(read=lambda wait_ms: b"", write=len)
    monitor, saboteur = Monitor(profile.checked({"frontend": "replay"}), Link(port)), Saboteur()
    monitor.start()
    while saboteur.interrupts(monitor.start):
        monitor.take_block()
        monitor.frontend.push(array("h", bytes(20)))
        before = monitor.tracker.count
        assert monitor.take_block() == 10 == monitor.tracker.count - before
    assert len(saboteur.tried) > 100
