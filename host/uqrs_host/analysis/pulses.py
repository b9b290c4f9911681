"""The trigger's pulses for a recording, as a board would give them but for the time to read the samples."""

from collections.abc import Iterable

import numpy as np
from numpy.typing import NDArray

from uqrs.kernels.cpython import compile_loops
from uqrs.tracker import Tracker
from uqrs.trigger import Trigger
from uqrs_host.files.recording import Piece

_BLOCK_S = 0.1  # within the trigger's refractory time, so a block holds one pulse at most


def pulses(tracker: Tracker, trigger: Trigger, pieces: Iterable[Piece]) -> NDArray[np.int64]:
    """The index of the sample on which each fires."""
    compile_loops()
    found, size = [], round(_BLOCK_S * tracker.fs)
    for piece in pieces:
        if isinstance(piece, int):
            tracker.skip(piece)
            trigger.follow()
            continue
        for start in range(0, len(piece), size):
            block = piece[start : start + size]
            if fired := trigger.feed(block, len(block)):
                found.append(tracker.count + fired - 1)
            tracker.feed(block)
            trigger.follow()
    return np.array(found, dtype=np.int64)
