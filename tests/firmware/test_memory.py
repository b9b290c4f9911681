import numpy as np
import pytest

import uqrs
from tests.support.helpers import ecg, output_of
from tools.bench.worn import day
from uqrs_host.board.client import Board
from uqrs_host.runtimes import Runtime


def free_heap_each_minute(name, x, minutes):
    """Replays `x` at 360 Hz. Also returns the number of beats."""
    free = []
    with Board(Runtime("unix").start({"frontend": "replay", "detector": name})) as board:

        def pieces():
            for minute in range(minutes):
                yield x.take(np.arange(minute * 60 * 360, (minute + 1) * 60 * 360), mode="wrap")
                free.append(int(board.ask("stats")["heap_free"]))

        return free, sum(1 for _ in board.replay(pieces(), 360))


@pytest.mark.parametrize("name", ["learned", "bandpass", "swt", "hos"])
def test_the_monitors_heap_does_not_grow(name):
    """Through beats, then a flat line, then noise."""
    noise = np.random.default_rng(0).normal(1900, 200, 360 * 60)
    x = np.r_[np.resize(ecg(60, 360)[0], 360 * 120), np.full(360 * 60, 1900), noise].astype(np.int16)
    free, beats = free_heap_each_minute(name, x, 6)
    assert beats > 270 and min(free) > free[0] - 3000 and abs(free[-1] - free[1]) < 1500


@pytest.mark.parametrize("name", uqrs.DETECTORS)
def test_every_detector_can_start_again_and_again(name):
    with Board(Runtime("unix").start({"frontend": "replay", "detector": name})) as board:
        for fs in (360, 250, 360):
            x, beats = ecg(10, fs)
            assert len(list(board.replay([x], fs))) == len(beats)


def test_no_detector_loads_code_in_mid_stream():
    code = f"""
import sys, uqrs
from array import array
x = array("h", {ecg(4)[0].tolist()})
for name in uqrs.DETECTORS:
    detector = uqrs.detector(name, 250)
    before = set(sys.modules)
    print(len(detector.feed(x[:0])) < len(detector.feed(x)), set(sys.modules) - before)
"""
    assert output_of(code).splitlines() == ["True set()"] * len(uqrs.DETECTORS)


def test_the_heap_is_flat_with_bluetooth_recording_labels_and_breathing():
    rows, recorded = day(ecg(60)[0], 300, 6)
    used = [row.used for row in rows]
    assert len(rows) == 6 and max(used[1:]) - min(used[1:]) < 2500  # queues fill and empty
    assert rows[-1].beats > 2000 and rows[-1].lost == 0 and rows[-1].notified > 500_000 and recorded > 100_000
