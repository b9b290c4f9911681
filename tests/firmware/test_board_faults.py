"""What real boards and hosts do to the running firmware, against the models in `device/`."""

import re

import numpy as np
import pytest

import uqrs
from tests.support.helpers import ecg
from tests.support.modelled_board import run
from uqrs.board import chip
from uqrs_host.install.sources import board_profile

PICO2 = "world.platform, world.serial, world.chip_name = 'rp2', 'cdc', 'RP2350'\n"
S3 = "world.chip_name, world.serial = 'ESP32S3', 'cdc'\n"
C3 = "world.chip_name, world.serial = 'ESP32C3', 'jtag'\n"
LED = "result['led'] = []\nworld.watchers[{pin}] = lambda level: result['led'].append((world.now_us / 1e6, level))\n"


def flashes(result, level=1):
    return np.array([at for at, lit in result.result["led"] if lit == level])


@pytest.mark.parametrize(
    ("machine", "family"),
    [
        ("Raspberry Pi Pico W with RP2040", "RP2040"),
        ("Raspberry Pi Pico2 with RP2350-RISCV", "RP2350"),
        ("LOLIN_C3_MINI with ESP32-C3FH4", "ESP32C3"),
        ("ESP32C3 module with ESP32C3", "ESP32C3"),
        ("TinyPICO with ESP32-PICO-D4", "ESP32"),
        ("Generic ESP32 module with SPIRAM with ESP32", "ESP32"),
        ("TinyS3 with ESP32-S3-FN8", "ESP32S3"),
        ("linux [GCC 12.2.0] version", ""),
    ],
)
def test_chips_are_known_by_any_of_their_names(machine, family):
    assert chip.family(machine) == family


@pytest.mark.parametrize(("board", "before", "pin"), [("pico2", PICO2, 25), ("esp32-s3", S3, 2)])
def test_a_suspended_bus_stops_only_the_serial_line(board, before, pin):
    script = """
world.at(3, lambda: world.suspend(True))
world.at(15, lambda: (world.suspend(False), world.send(b"hello\\n")))
"""
    settings = {"sampler": "timer", "led_pin": pin, "led_kind": "plain"}
    result = run(script + LED.format(pin=pin), 20, before, board=board, **settings)
    assert result.stats["lost"] == 0 and len(flashes(result)) >= 23 and np.diff(flashes(result)).max() < 1.5
    assert len(result.all("hello")) == 2 and result.messages[-1].kind == "bye"


def test_a_host_that_does_not_read_does_not_keep_the_board_awake():
    def waits(script):
        after = "result['waits'] = world.waits"
        return run(script, 20, PICO2, after, "pico2", sampler="timer").result["waits"]

    assert waits("world.host_reads = False") < 1.1 * waits("") < 20 * 18


def test_a_pico_writes_whole_lines():
    result = run(before=PICO2, after="result['writes'] = world.writes", board="pico2", sampler="timer")
    assert result.result["writes"] == [len(line) for line in result.result["serial"].splitlines(True)[-20:]]


def test_usb_serial_jtag_never_gets_a_full_packet():
    result = run(before=C3, after="result['writes'] = world.writes", board="esp32-c3", led_pin=None, raw=True)
    assert 60 < max(result.result["writes"]) < 64


@pytest.mark.parametrize("seconds", [3.003, 3.1, 3.215, 3.33])
@pytest.mark.parametrize(("board", "before"), [("esp32", ""), ("esp32-c3", C3)])
def test_ctrl_c_leaves_whole_lines_and_bye(board, before, seconds):
    flood = f"world.at({seconds} - 0.01, lambda: world.send(b'stats\\n' * 8))"
    result = run(flood, seconds, before, board=board, led_pin=None, raw=True)
    assert len(result.all("stats")) == 9 and result.messages[-1].kind == "bye"
    assert result.result["serial"].endswith("\r\n") and result.reader.damaged == result.reader.missing == 0
    assert sum(len(line["d"].split(",")) for line in result.all("raw")) > 250 * (seconds - 0.1)


def test_ctrl_c_ends_the_rest_that_a_stalled_write_began():
    script = "world.host_reads = False\nworld.at(11.99, lambda: setattr(world, 'host_reads', True))"
    result = run(script, 12, S3, board="esp32-s3", led_pin=None)
    assert result.messages[-1].kind == "bye"


