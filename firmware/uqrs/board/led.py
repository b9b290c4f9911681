"""A flash for each beat."""

from machine import Pin

from uqrs.board import chip
from uqrs.clock import ticks_diff, ticks_ms
from uqrs.kernels.viper import const
from uqrs.status import LEADS_OFF

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable

    from uqrs.beats.beat import Beat
    from uqrs.monitor.stream import Stream

_FLASH_MS = const(60)
_SPARING_FLASH_MS = const(15)
# A Pico W's LED is on its radio chip, which each flash wakes for three seconds.
_FIRST_BEATS = const(30)  # after the electrodes go on, which show that they are well placed
_THEN_EVERY = const(64)
_RED = (24, 0, 0)  # an addressable LED at full power dazzles, and takes 20 mA


def _addressable(pin: Pin) -> "Callable[[int], None]":
    from neopixel import NeoPixel

    pixels = NeoPixel(pin, 1)

    def show(lit: int) -> None:
        pixels[0] = _RED if lit else (0, 0, 0)
        pixels.write()

    return show


class Led:
    def __init__(self, pin: "int | str", kind: str = "plain", sparing: bool = False) -> None:
        """`kind` is plain, inverted (lit by a low level) or neopixel."""
        self._dark = int(kind == "inverted")
        try:
            output = Pin(pin, Pin.OUT, value=self._dark)
            self._show = _addressable(output) if kind == "neopixel" else output.value
        except (ValueError, TypeError):
            raise ValueError("led_pin is %s, which is no output on this board; use another, or null" % pin)
        except ImportError:
            raise ValueError('led_kind is "neopixel", but this MicroPython has no neopixel module; use plain')
        self._lit_at: int | None = None
        self._flash_ms = _SPARING_FLASH_MS if sparing else _FLASH_MS
        self._seldom, self._beats = sparing and chip.IS_WIRELESS_RP and isinstance(pin, str), 0

    def beat(self, beat: "Beat") -> None:
        if self._seldom:
            self._beats += 1
            if self._beats > _FIRST_BEATS and self._beats % _THEN_EVERY:
                return
        self._show(1 - self._dark)
        self._lit_at = ticks_ms()

    def update(self, state: str, bpm: "float | None") -> "int | None":
        if state == LEADS_OFF:
            self._beats = 0
        if self._lit_at is not None:
            left_ms: int = self._flash_ms - ticks_diff(ticks_ms(), self._lit_at)
            if left_ms > 0:
                return left_ms + 1  # a wait may end a part of a millisecond early
            self.stop()
        return None

    def stop(self) -> None:
        self._show(self._dark)
        self._lit_at = None


def make(monitor: "Stream") -> Led:
    profile = monitor.profile
    return Led(profile["led_pin"], profile["led_kind"], profile["power"] == "low")
