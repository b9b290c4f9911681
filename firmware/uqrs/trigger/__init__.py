"""Marks each R wave as it happens. See docs/methods/trigger.md.

`feed` gets the samples at once, perhaps in an interrupt. The tracker gets them later, and its beats teach the trigger.
"""

from uqrs.imports import load
from uqrs.kernels.counts import ints
from uqrs.kernels.viper import NETWORK_LOOP, const
from uqrs.trigger.weights import NETWORK

TYPE_CHECKING = False
if TYPE_CHECKING:
    from array import array
    from collections.abc import Callable

    from uqrs.beats.beat import Beat
    from uqrs.interfaces import Block
    from uqrs.tracker import Tracker

loops = load("uqrs.trigger.loop_trigger")
_run = load(NETWORK_LOOP).run

CELLS = const(57)  # the network's inputs and all its units
AIM_S = 0.012  # from the R peak to the sample that should fire
_TICK_HZ = const(250)
_LAGS = (0, 1, 2, 3, 4, 5, 6, 7, 8, 10, 12, 14, 17, 20, 24, 30)  # at that rate
_REFRACTORY_S = 0.2
_BEFORE_S, _AFTER_S = 0.16, 0.056  # of a confirmed beat, what is learned from
_CONFIRMED = const(50)  # the least quality
_HOLD_S = 4.5  # pulses go on for this long after a confirmed beat, times its quality
_STANDS_OUT = const(4)  # a beat's steepest slope, against the mean one
_AT_ONCE = const(16)  # the share of a beat in what is learned, in 16ths
_SLOWLY = const(3)


class Trigger:
    on_judged: "Callable[[int, array[int], int], None] | None" = None  # for training: the index, inputs and log odds

    def __init__(self, tracker: "Tracker", network: "bytes | None" = None) -> None:
        self._tracker, self._network = tracker, network or NETWORK[0]
        self._step = max(1, int(tracker.fs / _TICK_HZ + 0.5))
        self._hz = tracker.fs / self._step
        self._state, self._past, self._x = self._new_state(), self._new_state(), ints(CELLS)
        tracker.attach("trigger", self)

    def _new_state(self) -> "array[int]":
        state = ints(loops.SIZE)
        state[loops.STEP], state[loops.REFRACTORY] = self._step, int(_REFRACTORY_S * self._hz)
        state[loops.APART], state[loops.SUMMED] = int(self._hz / 60 + 0.5), int(self._hz / 50 + 0.5)
        state[loops.INTERVAL] = int(0.8 * self._hz)
        for k, lag in enumerate(_LAGS):
            state[loops.LAGS + k] = int(lag * self._hz / _TICK_HZ + 0.5)
        return state

    def feed(self, block: "Block", n: int) -> int:
        """Take block[:n]. Returns how many samples of it had come when a pulse was due, or 0. Allocates nothing."""
        state, x, fired = self._state, self._x, 0
        at = loops.scan(state, 0, 0, block, n)
        while at:
            loops.describe(state, x)
            odds = x[_run(self._network, x, 0, loops.INPUTS)]
            if self.on_judged:
                self.on_judged(at - 1, x, odds)
            if odds > 0:
                state[loops.SINCE], fired = 0, at
            at = loops.scan(state, 0, at, block, n)
        return fired

    def follow(self) -> None:
        """Call this when the tracker has had more samples."""
        self._state[loops.CREDIT] = max(0, self._until - self._tracker.count) // self._step

    def begin(self, ring: "array[int]") -> None:
        """The tracker has a new detector, as after a lead-off, so nothing is known."""
        self._ring = ring
        self._state[loops.CREDIT] = self._until = 0

    def add(self, beat: "Beat", at: int, fed: int, usual: int) -> None:
        """A beat lies at `at` in the ring, which has had `fed` samples. It has the `usual` shape, or another."""
        fs, ring, state = self._tracker.fs, self._ring, self._state
        first, stop = at - int(_BEFORE_S * self._hz) * self._step, at + int(_AFTER_S * self._hz) * self._step
        if beat.quality < _CONFIRMED or first < max(0, fed - len(ring)) or stop > fed:
            return
        start = first % len(ring)
        loops.scan(self._past, 0, start, ring, min(len(ring), start + stop - first))
        loops.scan(self._past, 0, 0, ring, start + stop - first - len(ring))
        share = _SLOWLY if beat.index < self._until else _AT_ONCE
        back = int((_AFTER_S - AIM_S) * self._hz)
        loops.learn(state, self._past, back, share, share if usual or share == _AT_ONCE else 0)
        if beat.bpm:
            state[loops.INTERVAL] = int(60 * self._hz / beat.bpm)
        elif state[loops.HEIGHT] < _STANDS_OUT * state[loops.FLOOR] >> 5:
            return  # with no rate either, it may be a ripple on a stopped heart
        self._until = max(self._until, beat.index + int(_HOLD_S * fs) * beat.quality // 100)