def test_ctrl_c_does_not_wait_for_a_host_that_is_not_reading():
    result = run("world.host_reads = False", 6, PICO2, board="pico2", sampler="timer")
    assert result.result["ended_s"] < 6.6


def test_a_release_that_hangs_on_output_says_so_once_and_goes_on_in_silence():
    script = "world.host_reads = False\n" + LED.format(pin=2)
    result = run(script, 12, S3 + "world.version = (1, 26, 0)", board="esp32-s3", led_pin=2, led_kind="plain")
    (error,) = result.messages
    assert "1.26.1" in error.fields["text"] and len(result.result["serial"]) < 200 and len(flashes(result)) >= 13


def test_a_dead_timer_is_told_and_started_again():
    result = run("world.at(6, world.timers.clear)", 16)
    (error,) = result.all("error")
    assert error["code"] == "hardware" and "no samples come from the ad8232" in error["text"]
    kinds = [message.kind for message in result.messages]
    assert kinds.count("hello") == 2 and kinds[kinds.index("error") :].count("beat") >= 7


def test_a_timer_that_never_fires_is_told_again_and_again():
    result = run("world.timer_start_us = 1 << 29", 10)
    assert [error["code"] for error in result.all("error")] == ["hardware"] * 4 and not result.all("beat")


@pytest.mark.parametrize("start_us", [2400, 2990, 9000])
def test_a_timer_that_starts_late_makes_no_sample_late(start_us):
    result = run(f"world.timer_start_us = {start_us}")
    assert result.stats["late"] == result.stats["lost"] == 0


@pytest.mark.parametrize("error_us", [-40, -1, 1, 40])
def test_a_drifting_timer_keeps_the_indices_true_and_only_slips_count_as_late(error_us):
    result = run(f"world.timer_error_us = {error_us}", 40)
    result.assert_true_beats(tolerance_s=0.013)
    assert result.stats["lost"] == 0 and result.stats["late"] == pytest.approx(max(0, 2.5 * error_us), abs=3)


def test_an_rp2350_input_that_was_once_high_does_not_stay_so():
    script = "world.inputs[14] = lambda: 4000000 < world.now_us < 7000000"
    result = run(script, 15, PICO2, board="pico2", sampler="timer")
    assert result.states == ["learning", "good", "leads_off", "learning", "good"]


@pytest.mark.parametrize("half_period_us", [10000, 8333])
@pytest.mark.parametrize("start_us", [5000000, 5203000, 5407000])
def test_a_lead_off_pin_that_toggles_with_the_mains_is_seen_and_stays_off(half_period_us, start_us):
    result = run(f"world.inputs[32] = lambda: world.now_us > {start_us} and world.now_us // {half_period_us} % 2", 15)
    first = next(status for status in result.all("status") if status["state"] == "leads_off")
    assert result.states == ["learning", "good", "leads_off"] and int(first["n"]) / 250 < start_us / 1e6 + 1.2


def test_a_status_comes_every_second_of_signal():
    counts = [int(status["n"]) for status in run(seconds=40).all("status") if status["state"] == "good"]
    assert np.mean(np.diff(counts)) == pytest.approx(250, abs=3) and np.diff(counts).max() < 340


def test_an_inverted_led_is_lit_by_a_low_level():
    result = run(LED.format(pin=2), led_kind="inverted")
    lit, dark = flashes(result, 0), flashes(result, 1)
    assert len(lit) == len(result.all("beat")) and result.result["led"][-1][1] == 1
    assert dark[1 : len(lit)] - lit[:-1] == pytest.approx(0.06, abs=0.005)


def test_an_addressable_led_flashes_too():
    script = """
class NeoPixel(dict):
    def __init__(self, pin, n):
        super().__init__()
    def write(self):
        result["colours"].append(self[0])
result["colours"], sys.modules["neopixel"] = [], Namespace()
sys.modules["neopixel"].NeoPixel = NeoPixel
"""
    result = run(script, led_kind="neopixel")
    colours = result.result["colours"]
    assert sum(map(any, colours)) == len(result.all("beat")) > 10 and not any(colours[-1])


