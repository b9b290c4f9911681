"""Sources of samples. Each module has a `make(profile)`."""

from uqrs import imports

TYPE_CHECKING = False
if TYPE_CHECKING:
    from uqrs.interfaces import FrontEnd, Profile


def make(name: str, profile: "Profile", fs: "float | None" = None) -> "FrontEnd":
    """Return the named front end, unstarted. Its `fs` is the true rate."""
    profile = dict(profile)
    profile["fs"] = fs or profile["fs"]
    frontend: FrontEnd = imports.load("uqrs.frontends." + name).make(profile)
    return frontend
