"""The part of the monitor for `power=low`. Here it lowers the clock; a Pico also gets `rp2_waits`."""

import sys

import machine

from uqrs import imports

TYPE_CHECKING = False
if TYPE_CHECKING:
    from uqrs.monitor.stream import Stream

# Just enough for the radio and USB. For 67 MHz, a Pico's PLL runs at about half the rate that it takes for 64.
_LOW_HZ = {"esp32": 80000000, "rp2": 67000000}


class LowPower:
    def __init__(self, monitor: "Stream") -> None:
        self._monitor, self._port = monitor, monitor.link.port
        self._usual_hz = machine.freq()
        self._low_hz = min(self._usual_hz, _LOW_HZ.get(sys.platform, self._usual_hz))
        self._waits = None
        if sys.platform == "rp2":
            self._waits = imports.load("uqrs.power.rp2_waits").SparingPort(monitor, self._low_hz)

    def begin(self) -> None:
        """Not sooner, so that the monitor starts at full speed."""
        if self._monitor.link.port is self._port:
            machine.freq(self._low_hz)
            self._monitor.link.port = self._waits or self._port

    def stop(self) -> None:
        self._monitor.link.port = self._port
        if self._waits:
            self._waits.wake()
        machine.freq(self._usual_hz)


make = LowPower
