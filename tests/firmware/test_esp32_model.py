"""The timer sampler, the serial faults and the outputs, against a model of `machine`."""

import numpy as np
import pytest
from bumble.core import UUID, AdvertisingData
from bumble.profiles.heart_rate_service import HeartRateService

from tests.support.modelled_board import run
from uqrs.radio import heart_rate

RP2 = "world.platform, world.serial, world.chip_name = 'rp2', 'cdc', ''\n"


@pytest.mark.parametrize(
    ("board", "before"),
    [
        ("esp32", "world.version = (1, 24)"),
        ("esp32", "world.version = (1, 27)"),
        ("esp32-c3", "world.chip_name = 'ESP32C3'"),
        ("esp32-c3", "world.chip_name, world.serial = 'ESP32C3', 'jtag'"),
        ("pico2", RP2 + "world.version = (1, 25)"),
        ("pico2", RP2 + "world.version = (1, 26)"),
    ],
)
def test_the_timer_starts_on_every_port_and_version(board, before):
    result = run(board=board, before=before, raw=True)
    result.assert_true_beats()
    assert result.states == ["learning", "good"]
    assert [result.stats[key] for key in ("lost", "late", "dropped")] == [0, 0, 0]
    assert result.result["stalled_s"] == 0 and result.reader.missing == result.reader.damaged == 0
    raw = result.all("raw")
    assert [int(line["n"]) for line in raw] == list(range(0, 25 * len(raw), 25)) and len(raw) > 110


def test_a_hard_timer_samples_on_through_garbage_collection():
    result = run(
        "world.at(5, lambda: world.advance(286000, False))", board="pico2", before=RP2 + "world.version = (1, 26)"
    )
    result.assert_true_beats()
    assert result.stats["lost"] == result.stats["late"] == 0


def test_the_hello_gives_the_rate_that_the_timer_really_has():
    result = run(fs=360, seconds=60)
    assert float(result.all("hello")[0]["fs"]) == pytest.approx(1e6 / 2778)
    result.assert_true_beats()


def test_short_hold_ups_are_late_samples_and_no_gap():
    result = run("for t in range(2, 10): world.at(t, lambda: world.advance(21000, False))\nworld.adc_failures = 2")
    result.assert_true_beats(tolerance_s=0.013)
    assert result.stats["lost"] == 0 and 30 <= result.stats["late"] <= 50 and not result.all("gap")


@pytest.mark.parametrize(("hold_up", "lost"), [("286000, False", (68, 72)), ("6000000", (985, 1000))])
def test_lost_samples_are_counted_and_indices_stay_true(hold_up, lost):
    # A pass just before leaves the ring empty.
    result = run(f"world.at(4.99, int)\nworld.at(5, lambda: world.advance({hold_up}))", seconds=20)
    (gap,) = result.all("gap")
    start, stop = int(gap["n"]) / 250, (int(gap["n"]) + int(gap["lost"])) / 250
    assert lost[0] <= result.stats["lost"] == int(gap["lost"]) <= lost[1]
    result.assert_true_beats((start - 0.1, stop + 0.1))
    first_after = np.searchsorted(result.beat_times(), stop)
    assert [k for k, beat in enumerate(result.all("beat")) if beat["rr"] == "-"] == [0, first_after]


def test_tick_wrap_around_changes_nothing():
    # Both counters wrap six seconds in.
    wrapped = run(before="world.ticks_offset_us = 1000 * (1 << 30) - 6000000", raw=True)
    assert wrapped.result["serial"].split("stats")[0] == run(raw=True).result["serial"].split("stats")[0]


