"""A user's own detector: a class, or a file with a class `Detector(fs)`, held to the interface of the built-in ones."""

from uqrs import own_files
from uqrs.imports import load
from uqrs.kernels.counts import as_counts

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Sequence
    from typing import Any

    from uqrs.interfaces import Block

LATEST_S = 5  # after its peak, a beat can still be judged


class DetectorError(Exception):
    """A fault in the user's file. Its text is the traceback, or the rule that was broken."""


def _failure(name: object, error: Exception) -> Exception:
    if isinstance(error, MemoryError):  # which other code may have caused, and a restart may mend
        return error
    return DetectorError("the detector %s failed:\n%s" % (name, own_files.traceback_of(error)))


def class_of(name: "str | type") -> "Any":
    try:
        kind = own_files.names_in(name).get("Detector") if isinstance(name, str) else name
    except Exception as error:
        raise _failure(name, error) from None
    if not hasattr(kind, "feed"):
        raise DetectorError("%s must define a class Detector(fs) with a method feed(block)" % name)
    return kind


class Guarded:
    """Only `feed` is required of the user's class. Without a `quality`, it is taken as 100."""

    def __init__(self, name: "str | type", fs: float, parameters: "dict[str, Any]") -> None:
        self.fs = fs
        self.quality = 100
        self.qualities: Sequence[int] = ()
        self._name = getattr(name, "__name__", name)
        self._trusted: type | None = None
        self._fed = 0
        self._last = -1
        self.was_late = False  # whether a beat came when its signal was no longer kept
        kind = class_of(name)
        if parameters and getattr(kind, "PARAMETERS", None):  # a wrong one is no fault of the file's
            load("uqrs.detectors.parameters").Values(kind.PARAMETERS, parameters)
        self.inner = self._call(lambda: kind(fs, **parameters))

    def __getattr__(self, name: str) -> "Any":
        if name == "inner":
            raise AttributeError(name)
        return getattr(self.inner, name)

    def _call(self, function: "Any", *arguments: "Any") -> "Any":
        try:
            return function(*arguments)
        except Exception as error:
            raise _failure(self._name, error) from None

    def feed(self, block: "Block") -> "Sequence[int]":
        if type(block) is not self._trusted:
            block, self._trusted = as_counts(block)
        self._fed += len(block)
        return self._checked(self._call(self.inner.feed, block))

    def flush(self) -> "Sequence[int]":
        return self._checked(self._call(self.inner.flush)) if hasattr(self.inner, "flush") else ()

    def _checked(self, found: "Any") -> "Sequence[int]":
        self.quality = int(getattr(self.inner, "quality", 100))
        if found is None or isinstance(found, (int, float)):
            raise DetectorError("%s: feed and flush must return a list of indices, not %r" % (self._name, found))
        peaks = self._call(list, found)
        for r in peaks:
            if not hasattr(r, "__index__") and not isinstance(r, int) or not self._last < r < self._fed:
                raise DetectorError(
                    "%s returned the index %r after %d, with %d samples fed; indices are whole numbers that count "
                    "from the first sample ever fed, and rise" % (self._name, r, self._last, self._fed)
                )
            self._last = r
            self.was_late = self.was_late or self._fed - r > LATEST_S * self.fs
        if peaks:
            qualities = getattr(self.inner, "qualities", ())
            self.qualities = (
                [int(q) for q in qualities] if len(qualities) == len(peaks) else [self.quality] * len(peaks)
            )
        return [int(r) for r in peaks]
