"""A board's settings, merged and checked as the board will."""

from typing import Any

import uqrs
from uqrs import profile as profiles
from uqrs import profile_checks, wiring_checks
from uqrs_host.analysis import parameters
from uqrs_host.board import own_files
from uqrs_host.errors import UserError

_RADIO_PINS = (23, 24, 25, 29)  # on a Pico W; the last also measures the battery


def merged(*layers: dict[str, Any]) -> dict[str, Any]:
    """Each over those before it. A detector's parameters are gathered under their one key."""
    values: dict[str, Any] = {}
    try:
        for layer in layers:
            profile_checks.overlay(values, layer, profiles.DEFAULTS)
    except ValueError as error:
        raise UserError(str(error)) from error
    return values


def _as_installed(layer: dict[str, Any]) -> dict[str, Any]:
    """Return it with a front end's file under its name on the board, where its path does not matter."""
    return layer | {"frontend": own_files.board_name(layer["frontend"])} if "frontend" in layer else layer


def validate(*layers: dict[str, Any]) -> dict[str, Any]:
    """The whole profile. A detector that only the board has checks its own parameters there."""
    try:
        profile = profiles.checked(*map(_as_installed, layers))
    except ValueError as error:
        raise UserError(str(error)) from error
    if not str(profile["detector"]).startswith("own-"):
        try:
            parameters.check(profile["detector"], profile["parameters"] or {}, profile["fs"])
        except UserError as error:
            if "unknown parameter" not in str(error):
                raise
            raise UserError(f"{error}, or the settings {', '.join(sorted(profiles.DEFAULTS))}") from error
    return profile


def validate_wiring(profile: dict[str, Any], chip: str, has_radio: bool) -> None:
    """Refuse a whole profile that cannot work on such a board."""
    try:
        wiring_checks.check(profile, chip)
    except ValueError as error:
        raise UserError(str(error)) from error
    if profile["ble"] and not has_radio:
        raise UserError("ble is true, but this board has no radio; use --set ble=false, or the right --board")
    for pin, key in wiring_checks.pins_in_use(profile).items():
        if has_radio and chip.startswith("RP") and pin in _RADIO_PINS and (key, pin) != ("battery_pin", 29):
            raise UserError(f"{key} is {pin}, which belongs to this board's radio; use another")


def without_parameters(settings: dict[str, Any]) -> dict[str, Any]:
    """For a check before the board's own detector is known: less what may be a parameter of that."""

    def may_be_one(key: str) -> bool:
        return any(key == one.name for name in uqrs.DETECTORS for one in parameters.declared(name))

    kept = {key: value for key, value in settings.items() if key in profiles.DEFAULTS or not may_be_one(key)}
    return kept | {"parameters": None}
