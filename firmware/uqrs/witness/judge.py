"""Runs a detector, and judges each of its beats."""

from uqrs.imports import load
from uqrs.kernels.counts import as_counts, ints, shorts
from uqrs.kernels.viper import NETWORK_LOOP, const
from uqrs.witness.weights import NETWORK

TYPE_CHECKING = False
if TYPE_CHECKING:
    from array import array
    from collections.abc import Callable, Sequence
    from typing import Any

    from uqrs.interfaces import Block, Detector

loops = load("uqrs.witness.loop_evidence")
run = load(NETWORK_LOOP).run

_TICK_HZ = const(100)
CELLS = const(60)  # room for the network's inputs and layers


class Witnessed:
    """Feeds `detector`, and adds `links` and `hum`. No quality is above the witness's own."""

    def __init__(self, detector: "Detector", network: bytes = b"") -> None:
        self.detector = detector
        self.network = network or NETWORK[0]
        self.qualities: Sequence[int] = ()
        self.links: Sequence[int] = ()
        self.on_judged: Callable[[array[int]], None] | None = None  # for training: called with each beat's inputs
        self.quality = self.hum = self._last = self._quality = 0
        fs, state = detector.fs, ints(loops.SIZE)
        state[loops.STEP] = round(loops.WHOLE * _TICK_HZ / fs)
        state[loops.SUMMED], state[loops.APART] = int(fs / 50 + 0.5), int(fs / 60 + 0.5)
        self.arrays = state, ints(CELLS), shorts(loops.KEPT)
        self._trusted: type | None = None

    def feed(self, block: "Block") -> "Sequence[int]":
        if type(block) is not self._trusted:
            block, self._trusted = as_counts(block)
        beats: Sequence[int] = ()
        n, size = len(block), int(self.detector.fs) >> 1  # so that the ring still holds a beat that is reported late
        for start in range(0, n, size):
            part = block if n <= size else block[start : start + size]
            self.hum = loops.take(self.arrays[0], len(part), part, self.arrays[2])
            beats = self._judge(self.detector.feed(part), beats)
        return beats

    def flush(self) -> "Sequence[int]":
        return self._judge(self.detector.flush(), ())  # type: ignore[no-any-return]

    def _judge(self, peaks: "Sequence[int]", beats: "Any") -> "Any":
        """`beats`, with `peaks` after them."""
        state, x, slopes = self.arrays
        for i, r in enumerate(peaks):
            at = r * state[loops.STEP] // loops.WHOLE + 1  # in ticks; the slopes lag by about one
            loops.describe(state, x, slopes, at % loops.KEPT, min(at - self._last, 999))
            if self.on_judged:
                self.on_judged(x)
            self._quality, link = divmod(loops.remember(state, x, run(self.network, x, 0, loops.INPUTS)), 256)
            self._last = at
            if not beats:
                beats, self.qualities, self.links = [], [], []
            beats.append(r)
            self.qualities.append(min(self._quality, self.detector.qualities[i]))  # type: ignore[attr-defined]
            self.links.append(link)  # type: ignore[attr-defined]
        self.quality = min(self._quality, self.detector.quality)
        return beats
