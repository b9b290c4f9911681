"""The one way to import a module when it is first needed, be it a feature, a detector or a loop."""

import gc
import sys

from uqrs.kernels import viper

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

_faults: "dict[str, str | None]" = {}  # of the loops whose known-answer test has been run


class MissingFeatureError(ImportError):
    """Its text says how to install the feature."""


def load(name: str) -> "Any":
    """Import a module and return it. Raise MissingFeatureError if the board lacks its mip package.

    A loop is put in the form that this runtime needs. As machine code, it must pass its known-answer test, or this
    raises RuntimeError.
    """
    is_loop = ".loop_" in name or name == viper.NETWORK_LOOP
    is_new = viper.ON_MICROPYTHON and name not in sys.modules
    if is_new and is_loop and viper.NEEDS_REWRITING:
        load("uqrs.kernels.rewrite").load_rewritten(name, viper.HAS_EMITTER)
    try:
        module = __import__(name, None, None, ("_",))
    except ImportError as error:
        from uqrs.features import advice

        text = is_new and "'uqrs." in str(error) and advice(name)
        if text:
            raise MissingFeatureError(text)
        raise
    if is_loop and viper.HAS_EMITTER and name not in _faults:
        _faults[name] = load("uqrs.kernels.known_answers").complaint(name, module)
    if is_new:
        gc.collect()  # an import leaves much garbage, and what is made next should not lie scattered in it
    if _faults.get(name):
        raise RuntimeError(_faults[name])
    return module
