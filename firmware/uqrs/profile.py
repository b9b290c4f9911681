"""Board profiles and the user's settings: small JSON files, checked before anything is touched."""

import json

from uqrs import detectors

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

    from uqrs.interfaces import Profile

FORMAT = 1
BOARD_FILE = "uqrs_board.json"  # replaced by every install
SETTINGS_FILE = "uqrs_settings.json"  # the user's own; its values win
FRONT_ENDS = ("ad8232", "ads1292r", "max30003", "demo", "replay")

DEFAULTS: "Profile" = {
    "format": FORMAT,
    "board": "unnamed",
    "frontend": "demo",
    "fs": 250,
    "detector": None,
    "sampler": "auto",
    "spi_id": 0,
    "adc_pin": None,
    "lo_plus_pin": None,
    "lo_minus_pin": None,
    "sck_pin": None,
    "mosi_pin": None,
    "miso_pin": None,
    "cs_pin": None,
    "drdy_pin": None,
    "reset_pin": None,
    "led_pin": None,
    "led_kind": "plain",
    "ble": False,
    "ble_name": "uqrs",
    "ble_link": False,
    "ble_passkey": None,
    "ble_insecure": False,
    "raw": False,
    "waves": False,
    "watchdog_ms": 0,
    "labels": False,
    "breathing": False,
    "steady": True,
    "record": "off",
    "record_folder": "recordings",
    "record_reserve_kb": 128,
}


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


def checked(values: "Profile") -> "Profile":
    """`values` over the defaults. Raises ValueError with the key, its value and what is allowed."""
    for key in values:
        if key not in DEFAULTS:
            raise ValueError("unknown setting %r; choose from %s" % (key, ", ".join(sorted(DEFAULTS))))
    p = dict(DEFAULTS)
    p.update(values)
    _require(p, "format", p["format"] == FORMAT, "%d, or a newer uqrs" % FORMAT)
    _require(p, "board", _word(p["board"], 24), "one word of up to 24 characters")
    _require(p, "frontend", p["frontend"] in FRONT_ENDS, "one of " + ", ".join(FRONT_ENDS))
    _require(p, "detector", _is_detector(p["detector"]), "one of " + ", ".join(detectors.DETECTORS))
    rates = detectors.MIN_RATE_HZ, detectors.MAX_RATE_HZ
    in_range = isinstance(p["fs"], (int, float)) and rates[0] <= p["fs"] <= rates[1]
    _require(p, "fs", in_range, "a number from %d to %d" % rates)
    _require(p, "sampler", p["sampler"] in ("auto", "dma", "timer"), "auto, dma or timer")
    _require(p, "spi_id", _whole(p["spi_id"], 0, 3), "0 to 3")
    for key in DEFAULTS:
        if key.endswith("_pin"):
            named = key == "led_pin" and _word(p[key], 12)
            _require(p, key, p[key] is None or _whole(p[key], 0, 63) or named, "a GPIO number, or null")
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
    _require(p, "record", p["record"] in ("off", "beats", "signal"), "off, beats or signal")
    valid = isinstance(p["record_folder"], str) and 0 < len(p["record_folder"]) <= 64
    _require(p, "record_folder", valid, "a path of 1 to 64 characters")
    _require(p, "record_reserve_kb", _whole(p["record_reserve_kb"], 0, 1000000), "0 to 1000000")
    return p


def _read(path: str) -> "Profile":
    try:
        with open(path, "rb") as file:
            content = file.read(4097)
    except OSError:
        return {}
    try:
        if len(content) > 4096 or b"\0" in content:
            raise ValueError
        values = json.loads(content[3:] if content.startswith(b"\xef\xbb\xbf") else content)
    except ValueError:
        values = None
    if not isinstance(values, dict):
        raise ValueError('%s is not a JSON object in UTF-8 of at most 4096 bytes, such as {"fs": 250}' % path)
    return values


def load(folder: str = "") -> "Profile":
    """The board's profile with the user's settings on top. Without either, the demo runs."""
    values = _read(folder + BOARD_FILE)
    values.update(_read(folder + SETTINGS_FILE))
    return checked(values)


def needed_pin(profile: "Profile", key: str) -> int:
    """The number of a pin that the front end cannot do without."""
    if profile[key] is None:
        raise ValueError("%s is null; use a GPIO number: %s needs it" % (key, profile["frontend"]))
    number: int = profile[key]
    return number
