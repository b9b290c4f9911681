"""Beats that a detector reports long after their peaks, as an offline one does."""

from collections import deque
from collections.abc import Iterable, Sequence

import numpy as np

from uqrs.interfaces import Block
from uqrs.own import LATEST_S
from uqrs_host import console
from uqrs_host.files.recording import Piece

_PROMPT_S = 0.3


def warn(consequence: str) -> None:
    console.warn(f"the detector reports beats over {LATEST_S} s late, so {consequence}")


def _without_gaps(indices: Sequence[int], pieces: Iterable[Piece]) -> list[int]:
    """The indices as a detector counts, which never sees a gap."""
    counted, at = np.array(indices, np.int64), 0
    for piece in pieces:
        if isinstance(piece, int):
            counted[counted >= at] = np.maximum(at, counted[counted >= at] - piece)
        else:
            at += len(piece)
    return sorted(set(counted.tolist()))


def prompt_detector(indices: Sequence[int], pieces: Iterable[Piece]) -> type:
    """A class that reports these beats in time, for one tracker. That makes a new one after each long gap."""
    waiting, fed = deque(_without_gaps(indices, pieces)), 0

    class Prompt:
        def __init__(self, fs: float) -> None:
            self._first, self._delay = fed, round(_PROMPT_S * fs)

        def feed(self, block: Block) -> list[int]:
            nonlocal fed
            fed += len(block)
            return self._before(fed - self._delay)

        def flush(self) -> list[int]:
            return self._before(fed)

        def _before(self, end: int) -> list[int]:
            found = []
            while waiting and waiting[0] < end:
                found.append(waiting.popleft() - self._first)
            return found

    return Prompt
