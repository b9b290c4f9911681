"""Sources of samples. Each module has a `make(profile)`."""

from uqrs.imports import load

TYPE_CHECKING = False
if TYPE_CHECKING:
    from uqrs.frontends.source import Source
    from uqrs.interfaces import Profile


def make(name: str, profile: "Profile", fs: "float | None" = None) -> "Source":
    """Return the named front end, unstarted. Its `fs` is the true rate."""
    profile = profile | {"frontend": name, "fs": fs or profile["fs"]}
    frontend: Source = load("uqrs.frontends." + name).make(profile)
    return frontend
