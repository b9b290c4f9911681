"""A constant input is a dropout of the converter, unless the signal has no noise at all."""

import numpy as np
import pytest

from tests.support.helpers import ecg
from tools.support.monitor_signals import steady, waveform
from uqrs.tracker import Tracker


def tracked(x, fs, name=None, block=25):
    tracker = Tracker(name, fs)
    beats = [beat for start in range(0, len(x), block) for beat in tracker.feed(x[start : start + block])]
    return beats + tracker.flush()


def with_dropout(fs, seconds, value):
    """Return an ECG that is constant from between two beats on, and the index at which that begins."""
    x, beats = ecg(20, fs)
    start = (beats[11] + beats[12]) // 2
    x[start : start + round(seconds * fs)] = x[start] if value is None else value
    return x, start


@pytest.mark.parametrize("name", ["learned", "swt"])
@pytest.mark.parametrize(
    ("fs", "seconds", "value"), [(125, 1, 0), (250, 1.2, None), (250, 5, 1900), (1000, 1.05, 4095)]
)
def test_no_interval_spans_a_constant_second(name, fs, seconds, value):
    x, start = with_dropout(fs, seconds, value)
    beats = tracked(x, fs, name)
    after = [beat for beat in beats if beat.index > start + seconds * fs]
    assert after[0].rr_ms is None or after[0].index - after[0].rr_ms * fs / 1000 > start + 0.9 * fs
    assert all(beat.rr_ms for beat in after[1:]) and len(after) > 4
    assert max(beat.rr_ms or 0 for beat in beats if beat.index < start + fs) < 1100


def test_the_blocks_do_not_change_which_intervals_are_left_out():
    x, _ = with_dropout(250, 1.1, 0)
    found = [[(beat.index, beat.rr_ms) for beat in tracked(x, 250, block=size)] for size in (1, 33, len(x))]
    assert found[0] == found[1] == found[2]


def test_a_pause_with_the_bodys_noise_is_an_interval():
    x, start = with_dropout(250, 2.4, None)
    x[start : start + 600] += np.random.default_rng(0).integers(-2, 3, 600, dtype=np.int16)
    assert max(beat.rr_ms or 0 for beat in tracked(x, 250)) > 2400


@pytest.mark.parametrize("fs", [125, 250, 1000])
@pytest.mark.parametrize("t_mv", [0, 0.3])
def test_a_simulator_without_noise_gets_its_rate_at_30_bpm(fs, t_mv):
    x = waveform(steady(30, 40), 40, fs, 0.08, t_mv).astype(np.int16)
    beats = tracked(x, fs)
    assert [beat.rr_ms for beat in beats[1:]] == pytest.approx([2000] * (len(beats) - 1), abs=8)
    assert len(beats) >= 19 and beats[-1].bpm == pytest.approx(30, abs=0.1)
