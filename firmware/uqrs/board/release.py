"""Gives back the memory of a detector's code, when another detector is chosen."""

import gc
import sys

from uqrs import features
from uqrs.board import chip

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Sequence


def _forget(module: str) -> None:
    sys.modules.pop(module, None)
    package, name = module.rsplit(".", 1)
    if hasattr(sys.modules.get(package), name):
        delattr(sys.modules[package], name)


def release_detectors(needed: "Sequence[str]") -> None:
    """Forget the detectors' modules that `features.load` imported, but for those `needed` and what they rest on.

    A module that a program has imported itself stays, with whatever the program has set in it.
    """
    keep_loops = chip.NAME.startswith("ESP32")  # which never gets back the memory of machine code
    for loaded in [name for name in features.imported if name not in needed]:
        for module in features.imported.pop(loaded):
            of_the_core = module != loaded and not features.owner(module)
            if not of_the_core and not (keep_loops and ".loop_" in module):
                _forget(module)
    gc.collect()
