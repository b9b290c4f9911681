"""The part of the monitor for `power=low`. Here it lowers the clock; a Pico also gets `rp2_waits`."""

import sys

import machine

from uqrs.imports import load

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

    from uqrs.monitor.stream import Stream

# Just enough for the radio and USB. For 67 MHz, a Pico's PLL runs at about half the rate that it takes for 64.
_LOW_HZ = {"esp32": 80000000, "rp2": 67000000}


class LowPower:
    def __init__(self, monitor: "Stream") -> None:
        self._monitor, self._port = monitor, monitor.link.port
        self._usual_hz = machine.freq()
        self._low_hz = min(self._usual_hz, _LOW_HZ.get(sys.platform, self._usual_hz))
        self._waits: Any = None
        self._begun = False
        monitor.low_power = self
        if not monitor.inbox:  # a user's program does its own waiting
            self.spare_waits()

    def spare_waits(self) -> None:
        """From now on, let a Pico save current while the monitor waits."""
        if sys.platform == "rp2" and not self._waits:
            self._waits = load("uqrs.power.rp2_waits").SparingPort(self._monitor, self._usual_hz, self._low_hz)
            self._monitor.link.port = self._waits

    def begin(self) -> None:
        """Lower the clock. This comes no sooner, so that the monitor starts at full speed."""
        if not self._begun:
            self._begun = True
            machine.freq(self._low_hz)

    def stop(self) -> None:
        self._monitor.link.port = self._port
        if self._waits:
            self._waits.wake()
        machine.freq(self._usual_hz)


make = LowPower
