"""Streaming R-peak detection for MicroPython and CPython."""

from uqrs import features
from uqrs.detectors import DEFAULT_DETECTOR as DEFAULT_DETECTOR
from uqrs.detectors import DETECTORS as DETECTORS
from uqrs.detectors import MAX_RATE_HZ as MAX_RATE_HZ
from uqrs.detectors import MIN_RATE_HZ as MIN_RATE_HZ
from uqrs.detectors import check_name as check_name
from uqrs.detectors import check_rate as check_rate
from uqrs.detectors import detector as detector
from uqrs.kernels.viper import ON_MICROPYTHON

TYPE_CHECKING = False
if TYPE_CHECKING:
    from os import PathLike

    from numpy.typing import ArrayLike

    from uqrs.offline.arrays import Indices

__version__ = "0.1.0"


def detect(
    signal: "ArrayLike", fs: float, detector: "str | PathLike[str] | None" = None, time_scale: float = 1
) -> "Indices":
    """The R peaks of a whole signal, as indices in its own rate. The unit is any, and NaN marks a missing sample.

    `time_scale` is for a heart that many times as fast as a person's. On MicroPython the result is a list.
    """
    module = features.load("uqrs.offline.plain" if ON_MICROPYTHON else "uqrs.offline.arrays")
    peaks: Indices = module.detect(signal, fs, detector, time_scale)
    return peaks
