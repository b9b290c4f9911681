"""Sources of samples, each with a `make(profile)`."""

from uqrs.frontends.source import Source, is_own
from uqrs.imports import load


def make(name: str, profile: "dict[str, object]", fs: "float | None" = None) -> Source:
    """Return the named front end, unstarted. Its `fs` is the true rate."""
    module = load("uqrs.frontends." + ("own" if is_own(name) else name))
    frontend: Source = module.make(profile | {"frontend": name, "fs": fs or profile["fs"]})
    return frontend
