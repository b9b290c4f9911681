"""Labels each beat N, S, V or Q from its shape and the intervals on both sides, so one beat later."""

from uqrs.beats.beat import POOR_BELOW
from uqrs.beats.label_inputs import INPUTS, Features
from uqrs.beats.labels_weights import NETWORK
from uqrs.imports import load
from uqrs.kernels.counts import ints
from uqrs.kernels.viper import NETWORK_LOOP, const

TYPE_CHECKING = False
if TYPE_CHECKING:
    from array import array
    from collections.abc import Sequence

    from uqrs.beats.beat import Beat

_run = load(NETWORK_LOOP).run

LABELS = "NSVQ"  # the network's outputs
CELLS = const(132)  # its inputs and all its units
_LEAST_MS = const(100)  # of signal to either side of the mark
_AFTER_MS = const(385)  # the end of a shape
_SHORTEST_MS = const(150)
_LONGEST_MS = const(3000)


def _whole_ms(beat: "Beat") -> int:
    return 0 if beat.rr_ms is None else max(_SHORTEST_MS, min(int(beat.rr_ms + 0.5), _LONGEST_MS))


class Stage:
    """For beats in a ring of counts. It reads from 0.28 s before each mark to 0.39 s after it."""

    def __init__(self, fs: float, ring: "array[int]") -> None:
        self._fs = fs
        self._x = ints(CELLS)
        self._after = int(_AFTER_MS * fs / 1000) + 1
        self._least = round(_LEAST_MS * fs / 1000)
        self.begin(ring)

    def begin(self, ring: "array[int]") -> None:
        self.waiting: list[tuple[Beat, int, int]] = []  # for the end of their T wave
        self._ring = ring
        self._features = Features(self._fs, len(ring) - 1, self._x)
        self._described: Beat | None = None  # waits for the next beat

    def add(self, beat: "Beat", at: int, fed: int, usual: int) -> None:
        """Take the beat that is marked at the sample `at`, of the `fed` that the ring has had."""
        self.waiting.append((beat, at, beat.fine))

    def advance(self, fed: int, final: bool) -> "Sequence[Beat]":
        """The ring has had `fed` samples. Returns the beats that get their label now: all of them, if `final`."""
        labelled: tuple[Beat, ...] = ()
        waiting = self.waiting
        while waiting or (final and self._described):
            if self._described:
                labelled += (self._labelled(self._described, _whole_ms(waiting[0][0]) if waiting else 0),)
                self._described = None
            elif final or waiting[0][1] + self._after < fed:
                beat, at, fine = waiting.pop(0)
                if not self._describe(beat, at, fine, fed):
                    beat.label = "Q"
                    labelled += (beat,)
            else:
                break
        return labelled

    def _describe(self, beat: "Beat", at: int, fine: int, fed: int) -> bool:
        """False if too little of the beat is in the ring."""
        size = len(self._ring)
        behind, ahead = min(at, at + size - fed), fed - 1 - at
        if behind < self._least or ahead < self._least:
            return False
        at &= size - 1
        self._features.shape(self._ring, (at << 8) + fine, at - behind, at + ahead, _whole_ms(beat))
        self._described = beat
        return True

    def _labelled(self, beat: "Beat", after_ms: int) -> "Beat":
        x = self._x
        self._features.timing(_whole_ms(beat), after_ms)
        first = best = _run(NETWORK[0], x, 0, INPUTS)
        for at in range(first + 1, first + len(LABELS)):
            if x[at] > x[best]:
                best = at
        beat.label = "Q" if beat.quality < POOR_BELOW else LABELS[best - first]
        return beat
