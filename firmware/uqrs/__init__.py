"""Streaming R-peak detection for MicroPython and CPython."""

TYPE_CHECKING = False
if TYPE_CHECKING:
    from os import PathLike
    from typing import Any

    from numpy.typing import ArrayLike

    from uqrs.interfaces import Detector
    from uqrs.offline.arrays import Indices

__version__ = "0.1.0"

DEFAULT_DETECTOR = "learned"
DETECTORS = (
    "learned",
    "bandpass",
    "swt",
    "hos",
    "emd-rms",
    "emd-product",
    "hat",
    "wat",
    "hwat",
    "what",
    "two-pass",
    "db6",
)
MIN_RATE_HZ = 125
MAX_RATE_HZ = 1000


def _load() -> "Any":
    return __import__("uqrs.choices", None, None, ("_",))


def check_rate(fs: float) -> None:
    """Raise ValueError unless the detectors work at `fs` samples a second."""
    if not (isinstance(fs, (int, float)) and MIN_RATE_HZ <= fs <= MAX_RATE_HZ):
        _load().check_rate(fs)


def check_name(name: "str | None") -> str:
    """Return the detector's name, the default for None; raise ValueError for an unknown one."""
    if name is None:
        return DEFAULT_DETECTOR
    return name if name in DETECTORS else _load().check_name(name)


def detector(name: "str | None" = None, fs: float = 250, bits: "int | None" = None) -> "Detector":
    """Make a detector for samples at `fs` Hz. Only the chosen method is imported.

    Give `bits` for a source that does not fit 16 signed bits: 16 for `read_u16`, or up to 24.
    """
    name = check_name(name)
    check_rate(fs)
    if bits is not None or name not in DETECTORS:
        return _load().detector(name, fs, bits)  # type: ignore[no-any-return]
    if name != DEFAULT_DETECTOR:
        # Lowest first. An import within an import takes 600 bytes of a Pico's 8 KB stack.
        import uqrs.kernels.block  # isort: split
        import uqrs.detectors.pipeline  # noqa: F401
    module = __import__("uqrs.detectors." + name.replace("-", "_"), None, None, ("_",))
    return module.Detector(float(fs))  # type: ignore[no-any-return]


def detect(
    signal: "ArrayLike", fs: float, detector: "str | PathLike[str] | None" = None, time_scale: float = 1
) -> "Indices":
    """The R peaks of a whole signal, as indices in its own rate. The unit is any, and NaN marks a missing sample.

    `time_scale` is for a heart that many times as fast as a person's. On MicroPython the result is a list.
    """
    return _load().detect(signal, fs, detector, time_scale)  # type: ignore[no-any-return]
