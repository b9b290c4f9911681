"""Sampling by a timer and a ring, for all but a Pico's own ADC, which has DMA."""

from uqrs.clock import ticks_add, ticks_diff, ticks_us
from uqrs.frontends.periodic import Periodic
from uqrs.frontends.ring import Ring
from uqrs.kernels.viper import const

TYPE_CHECKING = False
if TYPE_CHECKING:
    from array import array
    from collections.abc import Callable

LOST = const(1 << 16)  # in place of a sample, this makes a gap
_PULL_SHIFT = const(3)  # the expected time moves an eighth of the way to each callback's


def true_rate(fs: float) -> float:
    """Return the nearest rate whose period is a whole number of microseconds."""
    return 1000000 / round(1000000 / fs)


class TimerSampler:
    """The microsecond clock, not the number of callbacks, says which sample is due.

    Soft callbacks can run late and back to back, or vanish when the scheduler's queue is full.
    A timer can also drift against the clock. Lateness is measured from the timer's own beat, and
    whenever the drift adds up to a period, one sample is interpolated or left out.
    """

    def __init__(self, take: "Callable[[], int | None]", fs: float, hard: bool) -> None:
        """`take` returns a sample, or None to leave it to the next callback. If `hard`, it must allocate nothing."""
        self._take, self._hard = take, hard
        self._period_us, self.fs = round(1000000 / fs), true_rate(fs)
        self.late = self.skipped = 0
        self.ring = Ring(fs)
        self._timer = Periodic(self._sample, self._resume)
        self.check, self.stop = self._timer.check, self._timer.stop
        self._due: int | None = None  # follows the timer
        self._drift_us = 0  # of the timer, behind the samples' true times

    def start(self) -> None:
        self._due = None
        self._drift_us = 0
        self._timer.start(self._period_us, self._hard)

    def _resume(self, stood_ms: int) -> None:
        self.ring.lose(stood_ms * 1000 // self._period_us)
        self._due = None

    def _sample(self) -> None:
        period = self._period_us
        if self._due is None:
            self._due = ticks_us()
        behind = ticks_diff(ticks_us(), self._due)
        if behind < -(period >> 2):
            return  # a queued callback whose sample is already accounted for
        value = self._take()
        if value is None:
            return
        missed = (behind + (period >> 2)) // period
        behind -= missed * period
        if behind > period >> 1:
            self.ring.late += 1
        self._due = ticks_add(self._due, (missed + 1) * period + (behind >> _PULL_SHIFT))
        self._drift_us += behind >> _PULL_SHIFT
        if self._drift_us >= period:
            self._drift_us -= period
            missed += 1
        elif self._drift_us <= -period:
            self._drift_us += period
            missed -= 1
        if value == LOST:
            self.ring.lose(missed + 1)
        elif missed >= 0:
            self.ring.put_after(missed, value)

    def read(self, block: "array[int]") -> int:
        self.check()
        n = self.ring.read(block)
        self.skipped, self.late = self.ring.skipped, self.ring.late
        return n

    @property
    def taken(self) -> int:
        return self.ring.taken
