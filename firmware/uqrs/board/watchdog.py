"""The opt-in watchdog.

It cannot be stopped, and would reset the board in the middle of an install. So it is armed
only some seconds after start-up, which leaves time to get in after a reset.
"""

from machine import WDT

from uqrs.clock import ticks_diff, ticks_ms

TYPE_CHECKING = False
if TYPE_CHECKING:
    from uqrs.beats.beat import Beat
    from uqrs.monitor.stream import Stream

GRACE_MS = 10000
_FEED_MS = 90  # so that nearly all of the timeout is left for a slow pass, such as one that writes flash


class Watchdog:
    def __init__(self, timeout_ms: int) -> None:
        self._timeout_ms = timeout_ms
        self._made_at = ticks_ms()
        self._wdt: WDT | None = None

    def beat(self, beat: "Beat") -> None:
        pass

    def update(self, state: str, bpm: "float | None") -> int:
        if self._wdt:
            self._wdt.feed()
        elif ticks_diff(ticks_ms(), self._made_at) >= GRACE_MS:
            self._wdt = WDT(timeout=self._timeout_ms)
        return _FEED_MS

    def stop(self) -> None:
        pass


def make(monitor: "Stream") -> Watchdog:
    return Watchdog(monitor.profile["watchdog_ms"])
