import numpy as np
import pytest

from tests.support import modelled_board
from tests.support.helpers import as_recording, ecg, rows
from tests.support.programs import EXAMPLES
from uqrs.tracker import Tracker
from uqrs.trigger import Trigger
from uqrs_host import api
from uqrs_host.analysis.pulses import pulses


def pulses_s(pieces, fs=250, detector=None):
    tracker = Tracker(detector, fs)
    pieces = [piece if isinstance(piece, int) else np.round(piece).astype(np.int16) for piece in pieces]
    return pulses(tracker, Trigger(tracker), pieces) / fs


def assert_on_time(found_s, true_s, from_s=3):
    delays = found_s[found_s > from_s + 0.04] - true_s[true_s > from_s]
    assert delays.min() > 0 and delays.max() <= 0.03


@pytest.mark.parametrize("fs", [125, 250, 360, 1000])
@pytest.mark.parametrize("gain", [0.1, -1, 25])
def test_each_beat_gets_one_pulse_at_any_rate_gain_and_polarity(fs, gain):
    x, beats = ecg(20, fs)
    assert_on_time(pulses_s([(x - 1900.0) * gain], fs), beats / fs)


@pytest.mark.parametrize("hz", [50, 60])
def test_hum_as_large_as_the_qrs_does_no_harm(hz):
    x, beats = ecg(20)
    assert_on_time(pulses_s([x + 500 * np.sin(2 * np.pi * hz * np.arange(len(x)) / 250)]), beats / 250, 5)


def test_another_detector_can_teach_it():
    x, beats = ecg(20)
    assert_on_time(pulses_s([x], detector="swt"), beats / 250, 6)


@pytest.mark.parametrize("noise", [0, 30, 300, 1000])
def test_there_is_no_pulse_from_5_s_into_noise_or_a_flat_line_and_it_comes_back(noise):
    x, beats = ecg(20)
    gone = x[-1] + np.random.default_rng(noise).normal(0, noise, 60 * 250)
    found, back_s = pulses_s([x, gone, x]), (len(x) + len(gone)) / 250
    assert not np.any((found > len(x) / 250 + 5) & (found < back_s))
    assert_on_time(found - back_s, beats / 250, 6)


def test_nor_from_5_s_into_recorded_motion(data):
    x, motion = ecg(20, 360)[0], api.read(data("nstdb/em"), start=300, seconds=120).samples()
    assert pulses_s([x, x[-1] + (motion - motion[0]) / motion.std() * 100], 360).max() < len(x) / 360 + 5


def test_after_a_long_gap_it_waits_for_a_confirmed_beat():
    x, beats = ecg(10)
    found = pulses_s([x, 750, x]) - (len(x) + 750) / 250
    assert found[found > -3][0] > beats[0] / 250 + 0.3
    assert_on_time(found, beats / 250)


def test_a_pin_under_micropython_shows_the_hosts_pulses():
    x, beats = ecg(15)
    outcome = api.run(EXAMPLES / "print_rate.py", as_recording(x), settings={"trigger_pin": 2})
    assert_on_time(np.array(outcome.times(2)), beats / 250)
    assert np.allclose(np.subtract(outcome.times(2, 0), outcome.times(2)), 0.05, atol=0.005)


@pytest.mark.parametrize("runtime", ["cpython", "unix"])
def test_the_command_scores_it(data, uqrs_command, runtime):
    flags = "--trigger", "--seconds", 60, "--format", "csv", "--runtime", runtime
    row = rows(uqrs_command("score", data("mitdb/101"), *flags)[1])[0]
    assert int(row["fn"]) <= 2 and row["fp"] == "0" and float(row["within_35ms"]) == 100 and float(row["jitter_ms"]) < 4


@pytest.mark.parametrize(
    ("frontend", "chip"),
    [("ad8232", ""), ("ads1292r", "chips.Ads1292r(21, 22, 0)"), ("max30003", "chips.Max30003(21, 0)")],
)
def test_every_front_end_of_a_modelled_esp32_feeds_it(frontend, chip):
    script = f"{chip}\n"
    script += (
        "result['rises'] = rises = []\nworld.watchers[13] = lambda high: high and rises.append(world.now_us / 1e6)"
    )
    result = modelled_board.run(script, frontend=frontend, trigger_pin=13).result
    delays = [at - max(beat for beat in result["beats_s"] if beat < at) for at in result["rises"]]
    assert len(delays) >= 11 and max(delays) < (0.035 if frontend != "max30003" else 0.06)


def test_there_is_no_pulse_from_5_s_into_recorded_asystole(data):
    """After a shock, the detector takes some ripples for beats."""
    x = api.read(data("vfdb/424"), channel="0", seconds=1585).samples()
    assert pulses_s([x]).max() < 1537.46 + 5


def test_a_flag_that_would_do_nothing_is_refused(refusal):
    assert "--block does not go with --trigger" in refusal("score", "mitdb/101", "--trigger", "--block", 5)
