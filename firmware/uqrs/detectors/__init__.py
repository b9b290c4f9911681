"""The detectors, by name. A paper's method is one short file, and the default is the package `learned`."""

from uqrs.imports import load

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

    from uqrs.interfaces import Detector

    Named = str | type  # a built-in name, a .py file, or a class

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

# What the papers' detectors rest on, lowest first. An import within an import takes 600 bytes of a Pico's 8 KB stack.
UNDER_PAPERS = (
    "uqrs.dsp",
    "uqrs.kernels.block",
    "uqrs.dsp.fir",
    "uqrs.detectors.pipeline",
    "uqrs.detectors.parameters",
)


def check_rate(fs: float) -> None:
    """Raise ValueError unless the detectors work at `fs` samples a second."""
    if not isinstance(fs, (int, float)) and not hasattr(fs, "__float__"):
        raise ValueError("the sampling rate must be a number, not %r" % (fs,))
    if not MIN_RATE_HZ <= fs <= MAX_RATE_HZ:
        raise ValueError("sampling rate %g Hz is out of range; use %d to %d Hz" % (fs, MIN_RATE_HZ, MAX_RATE_HZ))


def check_name(name: "Named | None") -> "Any":
    """Return the detector's name or class, the default for None; raise ValueError for an unknown one."""
    if name is None:
        return DEFAULT_DETECTOR
    if isinstance(name, type):
        return name
    if not isinstance(name, str) or not (name in DETECTORS or name.endswith(".py") or name.startswith("own-")):
        raise ValueError("unknown detector %r; choose from %s, or name a .py file" % (name, ", ".join(DETECTORS)))
    return name


def detector(
    name: "Named | None" = None, fs: float = 250, bits: "int | None" = None, **parameters: object
) -> "Detector":
    """Make a detector for samples at `fs` Hz. Only the chosen method is imported, and gets the `parameters`.

    Give `bits` for a source that does not fit 16 signed bits: 16 for `read_u16`, or up to 24.
    """
    named = check_name(name)
    check_rate(fs)
    if named == DEFAULT_DETECTOR and parameters:
        raise ValueError("%s has no parameters; choose another detector" % named)
    if named in DETECTORS:
        for module in () if named == DEFAULT_DETECTOR else UNDER_PAPERS:
            load(module)
        kind = load("uqrs.detectors." + named.replace("-", "_")).Detector
        made: Detector = kind(float(fs), **parameters)
    else:
        load("uqrs.own_files").import_ahead(named, UNDER_PAPERS)
        made = load("uqrs.own").Guarded(named, float(fs), parameters)
    if bits is not None:
        made = load("uqrs.wide").Wide(made, bits)
    return made
