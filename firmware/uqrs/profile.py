"""Board profiles and the user's settings: small JSON files, checked before anything is touched."""

import json

from uqrs import imports
from uqrs.frontends.source import is_own

TYPE_CHECKING = False
if TYPE_CHECKING:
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
    "parameters": None,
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
    "trigger_pin": None,
    "power": "normal",
    "battery_pin": None,
    "battery_divider": None,
    "battery_empty_v": None,
    "battery_full_v": None,
    "card_spi_id": 1,
    "card_sck_pin": None,
    "card_mosi_pin": None,
    "card_miso_pin": None,
    "card_cs_pin": None,
    "mark_pin": None,
}


def checked(*layers: "Profile") -> "Profile":
    """Each layer over the defaults and those before. Raises ValueError with a key, its value and what is allowed."""
    checks = imports.load("uqrs.profile_checks")
    profile = dict(DEFAULTS)
    for layer in layers:
        checks.overlay(profile, layer, DEFAULTS)
    checks.check(profile, DEFAULTS, FRONT_ENDS, is_own(profile["frontend"]))
    return profile


def parsed(content: bytes, path: str) -> "Profile":
    """The values in a file's content, not yet checked."""
    try:
        if len(content) > 4096 or b"\0" in content:
            raise ValueError
        values = json.loads(content[3:] if content.startswith(b"\xef\xbb\xbf") else content)
    except ValueError:
        values = None
    if not isinstance(values, dict):
        raise ValueError('%s is not a JSON object in UTF-8 of at most 4096 bytes, such as {"fs": 250}' % path)
    return values


def _read(path: str) -> "Profile":
    try:
        with open(path, "rb") as file:
            return parsed(file.read(4097), path)
    except OSError:
        return {}


def load(folder: str = "", overrides: "Profile | None" = None) -> "Profile":
    """The board's profile with the user's settings on top, and then `overrides`. Without any, the demo runs."""
    return checked(_read(folder + BOARD_FILE), _read(folder + SETTINGS_FILE), overrides or {})
