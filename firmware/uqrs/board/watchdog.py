"""The opt-in watchdog.

It cannot be stopped, and would reset the board in the middle of an install. So it is armed
only some seconds after start-up, which leaves time to get in after a reset.
"""

from machine import WDT

from uqrs.clock import ticks_diff, ticks_ms

TYPE_CHECKING = False
if TYPE_CHECKING:
    from uqrs.monitor.stream import Stream

GRACE_MS = 10000
_FEED_MS = 90  # so that nearly all of the timeout is left for a slow pass, such as one that writes flash


class Watchdog:
    def __init__(self, monitor: "Stream") -> None:
        self._monitor = monitor
        self._made_at = ticks_ms()
        self._wdt: WDT | None = None

    def update(self, state: str, bpm: "float | None") -> int:
        if self._wdt:
            self._wdt.feed()
        elif self._monitor.resumed or ticks_diff(ticks_ms(), self._made_at) >= GRACE_MS:  # one may run already
            self._wdt = WDT(timeout=self._monitor.profile["watchdog_ms"])
        return _FEED_MS


make = Watchdog
