"""The one way to import a module when it is first needed."""

import gc
import sys

from uqrs.kernels.viper import ON_MICROPYTHON

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

releasable: "dict[str, list[str]]" = {}  # for each detector's module given to `load`, all that it brought in


class MissingFeatureError(ImportError):
    """Its text says how to install the feature."""


def load(module: str, of_a_detector: bool = False) -> "Any":
    """MissingFeatureError if the board lacks the module's mip package. A detector's modules can be released again."""
    if not ON_MICROPYTHON or module in sys.modules:
        return __import__(module, None, None, ("_",))
    before = set(sys.modules)
    try:
        return __import__(module, None, None, ("_",))
    except ImportError as error:
        from uqrs.features import owner

        feature = owner(module)
        if not (feature and feature.package and "'uqrs." in str(error)):
            raise
        advice = "run `mpremote mip install mip/%s.json` in a checkout, or `uqrs flash`" % feature.package
        raise MissingFeatureError("the package %s is not installed; %s" % (feature.package, advice))
    finally:
        if of_a_detector:
            releasable[module] = [name for name in sys.modules if name not in before]
        gc.collect()  # an import leaves much garbage, and what is made next should not lie scattered in it


def borrow(module: str) -> "Any":
    """Like `load`, but a board gets the memory back once the caller lets go of the module."""
    in_use = module in sys.modules
    borrowed = load(module)
    if ON_MICROPYTHON and not in_use:
        forget(module)
    return borrowed


def forget(module: str) -> None:
    sys.modules.pop(module, None)
    package, name = module.rsplit(".", 1)
    if hasattr(sys.modules.get(package), name):
        delattr(sys.modules[package], name)
