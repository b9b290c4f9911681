"""The battery and `power=low` on the model of an ESP32."""

from itertools import groupby

import pytest

from tests.support import modelled_board
from uqrs import profile
from uqrs_host.holter import contents

_AS_ESP32 = "from uqrs.power import battery, low\nbattery.sys = low.sys = world.system\n"


def run(folder, volts, seconds=8, script="", after="", **settings):
    """`volts` is an expression in the time `t`."""
    script = f"{_AS_ESP32}world.volts[35] = lambda: (lambda t: {volts})(world.now_us / 1e6) / 2\n{script}"
    before = f"import os\nos.chdir({str(folder)!r})"
    return modelled_board.run(script, seconds, before, after, **{"battery_pin": 35} | settings)


def test_recording_ends_when_it_is_low_and_goes_on_once_it_is_charged(tmp_path):
    result = run(tmp_path, "3.4 - t / 200 if t < 70 else 3.35 if t < 90 else 4", 115, record="beats")
    result.assert_true_beats()
    states = [status["rec"] for status in result.all("status")]
    assert [state for state, _ in groupby(states)] == [
        "beats",
        "low_battery",
        "beats",
    ]
    assert 40 < states.index("low_battery") < 56 and states[95] == "low_battery"
    assert [error["code"] for error in result.all("error")] == ["battery", "record"]
    assert list(result.all("status")[0].items())[-2:] == [("rec", "beats"), ("battery", "3.40")]
    first, second = (contents.read(path.read_bytes()) for path in sorted(tmp_path.glob("recordings/*")))
    assert first.drained_the_battery and first.volts()[-1][1] < 3.2 and not second.drained_the_battery
    assert second.volts()[0][1] == 4 and len(first.notes()) == 1 and "battery" not in first.notes()[0][1]


@pytest.mark.parametrize(("volts", "shown"), [("2.5 if 7 < t < 14 else 3.7", "3.70"), ("0.1", "-")])
def test_neither_a_dip_nor_a_missing_battery_stops_it(tmp_path, volts, shown):
    result = run(tmp_path, volts, 30, record="beats")
    assert {(status["rec"], status["battery"]) for status in result.all("status")} == {("beats", shown)}


def test_a_board_that_starts_on_an_empty_battery_makes_no_file(tmp_path):
    result = run(tmp_path, "3.0", record="beats")
    assert "battery_empty_v is 3.2" in result.all("error")[0]["text"] and result.all("beat")
    assert not list(tmp_path.iterdir())


def test_bluetooth_has_its_level_and_low_power_slows_clock_and_advertising(tmp_path):
    script = "world.at(2, lambda: result.update(hz=world.cpu_hz))"
    after = "result.update(level=world.ble.values[0x2A19], us=world.ble.interval_us, last_hz=world.cpu_hz)"
    result = run(tmp_path, "3.65", 5, script, after, ble=True, power="low")
    result.assert_true_beats()
    assert [result.result[key] for key in ("level", "us", "hz", "last_hz")] == [[50], 1022500, 80e6, 160e6]


def test_a_pico_ws_led_flashes_for_the_first_beats_and_then_seldom():
    script = """
from uqrs.board import chip, led
chip.IS_WIRELESS_RP, flashes = True, []
world.watchers["LED"] = lambda high: high and flashes.append(world.now_us / 1e6)
result["flashes"] = flashes
"""
    flashes = modelled_board.run(_AS_ESP32 + script, 120, led_pin="LED", power="low").result["flashes"]
    assert len(flashes) == 32 and flashes[29] < 27 and flashes[31] - flashes[30] > 50


@pytest.mark.parametrize(
    ("settings", "words"),
    [
        ({"power": "off"}, "normal or low"),
        ({"battery_pin": 26, "adc_pin": 26, "frontend": "ad8232"}, "a pin other than adc_pin"),
        ({"battery_divider": 0.5}, "from 1 to 20"),
        ({"battery_empty_v": 4.5}, "above battery_empty_v"),
        ({"card_cs_pin": 13}, "needs all four"),
        (
            {f"card_{name}_pin": 10 + k for k, name in enumerate(("sck", "mosi", "miso", "cs"))}
            | {"frontend": "max30003", "spi_id": 1},
            "a bus other than the front end's",
        ),
    ],
)
def test_a_wrong_setting_is_named(settings, words):
    with pytest.raises(ValueError, match=words):
        profile.checked(settings)


@pytest.mark.parametrize(
    ("settings", "limits"),
    [
        ({"battery_pin": 29}, (2.9, 3.8)),
        ({"battery_pin": 28}, (3.2, 4.1)),
        ({"battery_pin": 29, "battery_empty_v": 3.75}, (3.75, 4.1)),
    ],
)
def test_the_usual_limits_allow_for_a_picos_diode(settings, limits):
    whole = profile.checked(settings)
    assert (whole["battery_empty_v"], whole["battery_full_v"]) == pytest.approx(limits)


def test_a_pin_without_an_adc_is_named(tmp_path):
    assert "battery_pin is 5" in run(tmp_path, "4", 3, battery_pin=5).all("error")[0]["text"]
