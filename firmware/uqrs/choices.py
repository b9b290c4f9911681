"""The seldom-run side of `uqrs/__init__.py`, whose own text stays in a board's memory: refusals and wrappers."""

import sys

import uqrs

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

    from uqrs.interfaces import Detector


def check_rate(fs: "Any") -> None:
    """Raise the error for a rate that is no number or is out of range."""
    if not isinstance(fs, (int, float)) and not hasattr(fs, "__float__"):
        raise ValueError("the sampling rate must be a number, not %r" % (fs,))
    if not uqrs.MIN_RATE_HZ <= fs <= uqrs.MAX_RATE_HZ:
        raise ValueError(
            "sampling rate %g Hz is out of range; use %d to %d Hz" % (fs, uqrs.MIN_RATE_HZ, uqrs.MAX_RATE_HZ)
        )


def check_name(name: "Any") -> str:
    """The name of a user's own detector."""
    if not isinstance(name, str) or not (name.endswith(".py") or name.startswith("own-")):
        raise ValueError("unknown detector %r; choose from %s, or name a .py file" % (name, ", ".join(uqrs.DETECTORS)))
    return name


def detector(name: str, fs: float, bits: "int | None") -> "Detector":
    """A user's own detector, or any detector for wide samples."""
    if bits is not None:
        from uqrs.wide import Wide

        return Wide(uqrs.detector(name, fs), bits)
    from uqrs.own import Guarded, stages_of

    for module in stages_of(name):  # from here, since a Pico's stack has no room for them within the file's import
        try:
            __import__(module)
        except ImportError:
            pass  # the file's own line will say so
    return Guarded(name, float(fs))


def detect(signal: "Any", fs: float, name: "Any", time_scale: float) -> "Any":
    if sys.implementation.name == "micropython":
        from uqrs import whole

        return whole.detect(signal, fs / time_scale, name)
    from uqrs.offline import arrays

    return arrays.detect(signal, fs, name, time_scale)
