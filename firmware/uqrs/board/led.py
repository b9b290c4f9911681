"""A flash for each beat."""

from machine import Pin

from uqrs.clock import ticks_diff, ticks_ms
from uqrs.kernels.viper import const

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable

    from uqrs.beats.beat import Beat
    from uqrs.monitor.stream import Stream

_FLASH_MS = const(60)
_RED = (24, 0, 0)  # an addressable LED at full power dazzles, and takes 20 mA


def _addressable(pin: Pin) -> "Callable[[int], None]":
    from neopixel import NeoPixel

    pixels = NeoPixel(pin, 1)

    def show(lit: int) -> None:
        pixels[0] = _RED if lit else (0, 0, 0)
        pixels.write()

    return show


class Led:
    def __init__(self, pin: "int | str", kind: str = "plain") -> None:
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

    def beat(self, beat: "Beat") -> None:
        self._show(1 - self._dark)
        self._lit_at = ticks_ms()

    def update(self, state: str, bpm: "float | None") -> "int | None":
        if self._lit_at is not None:
            left_ms: int = _FLASH_MS - ticks_diff(ticks_ms(), self._lit_at)
            if left_ms > 0:
                return left_ms + 1  # a wait may end a part of a millisecond early
            self.stop()
        return None

    def stop(self) -> None:
        self._show(self._dark)
        self._lit_at = None


def make(monitor: "Stream") -> Led:
    return Led(monitor.profile["led_pin"], monitor.profile["led_kind"])
