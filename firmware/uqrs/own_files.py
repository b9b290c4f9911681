"""Finds and runs a user's file: NAME.py where it lies, or own-NAME, as it is called once it is installed."""

import sys

from uqrs import tracebacks
from uqrs.imports import load
from uqrs.kernels.viper import ON_MICROPYTHON

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Sequence
    from typing import Any

PACKAGE = "uqrs_own"  # where `uqrs flash` and the runtimes put such files
_CALLERS = ("own", "own_files", "frontends.own", "frontends.guarded", "frontends.buffered")


def names_in(name: str) -> "dict[str, Any]":
    """Run the file, and return what it defines."""
    if not name.endswith(".py"):
        return __import__(PACKAGE + "." + name[4:], None, None, ("_",)).__dict__
    # Not by `import`, which would take a file called `swt.py` or `signal.py` for another module.
    with open(name, "rb") as file:
        code = compile(file.read(), name, "exec")
    names = {"__name__": PACKAGE}
    if not ON_MICROPYTHON:  # dataclasses look their module up
        module = sys.modules[PACKAGE + "_file"] = type(sys)(PACKAGE + "_file")
        names = module.__dict__
    names["__file__"] = name
    exec(code, names)
    return names


def traceback_of(error: BaseException) -> str:
    """Return the traceback without the frames of the modules that load and call a user's code."""
    lines, is_ours = [], False
    for line in tracebacks.text(error).strip().split("\n"):
        if not line.startswith("    "):  # CPython shows a frame's source below it
            dotted = line.replace("/", ".").replace("\\", ".").replace('.py"', '"')
            is_ours = any('uqrs.%s"' % name in dotted for name in _CALLERS)
        if not is_ours:
            lines.append(line)
    return "\n".join(lines)


def _source(name: str) -> "Any":
    return open(name if name.endswith(".py") else "%s/%s.py" % (__import__(PACKAGE).__path__, name[4:]))


def check_present(name: str) -> None:
    """Raise ValueError if there is no such file. One that is at hand as source is not run to find out."""
    try:
        _source(name).close()
    except (ImportError, OSError):
        try:
            names_in(name)  # it may be compiled or frozen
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
    features = load("uqrs.features")
    for module in under_papers if features.PAPERS in map(features.owner, named) else ():
        load(module)
    for module in named:
        try:
            load(module)
        except ImportError:
            pass  # the file's own line will say so
