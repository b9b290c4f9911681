"""How a Pico waits with `power=low`. The monitor waits in its port, so this stands in for that."""

import machine
from machine import Pin

from uqrs.board import chip
from uqrs.clock import sleep_ms, ticks_diff, ticks_ms
from uqrs.imports import load
from uqrs.kernels.viper import const
from uqrs.power import rp2_clocks as clocks

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable

    from uqrs.frontends.source import Source
    from uqrs.monitor.stream import Stream

_VBUS_PIN = const(24)
_GRACE_MS = const(5000)  # for a host to show itself, on a board that has no such pin


def _vbus() -> "Callable[[], int]":
    level: Callable[[], int] = Pin(_VBUS_PIN, Pin.IN).value
    return load("uqrs.frontends.rp2350_input").unlatched(_VBUS_PIN, level) if chip.NAME == "RP2350" else level


class SparingPort:
    """A Pico W's radio needs its clock and PIO all the time, and holds the pin that tells of USB. It only gates."""

    def __init__(self, monitor: "Stream", usual_hz: int, low_hz: int) -> None:
        profile = monitor.profile
        self._monitor, self._port = monitor, monitor.link.port
        self._usual_hz, self._low_hz = usual_hz, low_hz
        self._has_usb: Callable[[], int] = (lambda: 1) if chip.IS_WIRELESS_RP else _vbus()
        self._frame, self._heard_at = clocks.usb_frame(), ticks_ms()
        self._unplugged = self._trying = False
        self._resting: Source | None = None  # a front end whose timer is off
        on_spi = profile["frontend"] in ("ads1292r", "max30003")
        unused = [clocks.I2C_PWM_UART] + [clocks.PIO] * (not chip.IS_WIRELESS_RP) + [clocks.SPI] * (not on_spi)
        self._gates, self._gates_unplugged = clocks.joined(unused), clocks.joined(unused + [clocks.USB])
        self._may_slow = profile["trigger_pin"] is None
        # Light sleep changes the clock of SPI, which a MAX30003 bears and a card may not.
        has_card = profile["card_cs_pin"] is not None or profile["record_folder"].startswith("/")
        self._may_sleep = self._may_slow and not has_card and profile["mark_pin"] is None  # or a press is missed

    def write(self, data: memoryview) -> int:
        return len(data) if self._unplugged else self._port.write(data)

    def read(self, wait_ms: int) -> bytes:
        if not self._trying and (self._has_usb() or clocks.usb_frame() != self._frame):
            self._frame, self._heard_at = clocks.usb_frame(), ticks_ms()
            self.wake()
        elif wait_ms and not self._unplugged and not 0 <= ticks_diff(ticks_ms(), self._heard_at) < _GRACE_MS:
            self.unplug()
        if self._unplugged:
            self._nap(wait_ms)
            return b""
        return clocks.gated(self._gates, self._port.read, wait_ms) if wait_ms else self._port.read(0)

    def _nap(self, ms: int) -> None:
        frontend = self._monitor.frontend
        if self._may_sleep and frontend.can_rest:
            if not self._resting:
                # Light sleep ends at the usual clock, but leaves the flash's divider as the lower one has set it.
                machine.freq(self._usual_hz)
            self._resting = frontend
            frontend.rest(ms, clocks.light_sleep)
        elif self._may_slow and frontend.runs_free:
            clocks.gated(self._gates_unplugged, clocks.slow_sleep, ms)
        else:
            clocks.gated(self._gates_unplugged, sleep_ms, ms)

    def unplug(self, for_good: bool = False) -> None:
        """`for_good` overlooks the cable until `wake`, so that `uqrs check` can try this."""
        clocks.show_on_usb(False)
        self._unplugged, self._trying = True, for_good

    def wake(self) -> None:
        """Be a board that a host can reach."""
        if self._unplugged:
            if self._resting:
                machine.freq(self._low_hz)
                self._resting.rise()
            clocks.show_on_usb(True)
            self._unplugged, self._resting = False, None
