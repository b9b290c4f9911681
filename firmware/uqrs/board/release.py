"""Gives back the memory of a detector's code, when another detector is chosen."""

import gc

from uqrs import detectors, features, imports
from uqrs.board import chip


def release_for(detector: object) -> None:
    """Forget the detectors' modules that `imports.load` imported, but for those that this one rests on.

    A module that a program has imported itself stays, with whatever the program has set in it.
    """
    needed: tuple[str, ...] = detectors.UNDER_PAPERS + ("uqrs.witness", "uqrs.witness.judge")
    if detector == detectors.DEFAULT_DETECTOR:
        needed = ()
    keep_loops = chip.NAME.startswith("ESP32")  # which never gets back the memory of machine code
    for loaded in [name for name in imports.releasable if name not in needed]:
        for module in imports.releasable.pop(loaded):
            of_the_core = module != loaded and not features.owner(module)
            if not of_the_core and not (keep_loops and ".loop_" in module):
                imports.forget(module)
    gc.collect()
