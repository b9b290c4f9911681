"""A periodic callback that starts on either port, and that Ctrl-C cannot get lost in."""

import sys

from uqrs.clock import ticks_diff, ticks_ms

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable

    from machine import Timer

_ABANDONED_US = 5000000


class Periodic:
    """An exception in a soft callback is dropped, and in a hard one it stops the timer for good.

    So it is kept, and `check` raises it in the main loop. Without a `check` for some seconds, the program is taken to
    have ended: the timer stops, until there is one. `on_resume` then gets the milliseconds for which it stood.
    """

    def __init__(self, work: "Callable[[], None]", on_resume: "Callable[[int], object]" = int) -> None:
        # Imported here, since some front ends run where there is no timer; and kept, since an import searches flash.
        from machine import Timer

        self._timer_class, self._work, self._on_resume = Timer, work, on_resume
        self._stopped_at = 0
        self._timer: Timer | None = None  # a reference must be held: rp2's finaliser cancels the timer
        self._failure: BaseException | None = None

    def start(self, period_us: int, hard: bool) -> None:
        """`hard` asks for a hard interrupt where the port has one; `work` must then allocate nothing."""
        self._period_us, self._hard = period_us, hard
        self._left = _ABANDONED_US // period_us  # calls
        self._timer = timer = self._timer_class(0) if sys.platform == "esp32" else self._timer_class()
        mode = self._timer_class.PERIODIC
        if hard:
            try:
                timer.init(mode=mode, period=period_us, tick_hz=1000000, callback=self._tick, hard=True)
                return
            except (TypeError, ValueError):
                pass
        timer.init(mode=mode, period=period_us, tick_hz=1000000, callback=self._tick)

    def _tick(self, timer: "Timer") -> None:
        try:
            self._left -= 1
            if not self._left:
                timer.deinit()
                self._stopped_at = ticks_ms()
            return self._work()  # a jump out of the `try` would be a place for Ctrl-C to land
        except BaseException as failure:
            if not isinstance(self._failure, KeyboardInterrupt):
                self._failure = failure

    def check(self) -> None:
        failure, self._failure = self._failure, None
        if failure:
            raise failure
        if self._timer and self._left <= 0:
            self._on_resume(ticks_diff(ticks_ms(), self._stopped_at))
            self.start(self._period_us, self._hard)
        elif self._timer:
            self._left = _ABANDONED_US // self._period_us

    def stop(self) -> None:
        if self._timer:
            self._timer.deinit()
            self._timer = None
