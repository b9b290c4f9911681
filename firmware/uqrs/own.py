"""A user's own detector: a class, or a file with a class `Detector(fs)`, held to the interface of the built-in ones."""

import sys

from uqrs import features
from uqrs.imports import load
from uqrs.kernels.counts import as_counts
from uqrs.kernels.viper import ON_MICROPYTHON

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Sequence
    from typing import Any

    from uqrs.interfaces import Block

PACKAGE = "uqrs_own"  # where `uqrs flash` and the runtimes put the file, to be named own-NAME
LATEST_S = 5  # after its peak, a beat can still be judged


class DetectorError(Exception):
    """A fault in the user's file. Its text is the traceback, or the rule that was broken."""


def _traceback(error: BaseException) -> str:
    if hasattr(sys, "print_exception"):
        text = __import__("io").StringIO()
        sys.print_exception(error, text)
        lines = [line for line in text.getvalue().split("\n") if "uqrs/own.py" not in line and "uqrs.own" not in line]
        return "\n".join(lines).strip()
    frames: Any = error.__traceback__
    while frames and frames.tb_frame.f_globals is globals():
        frames = frames.tb_next
    return "".join(__import__("traceback").format_exception(type(error), error, frames)).strip()


def _source(name: str) -> "Any":
    return open(name if name.endswith(".py") else "%s/%s.py" % (__import__(PACKAGE).__path__, name[4:]))


def check_present(name: str) -> None:
    """Raise ValueError if there is no such file. One that is at hand as source is not run to find out."""
    try:
        _source(name).close()
    except (ImportError, OSError):
        try:
            _load(name)  # it may be compiled or frozen
        except (ImportError, OSError):
            raise ValueError("there is no detector %s here; install it with `uqrs flash --detector FILE`" % name)
        except Exception:
            pass  # it is there, and `Guarded` will tell its fault


def _modules_in(line: str) -> "list[str]":
    """The modules of uqrs that a line imports at the top level, or may make a detector of."""
    if line.startswith("from uqrs.") or line.startswith("import uqrs."):
        words = line.split("#")[0].replace(",", " ").split()
        of_a_package = words[3:] if words[1] in ("uqrs.dsp", "uqrs.detectors") else []
        return [words[1]] + [words[1] + "." + word for word in of_a_package]
    if "detector(" in line:
        quoted = line.replace("'", '"').split('"')[1::2]
        return ["uqrs.detectors." + word.replace("-", "_") for word in quoted]
    return []


def import_ahead(name: "str | type", under_papers: "Sequence[str]") -> None:
    """Import the modules of uqrs that the file will. A Pico's stack has no room for that within the file's import."""
    if not ON_MICROPYTHON or not isinstance(name, str):
        return
    try:
        with _source(name) as file:
            named = [module for line in file for module in _modules_in(line)]
    except (ImportError, OSError, UnicodeError):
        return  # loading it will say why
    for module in under_papers if features.PAPERS in map(features.owner, named) else ():
        load(module)
    for module in named:
        try:
            load(module)
        except ImportError:
            pass  # the file's own line will say so


class _Module:
    pass


def _load(name: str) -> "Any":
    if not name.endswith(".py"):
        return __import__(PACKAGE + "." + name[4:], None, None, ("Detector",))
    # Not by `import`, which would take a file called `swt.py` or `signal.py` for another module.
    with open(name, "rb") as file:
        code = compile(file.read(), name, "exec")
    if hasattr(sys, "print_exception"):
        scope: dict[str, Any] = {"__name__": PACKAGE, "__file__": name}
        exec(code, scope)
        module: Any = _Module()
        if "Detector" in scope:
            module.Detector = scope["Detector"]
        return module
    module = sys.modules[PACKAGE + "_file"] = type(sys)(PACKAGE + "_file")  # dataclasses look their module up
    module.__file__ = name
    exec(code, module.__dict__)
    return module


def _failure(name: object, error: Exception) -> Exception:
    if isinstance(error, MemoryError):  # which other code may have caused, and a restart may mend
        return error
    return DetectorError("the detector %s failed:\n%s" % (name, _traceback(error)))


def class_of(name: "str | type") -> "Any":
    try:
        kind = getattr(_load(name), "Detector", None) if isinstance(name, str) else name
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