@pytest.mark.parametrize(
    ("fault", "code", "words"),
    [
        ("RuntimeError('a loop is wrong; flash again')", "install", "a loop is wrong; flash again"),
        ("MemoryError()", "memory", "smaller detector"),
        ("ZeroDivisionError('oops')", "fault", r"Traceback.*in fail.*ZeroDivisionError: oops$"),
    ],
)
def test_any_fault_reaches_the_host_and_frees_the_hardware(fault, code, words):
    script = f"""
from uqrs.tracker import Tracker
def fail(*arguments):
    raise {fault}
Tracker.feed = fail
"""
    errors = run(script, 3).all("error")
    assert {error["code"] for error in errors} == {code} and re.search(words, " ".join(e["text"] for e in errors))
    assert [error.get("left", "0") for error in errors].count("0") == 2


def test_a_lack_of_executable_memory_gets_its_own_advice():
    script = """
from uqrs import imports
imports.load = lambda name, load=imports.load: bytearray(1 << 29) if "loop_mains" in name else load(name)
"""
    error = run(script, 3).all("error")[0]
    assert error["code"] == "memory" and "machine code; call uqrs.reserve" in error["text"]


@pytest.mark.parametrize(("chip_name", "board"), [("ESP32", "esp32"), ("ESP32C3", "esp32-c3")])
def test_reserving_loads_all_the_machine_code_that_a_start_needs(chip_name, board):
    settings = board_profile(board) | {"ble": False, "labels": True, "trigger_pin": 20, "record": "beats"}
    script = f"""
import uqrs
loops = lambda: sorted(name for name in sys.modules if ".loop_" in name)
uqrs.reserve(**{settings!r})
result["reserved"] = loops()
chip.NAME = ""  # so that the start reserves nothing
uqrs.start(**{settings!r}).stop()
result["needed"], chip.NAME = loops(), {chip_name!r}
"""
    before = f"world.chip_name = {chip_name!r}"
    result = run("from uqrs.board import chip" + script, 1, before, board=board, led_pin=None).result
    assert result["reserved"] == result["needed"] and "uqrs.trigger.loop_trigger" in result["needed"]
    assert not any("dsp" in name or "waves" in name for name in result["reserved"])


def test_a_fault_in_telling_of_a_fault_does_not_end_the_monitor():
    script = """
from uqrs.link import Link
from uqrs.tracker import Tracker
def without_memory(method, until_s):
    return lambda *arguments: bytearray(1 << 29) if 1 < world.now_us / 1e6 < until_s else method(*arguments)
Tracker.feed, Link.send = without_memory(Tracker.feed, 1.2), without_memory(Link.send, 1.2)
world.watchers[2] = lambda level: world.advance(50000)
"""
    result = run(script, 8)
    assert len(result.all("hello")) == 2 and len(result.all("beat")) > 5 and result.messages[-1].kind == "bye"


def test_a_suspend_is_masked_again_after_the_usb_stack_has_unmasked_it():
    script = """
world.at(2, lambda: setattr(world, "told_of_suspend", True))
world.at(4, lambda: world.suspend(True))
world.at(9, lambda: (world.suspend(False), world.send(b"hello\\n")))
"""
    assert run(script, 12, S3, board="esp32-s3", led_pin=None, raw=True).stats["lost"] == 0


def test_the_monitor_sleeps_while_no_beat_can_come_and_none_is_late_for_it():
    result = run(LED.format(pin=2), 30, after="result['waits'] = world.waits", led_kind="plain", frontend="demo")
    delays = flashes(result) - result.beat_times()
    assert len(delays) > 30 and delays.max() < 0.4 and result.result["waits"] < 30 * 15  # the detector's frames


@pytest.mark.parametrize("fs", [125, 250, 1000])
def test_the_default_detector_reports_no_beat_while_it_says_that_it_is_calm(fs):
    x = ecg(20, fs)[0] + np.random.default_rng(0).normal(0, 60, len(ecg(20, fs)[0])).astype(np.int16)
    detector, calm_until, promised, beats = uqrs.detector(None, fs), 0, [], 0
    for at in range(len(x)):
        if detector.feed(x[at : at + 1]):
            beats += 1
            assert at >= calm_until
        promised.append(detector.calm_ms())
        calm_until = max(calm_until, at + promised[-1] * fs // 1000)
    assert beats >= 20 and np.mean(promised) > 25  # nearly half a frame
