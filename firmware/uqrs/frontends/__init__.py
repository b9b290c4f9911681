"""Sources of samples. Each module has a function `make(profile)`."""

from uqrs import imports

TYPE_CHECKING = False
if TYPE_CHECKING:
    from uqrs.interfaces import FrontEnd, Profile


def make(name: str, profile: "Profile", fs: "float | None" = None) -> "FrontEnd":
    """The named front end, not yet started. Its own `fs` is the rate that it really achieves."""
    profile = dict(profile)
    profile["fs"] = fs or profile["fs"]
    frontend: FrontEnd = imports.load("uqrs.frontends." + name).make(profile)
    return frontend
