"""Candidate peaks of a feature signal, under the refractory rule."""

from uqrs.kernels.block import kernels
from uqrs.kernels.viper import const

TYPE_CHECKING = False
if TYPE_CHECKING:
    from uqrs.interfaces import Vector

# Heights at or below this are rounding noise. Vectors count in eighths of an ADC count.
_FLOOR = const(3)


class Peak:
    """A candidate: where it is in the feature signal, how high, and a second signal's value there."""

    rule: "str | None" = None  # what decided it, unless that was its height against the threshold

    def __init__(self, at: int, height: int, witness: int) -> None:
        self.at = at
        self.height = height
        self.witness = witness
        self.r = 0  # the R peak's index in the raw signal
        self.threshold = 0.0  # set when judged


class Peaks:
    """Finds local maxima, and drops one if the signal rises above it in the next `refractory` samples.

    A lower maximum in that time is dropped too.
    """

    def __init__(self, refractory: int) -> None:
        self.refractory = refractory
        self._tail = kernels.zeros(2)
        self._last = 0  # the witness of the last sample fed
        self.count = 0
        self.held: Peak | None = None  # the peak that later samples may yet displace
        self.horizon = 0  # every peak before this position has been returned

    def feed(self, x: "Vector", witness: "Vector | None" = None) -> "list[Peak]":
        found: list[Peak] = []
        n = len(x)
        if not n:
            return found
        first = self.count - 2
        x = kernels.join(self._tail, x)
        self._tail = x[n:]
        held, refractory = self.held, self.refractory
        # The held peak's height, 0 for none, and the index from which a maximum is too far from it to compete.
        top = free = 0
        if held is not None:
            top, free = held.height, held.at + refractory - first
        for i in kernels.maxima(x, top if free > n else _FLOOR):
            if i >= free and held is not None:
                self._release(held, x[free - 1], found)
                held, top = None, 0
            height = x[i]
            if height > top:
                seen = height if witness is None else witness[i - 2] if i > 1 else self._last
                if held is None:
                    held = Peak(0, 0, 0)
                elif self._stands(held, height, seen):
                    continue
                held.at, held.height, held.witness = first + i, height, seen
                top, free = height, i + refractory
        if n + 1 >= free and held is not None:
            self._release(held, x[free - 1], found)
            held = None
        if witness is not None:
            self._last = witness[n - 1]
        self.held = held
        self.count += n
        self.horizon = first + n + 1 if held is None else held.at
        return found

    def _stands(self, held: Peak, height: int, witness: int) -> bool:
        """Whether the held peak keeps its place against a higher maximum."""
        return False

    def _release(self, peak: Peak, last: int, found: "list[Peak]") -> None:
        """`last` is the signal at the end of the peak's refractory time."""
        if last <= peak.height:
            peak.height, peak.witness = int(peak.height), int(peak.witness)
            found.append(peak)
