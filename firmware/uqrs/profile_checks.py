"""What each setting may be, whatever the chip. A board drops this module once the monitor runs."""

import json

from uqrs import detectors, wiring_checks

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

    from uqrs.interfaces import Profile

_CELL_V = {"battery_empty_v": 3.2, "battery_full_v": 4.1}  # of one lithium cell
_VSYS_PIN, _DIODE_V = 29, 0.3  # a Pico measures its battery behind a diode


def _require(profile: "Profile", key: str, valid: bool, wanted: str) -> None:
    if not valid:
        raise ValueError("%s is %s; use %s" % (key, json.dumps(profile[key]), wanted))


def _whole(value: object, low: int, high: int) -> bool:
    return isinstance(value, int) and not isinstance(value, bool) and low <= value <= high


def _word(value: object, longest: int) -> bool:
    return isinstance(value, str) and 0 < len(value) <= longest and all("+" <= c <= "z" and c != "=" for c in value)


def _is_detector(name: "Any") -> bool:
    try:
        return bool(detectors.check_name(name))
    except ValueError:
        return False


def _number(value: object, low: float, high: float) -> bool:
    return isinstance(value, (int, float)) and not isinstance(value, bool) and low <= value <= high


def _check_card(p: "Profile") -> None:
    _require(p, "card_spi_id", _whole(p["card_spi_id"], 0, 3), "0 to 3")
    if any(p[key] is not None for key in wiring_checks.CARD_PINS):
        for key in wiring_checks.CARD_PINS:
            _require(p, key, p[key] is not None, "a GPIO number, since a card needs all four of its pins")


def _check_power(p: "Profile") -> None:
    _require(p, "power", p["power"] in ("normal", "low"), "normal or low")
    valid = p["battery_divider"] is None or _number(p["battery_divider"], 1, 20)
    _require(p, "battery_divider", valid, "the battery's voltage over the pin's, from 1 to 20")
    has_diode = p["battery_pin"] == _VSYS_PIN and p["battery_empty_v"] is p["battery_full_v"] is None
    for key, volts in _CELL_V.items():
        if p[key] is None:
            p[key] = volts - _DIODE_V * has_diode
    _require(p, "battery_empty_v", _number(p["battery_empty_v"], 1, 30), "volts, from 1 to 30")
    valid = _number(p["battery_full_v"], p["battery_empty_v"] + 0.1, 40)
    _require(p, "battery_full_v", valid, "volts, at least 0.1 above battery_empty_v")


def _check_parameters(p: "Profile") -> None:
    """The detector checks each one, when it is made."""
    valid = p.get("parameters") is None or isinstance(p["parameters"], dict)
    _require(p, "parameters", valid, 'an object such as {"factor": 1.2}, or null')


def overlay(values: "Profile", changes: "Profile", defaults: "Profile") -> None:
    """A key that is no setting becomes a parameter, if the detector has any. Another detector starts without."""
    if changes.get("detector", values.get("detector")) != values.get("detector") and values.get("parameters"):
        values["parameters"] = None
    values.update({key: changes[key] for key in changes if key in defaults})
    loose = {key: changes[key] for key in changes if key not in defaults}
    if loose and values.get("detector") not in (None, detectors.DEFAULT_DETECTOR):
        _check_parameters(values)
        values["parameters"] = dict(values.get("parameters") or {}, **loose)
    else:
        values.update(loose)


def check(p: "Profile", defaults: "Profile", front_ends: "tuple[str, ...]", has_own_frontend: bool) -> None:
    for key in p:
        if key not in defaults:
            raise ValueError("unknown setting %r; choose from %s" % (key, ", ".join(sorted(defaults))))
    version = defaults["format"]
    _require(p, "format", p["format"] == version, "%d, or a newer uqrs" % version)
    _require(p, "board", _word(p["board"], 24), "one word of up to 24 characters")
    valid = _word(p["frontend"], 32) if has_own_frontend else p["frontend"] in front_ends
    _require(p, "frontend", valid, "one of %s, or a .py file with a short, plain name" % ", ".join(front_ends))
    _require(p, "detector", _is_detector(p["detector"]), "one of " + ", ".join(detectors.DETECTORS))
    _check_parameters(p)
    rates = detectors.MIN_RATE_HZ, detectors.MAX_RATE_HZ
    _require(p, "fs", _number(p["fs"], *rates), "a number from %d to %d" % rates)
    _require(p, "sampler", p["sampler"] in ("auto", "dma", "timer"), "auto, dma or timer")
    _require(p, "spi_id", _whole(p["spi_id"], 0, 3), "0 to 3")
    for key in p:
        if key.endswith("_pin"):
            named = key == "led_pin" and _word(p[key], 12)
            _require(p, key, p[key] is None or _whole(p[key], 0, 63) or named, "a GPIO number, or null")
    _check_card(p)
    _check_power(p)
    wiring_checks.pins_in_use(p)
    for key in ("ble", "ble_link", "ble_insecure", "raw", "waves", "labels", "breathing", "steady"):
        _require(p, key, isinstance(p[key], bool), "true or false")
    _require(p, "led_kind", p["led_kind"] in ("plain", "inverted", "neopixel"), "plain, inverted or neopixel")
    code = p["ble_passkey"]  # text where it starts with 0
    digits = type(code) in (int, str) and len(str(code)) == 6 and all("0" <= c <= "9" for c in str(code))
    if code is not None and not digits:  # never shown, as a slip may be close to the real one
        raise ValueError("ble_passkey must be six digits, or null")
    _require(p, "ble_link", p["ble"] or not p["ble_link"], "false, or set ble to true")
    secured = code is not None or p["ble_insecure"]
    _require(p, "ble_link", secured or not p["ble_link"], "false, or set ble_passkey to six digits")
    name = p["ble_name"]
    _require(p, "ble_name", isinstance(name, str) and 0 < len(name.encode()) <= 18, "a name of 1 to 18 bytes")
    valid = _whole(p["watchdog_ms"], 0, 0) or _whole(p["watchdog_ms"], 2000, 8388)
    _require(p, "watchdog_ms", valid, "0 (off) or 2000 to 8388")
    if p["record"] is None or p["record"] is False:
        p["record"] = "off"
    _require(p, "record", p["record"] in ("off", "beats", "strips", "signal"), "off, beats, strips or signal")
    valid = isinstance(p["record_folder"], str) and 0 < len(p["record_folder"]) <= 64
    _require(p, "record_folder", valid, "a path of 1 to 64 characters")
    _require(p, "record_reserve_kb", _whole(p["record_reserve_kb"], 0, 1000000), "0 to 1000000")
