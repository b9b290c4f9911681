"""Sources of samples, each with a `make(profile)`."""

from uqrs.imports import load

TYPE_CHECKING = False
if TYPE_CHECKING:
    from uqrs.frontends.source import Source
    from uqrs.interfaces import Profile


def make(name: str, profile: "Profile", fs: "float | None" = None) -> "Source":
    """Return the named front end, unstarted. Its `fs` is the true rate."""
    frontend: Source = load("uqrs.frontends." + name).make(profile | {"frontend": name, "fs": fs or profile["fs"]})
    return frontend
