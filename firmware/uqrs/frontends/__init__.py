"""Sources of samples, each with a `make(profile)`."""

from uqrs.imports import load
from uqrs.profile import is_own

TYPE_CHECKING = False
if TYPE_CHECKING:
    from uqrs.frontends.source import Source
    from uqrs.interfaces import Profile


def make(name: str, profile: "Profile", fs: "float | None" = None) -> "Source":
    """Return the named front end, unstarted. Its `fs` is the true rate."""
    module = load("uqrs.frontends.own" if is_own(name) else "uqrs.frontends." + name)
    frontend: Source = module.make(profile | {"frontend": name, "fs": fs or profile["fs"]})
    return frontend