@pytest.mark.parametrize(
    ("board", "before", "stalled_s"),
    [
        ("pico2", RP2, 0),
        ("esp32-s3", "world.chip_name, world.serial = 'ESP32S3', 'cdc'", 2),
        ("esp32-c3", "world.chip_name, world.serial = 'ESP32C3', 'jtag'", 0),
        ("esp32-c6", "world.chip_name, world.serial = 'ESP32C6', 'jtag'", 0),
    ],
)
def test_a_host_that_stops_reading_costs_no_sample(board, before, stalled_s):
    script = """
world.at(3, lambda: setattr(world, "host_reads", False))
world.at(25, lambda: (setattr(world, "host_reads", True), world.send(b"hello\\n")))
"""
    result = run(script, 30, before, board=board, raw=True)
    assert result.stats["lost"] == result.stats["late"] == 0 and result.stats["dropped"] > 100
    assert result.stats["beats"] == np.sum(np.array(result.result["beats_s"]) < 29.4)
    assert result.result["stalled_s"] <= stalled_s and result.reader.missing >= result.stats["dropped"]


def test_junk_and_over_long_lines_are_refused_and_counted():
    script = r"""
world.at(2, lambda: world.send(b"\xff\xfe\x00 junk\n" + b"x" * 5000 + b"\n$1 stats*00000000\nfrobnicate\nraw maybe\n"))
world.at(6, lambda: world.send(b"detector nope\rdata d=AAAA\r\nreplay fs=5\nreplay fs=nan\nreplay\n"))
"""
    result = run(script)
    result.assert_true_beats()
    assert result.stats["refused"] == 10 and result.stats["lost"] == 0
    texts = " ".join(error["text"] for error in result.all("error"))
    assert all(hint in texts for hint in ("choose from hello", "on or off", "learned, bandpass", "125 to 1000"))


def test_commands_switch_the_detector_and_the_source():
    result = run("world.at(6, lambda: world.send(b'detector swt\\nwaves on\\n'))", 14)
    assert [hello["detector"] for hello in result.all("hello")] == ["learned", "swt"]
    result.assert_true_beats((5.9, 6.2))
    assert "waves" in result.all("beat")[-1] and result.stats["heap_free"] > 0

    result = run(
        "world.at(1, lambda: world.send(b'demo\\n'))\nworld.at(6, lambda: world.send(b'replay fs=360\\n'))", 18
    )
    assert [hello["frontend"] for hello in result.all("hello")] == ["ad8232", "demo", "replay", "ad8232"]


def test_ctrl_c_inside_the_timer_callback_stops_the_firmware():
    result = run("world.at(3, lambda: setattr(world, 'interrupt_in_callback', True))")
    assert result.result["ended_s"] < 3.1 and result.messages[-1].kind == "bye"


def test_lead_off_is_debounced():
    script = """
def level():
    t = world.now_us
    return 3000000 < t < 3030000 or (6000000 < t < 10000000 and t // 8333 % 2)  # a glitch, then toggling at 60 Hz
world.inputs[32] = level
"""
    result = run(script, 18)
    assert result.states == ["learning", "good", "leads_off", "learning", "good"]
    result.assert_true_beats((5.8, 10.7))
    assert {s["bpm"] for s in result.all("status") if s["state"] == "leads_off"} == {"-"}


@pytest.mark.parametrize(("gain", "state"), [(0, "no_beat"), (40, "clipping")])
def test_status_tells_what_is_wrong(gain, state):
    result = run(
        f"world.at(5, lambda: setattr(world, 'gain', {gain}))\nworld.at(12, lambda: setattr(world, 'gain', 1))", 25
    )
    assert result.states[:3] == ["learning", "good", state] and result.states[-1] == "good"


def test_noise_gives_low_quality():
    script = """
import random
random.seed(1)
world.at(5, lambda: setattr(world, "adc", lambda: 1000 + random.getrandbits(11)))
"""
    assert run(script).states == ["learning", "good", "low_quality"]


def test_the_led_flashes_for_each_beat():
    result = run("result['led'] = []\nworld.watchers[2] = result['led'].append")
    assert sum(result.result["led"]) == len(result.all("beat")) > 10 and result.result["led"][-1] == 0


