"""A detector's parameters, as the host checks and shows them."""

import importlib
from collections.abc import Mapping
from typing import TYPE_CHECKING, Any

from uqrs import detectors, own
from uqrs_host.errors import UserError

if TYPE_CHECKING:
    from uqrs.detectors.parameters import Declared

_ARGUMENTS = ("name", "detector", "signal", "fs", "bits", "time_scale")  # of the functions that pass them on


def name_of(detector: str | type | None) -> str:
    named = detectors.check_name(detector)
    return str(getattr(named, "__name__", named))


def class_of(detector: str | type | None) -> Any:
    named = detectors.check_name(detector)
    if named in detectors.DETECTORS:
        return importlib.import_module(f"uqrs.detectors.{named.replace('-', '_')}").Detector
    return own.class_of(named)


def declared(detector: str | type | None) -> "Declared":
    return tuple(getattr(class_of(detector), "PARAMETERS", ()))


def check(detector: str | type | None, parameters: Mapping[str, Any], fs: float = detectors.MAX_RATE_HZ) -> None:
    """Raise UserError unless the detector can be made with them."""
    if not parameters:
        return
    from uqrs.detectors.parameters import Values

    try:
        if own_ones := declared(detector):
            Values(own_ones, dict(parameters))
        if taken := [name for name in parameters if name in _ARGUMENTS]:
            raise ValueError(f"no parameter can be called {taken[0]}")
        detectors.detector(detector, fs, **parameters)
    except ValueError as error:
        name = name_of(detector)
        raise UserError(str(error) if str(error).startswith(f"{name} has") else f"{name}: {error}") from error


def text(value: object) -> str:
    if isinstance(value, bool):
        return "on" if value else "off"
    return f"{value:g}" if isinstance(value, float) else str(value)


def listed(parameters: Mapping[str, Any]) -> str:
    return " ".join(f"{name}={text(value)}" for name, value in parameters.items())


def title(detector: str, parameters: Mapping[str, Any]) -> str:
    return f"{detector} ({listed(parameters)})" if parameters else detector
