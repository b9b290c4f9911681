"""Streaming R-peak detection for MicroPython and CPython."""

from uqrs import imports
from uqrs.detectors import DEFAULT_DETECTOR as DEFAULT_DETECTOR
from uqrs.detectors import DETECTORS as DETECTORS
from uqrs.detectors import MAX_RATE_HZ as MAX_RATE_HZ
from uqrs.detectors import MIN_RATE_HZ as MIN_RATE_HZ
from uqrs.detectors import check_name as check_name
from uqrs.detectors import check_rate as check_rate
from uqrs.detectors import detector as detector
from uqrs.kernels.viper import ON_MICROPYTHON
from uqrs.version import __version__ as __version__

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable
    from os import PathLike
    from typing import Any

    from numpy.typing import ArrayLike

    from uqrs.heart import Heart
    from uqrs.offline.arrays import Indices


def detect(
    signal: "ArrayLike",
    fs: float,
    detector: "str | PathLike[str] | type | None" = None,
    time_scale: float = 1,
    **parameters: object,
) -> "Indices":
    """The R peaks of a whole signal, as indices in its own rate. The unit is any, and NaN marks a missing sample.

    `time_scale` is for a heart that many times as fast as a person's. Other keywords are the detector's parameters.
    On MicroPython the result is a list.
    """
    module = imports.load("uqrs.offline.plain" if ON_MICROPYTHON else "uqrs.offline.arrays")
    peaks: Indices = module.detect(signal, fs, detector, time_scale, parameters)
    return peaks


def start(
    serial: bool = False, history_s: float = 2, on_trigger: "Callable[[], object] | None" = None, **settings: "Any"
) -> "Heart":
    """Start the monitor, by the board's profile and settings; keywords override them. See docs/reference/api.md."""
    startup = imports.load("uqrs.startup")
    heart: Heart = startup.for_program(startup.program_profile(settings, history_s, on_trigger), serial)
    return heart


def reserve(
    serial: bool = False, history_s: float = 2, on_trigger: "Callable[[], object] | None" = None, **settings: "Any"
) -> None:
    """On an ESP32, load the machine code that `start` needs for these arguments, before the heap takes its room."""
    startup = imports.load("uqrs.startup")
    startup.reserve(startup.program_profile(settings, history_s, on_trigger))