def test_the_watchdog_is_opt_in_and_armed_late():
    after = "result['dog'] = world.watchdog and [world.watchdog.armed_us, world.watchdog.longest_us]"
    assert run(after=after, seconds=14).result["dog"] is None
    armed_us, longest_us = run(after=after, seconds=14, watchdog_ms=2000).result["dog"]
    assert armed_us >= 10_000_000 and 0 < longest_us < 100_000


@pytest.mark.parametrize(
    ("settings", "words"),
    [
        ({"adc_pin": 5}, "adc_pin is 5, which has no ADC"),
        ({"adc_pin": None}, "adc_pin is null"),
        ({"lo_plus_pin": 50}, "lo_plus_pin is 50"),
        ({"led_pin": 35}, "led_pin is 35"),
        ({"fs": 5000}, "fs is 5000; use a number from 125 to 1000"),
        ({"fs": "250"}, 'fs is "250"'),
        ({"detector": "pan"}, "use one of learned, bandpass"),
        ({"sampler": "dma"}, "needs an RP2040"),
        ({"rate": 250}, "unknown setting 'rate'"),
        ({"frontend": "ads1292r", "fs": 360}, "offers 125, 250, 500"),
        ({"frontend": "max30003", "spi_id": 0}, "spi_id"),
    ],
)
def test_a_wrong_profile_value_is_told_again_and_again(settings, words):
    errors = run(seconds=5, **settings).all("error")
    assert len(errors) == 3 and errors[0]["code"] == "profile" and words in errors[0]["text"]


def test_ble_heart_rate_service():
    script = """
world.at(1, lambda: world.ble.connect())
world.at(8.5, lambda: world.ble.disconnect())
world.at(9, lambda: world.ble.connect())
world.at(9.5, lambda: setattr(world.ble, "busy", True))
world.at(11.5, lambda: setattr(world.ble, "busy", False))
world.inputs[32] = lambda: world.now_us > 13000000
"""
    after = "result.update({k: getattr(world.ble, k) for k in ('advertisements', 'notifications', 'services', 'on')})"
    result = run(script, 16, after=after, ble=True)
    result.assert_true_beats((12.8, 99))
    radio = result.result
    assert radio["services"] == [[0x180D, [[0x2A37, 0x10], [0x2A38, 0x02]]]] and not radio["on"]
    assert len(radio["advertisements"]) == 2
    advertised = AdvertisingData.from_bytes(bytes.fromhex(radio["advertisements"][1]))
    assert advertised.get(AdvertisingData.COMPLETE_LOCAL_NAME) == "uqrs"
    assert advertised.get(AdvertisingData.COMPLETE_LIST_OF_16_BIT_SERVICE_CLASS_UUIDS) == [UUID.from_16_bits(0x180D)]

    packets = [HeartRateService.HeartRateMeasurement.from_bytes(bytes.fromhex(p)) for p in radio["notifications"]]
    sent = [1000 * rr for packet in packets for rr in packet.rr_intervals or ()]
    # Intervals are withheld with the rate, so they begin with the second in which it is first known.
    intervals = [float(beat["rr"]) for beat in result.all("beat")[1:]]
    assert any(sent[:5] == pytest.approx(intervals[k : k + 5], abs=0.6) for k in range(4))
    assert packets[5].sensor_contact_detected and 68 <= packets[5].heart_rate <= 75
    assert packets[-1].sensor_contact_detected is False and packets[-1].heart_rate == 0


def test_ble_packet_for_a_rate_above_255():
    packet = heart_rate.measurement(280, True, [214.3] * 8)
    parsed = HeartRateService.HeartRateMeasurement.from_bytes(packet)
    assert (
        len(packet) <= 20 and parsed.heart_rate == 280 and parsed.rr_intervals == pytest.approx([0.2143] * 8, abs=1e-3)
    )
