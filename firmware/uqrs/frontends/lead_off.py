"""Debouncing of a lead-off signal, which can toggle at the mains rate."""

from uqrs.clock import ticks_diff, ticks_ms
from uqrs.kernels.viper import const

_OFF_AFTER_MS = const(100)
_FORGET_MS = const(300)
_ON_AFTER_MS = const(500)  # also lets the amplifier settle
_GLITCH_READINGS = const(2)


class LeadOff:
    """Off after several readings of "off" that span 0.1 s; on again after half a second without one.

    While `readings` is 0, a reading of "on" changes nothing, and need not be passed on.
    """

    def __init__(self) -> None:
        self.off = False
        self.readings = 0
        self.unsure = False  # a change may be under way, so the next reading should come soon
        self._first_at = self._last_at = 0

    def update(self, reads_off: bool) -> bool:
        now = ticks_ms()
        if reads_off:
            if not self.readings:
                self._first_at = now
            self.readings = min(self.readings + 1, _GLITCH_READINGS + 1)
            self._last_at = now
            seldom = self.readings <= _GLITCH_READINGS  # as in a program that polls each second
            if ticks_diff(now, self._first_at) >= (_ON_AFTER_MS if seldom else _OFF_AFTER_MS):
                self.off = True
        elif self.readings and ticks_diff(now, self._last_at) >= (_ON_AFTER_MS if self.off else _FORGET_MS):
            self.readings = 0
            self.off = False
        self.unsure = bool(self.readings) and not (self.off and reads_off)
        return self.off
