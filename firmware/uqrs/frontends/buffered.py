"""Base classes for a front end of your own. They keep the ring, the timer and the count of what came late.

Their timers' callbacks run between two lines of the program, so they may allocate, and share a bus with it.
"""

from uqrs.clock import ticks_diff, ticks_ms, ticks_us
from uqrs.frontends.periodic import Periodic
from uqrs.frontends.ring import Ring
from uqrs.frontends.source import TIMER_MS, Source
from uqrs.frontends.timer_sampler import LOST, TimerSampler, true_rate
from uqrs.wide import Narrower

TYPE_CHECKING = False
if TYPE_CHECKING:
    from array import array
    from collections.abc import Callable

    from uqrs.frontends.source import Listener

_WIDEST_BITS = 24


class Buffered(Source):
    """For a chip with a clock of its own. Call `put` for each sample, from `poll` or from an interrupt's handler."""

    fs: float = 0  # a subclass that leaves this gets the setting `fs`
    limits: "tuple[int, int] | None" = None  # type: ignore[assignment]  # with these, counts are not narrowed
    poll: "Callable[[], None] | None" = None  # a method of this name is called every `poll_ms`
    poll_ms: float = 20
    polled_at: "int | None" = None  # the `ticks_ms` of the last `poll`. Later samples are still in the chip.
    wait_ms = TIMER_MS
    _timer: "Periodic | TimerSampler | None" = None

    def configure(self) -> None:
        """Set the chip up and start it converting. This is called again after a failure."""

    def halt(self) -> None:
        """Stop the chip."""

    def put(self, sample: int) -> None:
        self._ring.put(self._counts(sample))

    def lose(self, samples: int) -> None:
        """Tell that so many samples are missing before the next."""
        self._ring.lose(samples)

    def prepare(self, fs: float) -> None:
        """Get ready for a new stream. The monitor calls this, so a subclass's `__init__` has no duties."""
        self.fs, self.late = fs, 0
        self._listener: Listener | None = None
        self._narrower = None if self.limits else Narrower(fs, _WIDEST_BITS)
        self._lowest, self._highest = (-32768, 32767) if self.limits else (-1 << 23, (1 << _WIDEST_BITS) - 1)

    def _counts(self, sample: int) -> int:
        if type(sample) is not int or not self._lowest <= sample <= self._highest:
            raise ValueError("a sample is %r; give whole counts from %d to %d" % (sample, self._lowest, self._highest))
        return self._narrower.at_once(sample) if self._narrower else sample

    def _fill(self, ring: Ring) -> None:
        self._ring, ring.listener, ring.late = ring, self._listener, self.late

    def start(self) -> None:
        self._fill(Ring(self.fs))
        self.configure()
        if self.poll:
            self.polled_at = None
            self._timer = timer = Periodic(self._timed_poll, self._after_standing)
            timer.start(round(1000 * self.poll_ms), False)

    def _timed_poll(self) -> None:
        self.poll()  # type: ignore[misc]
        self.polled_at = ticks_ms()

    def _after_standing(self, stood_ms: int) -> None:
        self.lose(int(stood_ms * self.fs / 1000))
        self.configure()

    def read(self, block: "array[int]") -> int:
        if self._timer:
            self._timer.check()
        n = self._ring.read(block)
        self.skipped, self.late = self._ring.skipped, self._ring.late
        return n

    def tap(self, listener: "Listener") -> bool:
        self._listener = listener
        return True

    def stop(self) -> None:
        if self._timer:
            self._timer.stop()
        self.halt()


class Sampled(Buffered):
    """For a converter that gives a sample when it is asked. `sample` is called `fs` times a second."""

    _ended_at = _rest_us = 0

    def sample(self) -> "int | None":
        """Return one sample. None makes a gap, as an exception does."""
        raise NotImplementedError("a subclass of Sampled must define sample()")

    def prepare(self, fs: float) -> None:
        super().prepare(true_rate(fs))

    def start(self) -> None:
        self._timer = sampler = TimerSampler(self._take, self.fs, False)
        self._fill(sampler.ring)
        self.configure()
        sampler.start()

    def _take(self) -> "int | None":
        """After each call, rest for half of its time. A slow `sample` would otherwise leave the program none."""
        began = ticks_us()
        if 0 <= ticks_diff(began, self._ended_at) < self._rest_us:
            return None
        try:
            sample = self.sample()
            counts = LOST if sample is None else self._counts(sample)
        except Exception as error:
            self.failure, counts = error, LOST
        self._ended_at = ticks_us()
        self._rest_us = ticks_diff(self._ended_at, began) // 2
        return counts
