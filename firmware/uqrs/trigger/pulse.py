"""The part of the monitor that turns the trigger into a pulse on a pin, and a call of the program's."""

import micropython

from uqrs.trigger import Trigger

TYPE_CHECKING = False
if TYPE_CHECKING:
    from array import array
    from collections.abc import Callable

    from uqrs.monitor.stream import Stream

_PULSE_S = 0.05
_TOO_LATE_S = 0.016  # a pulse that was due longer ago is left out
_UNTAPPED_MS = 4  # between passes, where the samples come only with those


def _output(pin: "int | None") -> "Callable[[int], object]":
    if pin is None:
        return int
    from machine import Pin

    try:
        return Pin(pin, Pin.OUT, value=0).value  # type: ignore[no-any-return]
    except ValueError:
        raise ValueError("trigger_pin is %d, which is no output on this board; use another, or null" % pin)


class Pulse:
    """It taps the front end's interrupt or DMA, so it does not depend on when the monitor runs."""

    def __init__(self, monitor: "Stream") -> None:
        self._monitor = monitor
        self._show = _output(monitor.profile["trigger_pin"])
        self._callback = monitor.profile.get("on_trigger")
        self._call_soon = self._call  # bound now, as an interrupt may not allocate
        self._failure: BaseException | None = None
        self._left = 0  # samples of the pulse

    def begin(self) -> None:
        self.stop()
        frontend = self._monitor.frontend
        self._trigger = Trigger(self._monitor.tracker)
        self._width, self._too_late = round(_PULSE_S * frontend.fs), round(_TOO_LATE_S * frontend.fs)
        self._tapped = frontend.tap(self._take)

    def _take(self, block: "array[int]", n: int) -> None:
        fired = self._trigger.feed(block, n)
        if fired and n - fired <= self._too_late:
            self._show(1)
            self._left = self._width
            if self._callback:
                try:
                    micropython.schedule(self._call_soon, None)
                except RuntimeError:  # its queue is full
                    pass
        elif self._left > 0:
            self._left -= n
            if self._left <= 0:
                self._show(0)

    def _call(self, _: None) -> None:
        try:
            return self._callback()  # type: ignore[misc,no-any-return]
        except BaseException as failure:  # MicroPython would drop it, even a Ctrl-C
            self._failure = failure

    def samples(self, index: int, block: "array[int]", n: int, leads_off: bool) -> None:
        if not self._tapped:
            self._take(block, n)

    def update(self, state: str, bpm: "float | None") -> "int | None":
        failure, self._failure = self._failure, None
        if failure:
            raise failure
        self._trigger.follow()
        return None if self._tapped else _UNTAPPED_MS

    def stop(self) -> None:
        self._left = 0
        self._show(0)


make = Pulse
