"""Makes a front end of what a user gives: a function, an object, a class, or a file that defines one of them."""

from uqrs import detectors
from uqrs.frontends import periodic, ring  # noqa: F401 (lowest first, to spare a Pico's stack)
from uqrs.frontends.buffered import Buffered, Sampled
from uqrs.frontends.guarded import FrontEndError, Guarded, described
from uqrs.imports import load

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable
    from typing import Any

    from uqrs.interfaces import Profile


class _Called(Sampled):
    def __init__(self, function: "Callable[[], int | None]") -> None:
        self._function = function

    def sample(self) -> "int | None":
        return self._function()


def _defined_in(name: str) -> "Any":
    names = load("uqrs.own_files").names_in(name)
    found = names.get("FrontEnd") or names.get("read_sample")
    if not found:
        raise ValueError("%s must define a function read_sample() or a class FrontEnd" % name)
    return found


def _made(profile: "Profile") -> "Any":
    try:
        given = profile["own_frontend"] if "own_frontend" in profile else _defined_in(profile["frontend"])
        return given() if isinstance(given, type) else given
    except MemoryError:
        raise
    except Exception as error:
        raise FrontEndError(described(error)) from None


def make(profile: "Profile") -> Guarded:
    made = _made(profile)
    if not hasattr(made, "read"):
        if not callable(made):
            raise ValueError("frontend is %r; use a function that returns a sample, or an object with read" % (made,))
        made = _Called(made)
    fs = getattr(made, "fs", None) or profile["fs"]
    detectors.check_rate(fs)
    if isinstance(made, Buffered):
        made.prepare(fs)
        fs = made.fs
    return Guarded(made, fs)
