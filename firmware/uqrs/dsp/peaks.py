"""Candidate peaks of a feature signal, under the refractory rule."""

from uqrs.imports import load
from uqrs.kernels.block import kernels
from uqrs.kernels.counts import ints
from uqrs.kernels.viper import const

TYPE_CHECKING = False
if TYPE_CHECKING:
    from uqrs.interfaces import Vector

_maxima = load("uqrs.dsp.loop_pipeline").maxima

_FLOOR = const(3)  # eighths of a count; heights up to this are rounding noise


class Peak:
    """A candidate: its place and height in the feature signal, and a second signal's value there."""

    rule: "str | None" = None  # what decided it, if the threshold did not

    def __init__(self, at: int, height: int, witness: int) -> None:
        self.at = at
        self.height = height
        self.witness = witness
        self.r = 0  # the R peak's index in the raw signal
        self.threshold = 0.0  # set when judged


class Peaks:
    """Finds local maxima. One stands if nothing is higher in the next `refractory` samples, and hides those."""

    def __init__(self, refractory: int) -> None:
        self.refractory = refractory
        self._line = ints(2)  # two samples of the call before, then this call's
        self._maxima = ints(0)
        self._found: list[Peak] = []
        self._top = 0  # the held peak's height, or 0
        self._free = 0  # from this index in the line, no maximum competes with the held peak
        self._last = 0  # the witness of the last sample fed
        self.count = 0
        self.held: Peak | None = None  # later samples may yet displace it
        self.horizon = 0  # all peaks before this were returned

    def feed(self, x: "Vector", witness: "Vector | None" = None) -> "list[Peak]":
        self._found, n = [], len(x)
        if not n:
            return self._found
        if len(self._maxima) < n:
            self._line, self._maxima = self._line[:2] + ints(n), ints(n)
        self._line[2 : n + 2] = kernels.to_ints(x)
        self._weigh(self._find_maxima(n), witness)
        if self.held is not None and n + 1 >= self._free:
            self._let_go(self.held)
        if witness is not None:
            self._last = witness[n - 1]
        self._line[0], self._line[1] = self._line[n], self._line[n + 1]
        self._free = self._free - n if self.held else 0
        self.count += n
        self.horizon = self.count - 1 if self.held is None else self.held.at
        return self._found

    def _find_maxima(self, n: int) -> int:
        """Returns how many. Those below the held peak are left out, if it reaches along the whole line."""
        floor = self._top if self._free > n else _FLOOR
        return _maxima(self._line, n + 2, floor, self._maxima)  # type: ignore[no-any-return]

    def _weigh(self, count: int, witness: "Vector | None") -> None:
        for k in range(count):
            i = self._maxima[k]
            if i >= self._free and self.held is not None:
                self._let_go(self.held)
            if self._line[i] > self._top:
                self._hold(i, witness)

    def _hold(self, i: int, witnesses: "Vector | None") -> None:
        witness = self._line[i] if witnesses is None else witnesses[i - 2] if i > 1 else self._last
        if self.held is None:
            self.held = Peak(0, 0, 0)
        elif self._stands(self.held, self._line[i], witness):
            return
        self.held.at, self.held.witness = self.count - 2 + i, witness
        self.held.height = self._top = self._line[i]
        self._free = i + self.refractory

    def _let_go(self, held: Peak) -> None:
        self._release(held, self._line[self._free - 1], self._found)
        self.held, self._top = None, 0

    def _stands(self, held: Peak, height: int, witness: int) -> bool:
        """Whether the held peak stands against a higher maximum."""
        return False

    def _release(self, peak: Peak, last: int, found: "list[Peak]") -> None:
        """`last` is the signal at the end of the peak's refractory time."""
        if last <= peak.height:
            peak.witness = int(peak.witness)
            found.append(peak)
