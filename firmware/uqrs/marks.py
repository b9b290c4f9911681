"""The part of the monitor that marks moments: for a button, a program and a host."""

import sys

from uqrs.clock import ticks_diff, ticks_ms
from uqrs.kernels.counts import BLOCK_SAMPLES, ints
from uqrs.kernels.viper import const

TYPE_CHECKING = False
if TYPE_CHECKING:
    from array import array

    from uqrs.link import Link
    from uqrs.monitor import Monitor

LONGEST_TEXT = 60  # bytes; escaped, they still fit a line
_QUIET_MS = const(30)  # a contact has stopped bouncing after this
_PRESSES_KEPT = const(16)  # between two passes


def escaped(text: bytes) -> str:
    """Return UTF-8 as a line can carry it, with %XX for other bytes, as in a URL."""
    return "".join([chr(c) if 32 <= c < 127 and chr(c) not in "%$*" else "%%%02X" % c for c in text])


class Button:
    """It connects its pin to ground. The interrupt's handler only notes the time, and allocates nothing."""

    def __init__(self, gpio: int) -> None:
        from machine import Pin

        try:
            self._pin = pin = Pin(gpio, Pin.IN, Pin.PULL_UP)
        except ValueError:
            raise ValueError("mark_pin is %d, which is no input on this board; use another" % gpio)
        self._times_ms, self._presses, self._given = ints(_PRESSES_KEPT), 0, 0
        self._edge_ms, self._was_open = ticks_ms(), pin.value()
        pin.irq(self._edge, Pin.IRQ_FALLING | Pin.IRQ_RISING, **({"hard": True} if sys.platform == "rp2" else {}))

    def _edge(self, pin: object) -> None:
        now_ms = ticks_ms()
        if self._was_open and not 0 <= ticks_diff(now_ms, self._edge_ms) < _QUIET_MS:
            self._times_ms[self._presses % _PRESSES_KEPT] = now_ms
            self._presses += 1
        self._edge_ms, self._was_open = now_ms, self._pin.value()

    def pressed_at(self) -> "int | None":
        """Return the time of the oldest press that has not been given yet."""
        if self._given == self._presses:
            return None
        self._given = max(self._given, self._presses - _PRESSES_KEPT) + 1
        return self._times_ms[(self._given - 1) % _PRESSES_KEPT]

    def stop(self) -> None:
        self._pin.irq(None)


class Marks:
    """A mark is asked for by the clock. Its sample is known once the monitor has taken all that waited then."""

    commands = ("mark",)

    def __init__(self, monitor: "Monitor") -> None:
        self._monitor, pin = monitor, monitor.profile["mark_pin"]
        self._button = None if pin is None else Button(pin)
        self._waiting: list[tuple[int, bytes]] = []
        self._read_ms, self._was_behind = ticks_ms(), False
        monitor.marks = self

    def request(self, at_ms: int, text: str) -> None:
        if not isinstance(text, str) or len(text.encode()) > LONGEST_TEXT:
            raise ValueError("a mark's text is %r; use a str of up to %d bytes" % (text, LONGEST_TEXT))
        self._waiting.append((at_ms, text.encode()))

    def command_mark(self, fields: "dict[str, str]", link: "Link") -> None:
        self.request(ticks_ms(), fields.get("text", fields.get("value", "")))

    def samples(self, index: int, block: "array[int]", n: int, leads_off: bool) -> None:
        self._read_ms = ticks_ms()

    def update(self, state: str, bpm: "float | None") -> None:
        monitor = self._monitor
        if not monitor.taken:
            self._read_ms = ticks_ms()
        # The last samples of a backlog may have a gap behind them, which only the next pass shows.
        was_behind, self._was_behind = self._was_behind, monitor.taken == BLOCK_SAMPLES
        if not (was_behind or self._was_behind or monitor.frontend.holds_back):
            self._place()

    def _place(self) -> None:
        monitor = self._monitor
        while self._button and (at_ms := self._button.pressed_at()) is not None:
            self._waiting.append((at_ms, b""))
        while self._waiting:
            at_ms, text = self._waiting.pop(0)
            age_ms = 0 if monitor.frontend_name == "replay" else ticks_diff(self._read_ms, at_ms)
            index = max(0, monitor.tracker.count - round(age_ms * monitor.frontend.fs / 1000))
            monitor.send("mark n=%d" % index + (" text=" + escaped(text) if text else ""))
            if monitor.recorder:
                monitor.recorder.mark(index, text)

    def stop(self) -> None:
        if self._button:
            self._button.stop()
        if self._monitor.settled is not None:
            self._place()


make = Marks
