"""The default detector: a cheap stage proposes candidates, and a tiny network judges each. See docs/methods/learned.md.

Each step of the method is a `loop_*` module. It names its own inputs of the network, and keeps its own memory.
"""

from array import array

from uqrs.detectors.learned.weights import NETWORK
from uqrs.kernels.counts import as_counts, ints, ring_size, shorts
from uqrs.kernels.viper import NETWORK_LOOP, const, load

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable, Sequence
    from typing import Any

    from uqrs.interfaces import Block

mains, candidates, shape, timing, templates, repeats, verdict = (
    load(__name__ + ".loop_" + name) for name in "mains candidates shape timing templates repeats verdict".split()
)
STEPS = [candidates, shape, timing, templates, repeats, verdict]
run = load(NETWORK_LOOP).run
sharpest = load("uqrs.kernels.loop_history").sharpest
_remove, _scan = mains.remove, candidates.scan

CELLS = const(174)  # the network's inputs and all its units


class Detector:
    latency_s = 0.36
    least_twins = repeats.ONE_TWIN  # for a rejected candidate to be judged again without the templates

    def __init__(self, fs: float, network: "tuple[bytes, ...] | None" = None) -> None:
        self.fs = fs
        self.qualities: Any = ()
        self.links: Any = ()  # like `qualities`: the chance that the interval before the beat is a true one
        # For plots: called with each judged candidate's index, inputs and log odds.
        self.on_judged: Callable[[int, array[int], int], None] | None = None
        self.network = network or NETWORK  # the quick verdict, and the rest
        self.mains = ints(mains.SIZE)
        self.state = front = ints(candidates.SIZE)
        front[candidates.STEP] = step = round(candidates.WHOLE * candidates.TICK_HZ / fs)
        front[candidates.SINCE_BEAT] = 60
        self.age = ((2 * candidates.AHEAD + 1) * candidates.WHOLE // step + 2) // 2  # of a candidate when it is due
        self.placing = round(0.05 * fs), int(0.0085 * fs), round(0.033 * fs)  # reach, smoothing and sides of `sharpest`
        self.x = ints(CELLS)
        self.inputs: list[Any] = []  # each step's part of them
        at = 0
        for step in STEPS:
            self.inputs.append(memoryview(self.x)[at:])
            at += step.INPUTS
        self.log = shorts(candidates.LOG_SIZE)
        self.memories: list[Any] = [ints(step.SIZE) for step in STEPS[2:]]
        self.memories += memoryview(front)[candidates.WAVE :], ints(35), bytearray(repeats.SLOPES)
        self._trusted: type | None = None
        self._quality = self.room = 0

    @property
    def quality(self) -> int:
        """The last beat's, fading to 0 in the fourth second after it."""
        return int(self._quality * min(120, max(0, 480 - self.state[candidates.SINCE_BEAT])) // 120)

    @property
    def hum(self) -> "Any":
        """The amplitude of the mains hum that is being removed, in counts."""
        return self.mains[mains.HUM]

    def calm_ms(self) -> "Any":
        """For how much more signal no beat can be reported."""
        return candidates.calm(self.state)

    def feed(self, block: "Block") -> "Sequence[int]":
        # Most blocks take only these few steps, which allocate nothing.
        n = len(block)
        if type(block) is not self._trusted or n > self.room:
            return self._take(self._admit(block))
        _remove(self.mains, n, 0, block, self.ring)
        height = _scan(self.state, n, 0, self.ring, self.log)
        return self._judge(height, ()) if height else ()

    def _admit(self, block: "Block") -> "Block":
        if self.room < 0:
            raise ValueError("this detector was flushed; make a new one for more input")
        counts, trusted = as_counts(block)
        if len(counts):
            self._trusted = trusted
            if not self.room:
                # The ring holds what a candidate needs, and as much as the caller seems to bring at a time.
                kept = self.age + round(0.11 * self.fs)
                size = ring_size(kept + min(len(counts), 512) + 2)
                self.ring, self.room = array("h", [counts[0]] * size), size - kept
                front = self.state
                front[candidates.ZERO], front[candidates.MASK] = counts[0], size - 1
                mains.prime(self.mains, counts[0], size - 1, round(self.fs))
        return counts

    def _take(self, counts: "Block") -> "Sequence[int]":
        beats = ()
        for start in range(0, len(counts), self.room or 1):
            stop = min(len(counts), start + self.room)
            _remove(self.mains, stop, start, counts, self.ring)
            beats = self._judge(_scan(self.state, stop - start, 0, self.ring, self.log), beats)
        return beats

    def _judge(self, height: int, beats: "Any") -> "Any":
        """Judge the candidate that is due, and any others in the ring. Returns `beats` with the new ones."""
        x_front, x_shape, x_timing, x_shapes, x_repeats, x_verdict = self.inputs
        times, shapes, kept, odds, wave, habit, slopes = self.memories
        x, front = self.x, self.state
        ring, log = self.ring, self.log  # four in one line would allocate a tuple
        while height:
            since = front[candidates.SINCE_BEAT]
            if since > 1023:
                since = 1023
            tick = front[candidates.TICK] - candidates.AHEAD
            elapsed = candidates.describe(front, x_front, height, ring)
            turn = shape.describe(wave, tick, 0, log, x_shape, shape.OFFSETS)
            timing.describe(times, x_timing, elapsed, since)
            templates.describe(shapes, x_shapes, elapsed, wave, tick, height, front[candidates.FORGET])
            front[candidates.FORGET] = 0
            repeats.describe(kept, x_repeats, turn, slopes, wave, height, elapsed)
            at = run(self.network[0], x)
            if odds[verdict.HASTE] - verdict.SURE < x[at] < verdict.SURE - odds[verdict.HASTE]:
                at = run(self.network[1], x)
            if self.on_judged:
                self.on_judged(self.count() - self.age, x, x[at])
            trust = verdict.weigh(odds, x_verdict, at, x)
            timing.remember(times, odds[verdict.CHANCE], since, trust)
            if trust:
                templates.remember(shapes, height, 0, wave, tick, turn, trust)
                candidates.accept(front, height, trust)
                if not beats:
                    beats, self.qualities, self.links = [], [], []
                reach, half, side = self.placing
                at, mask = self.count() - self.age - reach, len(ring) - 1
                beats.append(max(0, at + sharpest(ring, mask, habit, at & mask, 2 * reach + 1, half, side)))
                self._quality = odds[verdict.QUALITY] * 100 + 128 >> 8
                self.qualities.append(self._quality)
                self.links.append(odds[verdict.LINK] * 100 + 128 >> 8)
            elif x_repeats[repeats.TWINS] >= self.least_twins and templates.set_aside(shapes, x_shapes):
                run(self.network[0], x)
                front[candidates.FORGET] = x[run(self.network[1], x)] > verdict.OVERTURNS
            height = _scan(front, 0, 0, ring, log)
        return beats

    def count(self) -> int:
        """Samples scanned so far. Asked for only at a beat, since past 2**30 it allocates."""
        return int(self.state[candidates.LAPS] << candidates.LAP_BITS | self.state[candidates.COUNT])

    def flush(self) -> "Sequence[int]":
        beats: Sequence[int] = ()
        if self.room > 0:
            end = self.count()
            self.inputs[STEPS.index(verdict)][verdict.ENDED] = 64
            self.mains[mains.END] = 0  # the value that is held has no hum
            beats = [r for r in self.feed([self.ring[(end - 1) & len(self.ring) - 1]] * self.age) if r < end]
            self.qualities, self.links = self.qualities[: len(beats)], self.links[: len(beats)]
        self.room, self._trusted = -1, None
        return beats
