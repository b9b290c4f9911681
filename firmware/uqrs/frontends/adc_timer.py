"""ADC sampling by a timer and a ring, for boards without the Pico's DMA."""

import sys
from array import array

from machine import ADC, Pin

from uqrs.clock import ticks_add, ticks_diff, ticks_us
from uqrs.frontends.periodic import Periodic
from uqrs.frontends.ring import Ring

_PULL_SHIFT = 3  # the expected time moves an eighth of the way to each callback's


class TimerSampler:
    """The microsecond clock, not the number of callbacks, says which sample is due.

    Soft callbacks can run late and back to back, or vanish when the scheduler's queue is full.
    A timer can also drift against the clock. Lateness is measured from the timer's own beat, and
    whenever the drift adds up to a period, one sample is interpolated or left out.
    """

    def __init__(self, pin: int, fs: float) -> None:
        # The default attenuation differs between versions, so it is always given.
        self._adc = ADC(Pin(pin), atten=ADC.ATTN_11DB) if sys.platform == "esp32" else ADC(Pin(pin))
        self._period_us = round(1000000 / fs)
        self.fs = 1000000 / self._period_us
        self.late = self.skipped = 0
        self.ring = Ring(fs)
        self._timer = Periodic(self._sample, self._resume)
        self._due: int | None = None  # follows the timer
        self._drift_us = 0  # of the timer, behind the samples' true times

    def start(self) -> None:
        self._due = None
        self._drift_us = 0
        self._timer.start(self._period_us, True)

    def _resume(self, stood_ms: int) -> None:
        self.ring.lose(stood_ms * 1000 // self._period_us)
        self._due = None

    def _sample(self) -> None:
        period = self._period_us
        if self._due is None:
            self._due = ticks_us()
        behind = ticks_diff(ticks_us(), self._due)
        if behind < -(period >> 2):
            return  # a queued callback whose sample is already accounted for
        try:
            value = self._adc.read_u16() >> 4
        except OSError:
            return  # the ESP32's driver was busy; the next callback fills the hole
        missed = (behind + (period >> 2)) // period
        behind -= missed * period
        if behind > period >> 1:
            self.ring.late += 1
        self._due = ticks_add(self._due, (missed + 1) * period + (behind >> _PULL_SHIFT))
        self._drift_us += behind >> _PULL_SHIFT
        if self._drift_us >= period:
            self._drift_us -= period
            missed += 1
        elif self._drift_us <= -period:
            self._drift_us += period
            missed -= 1
        if missed >= 0:
            self.ring.put_after(missed, value)

    def read(self, block: "array[int]") -> int:
        self._timer.check()
        n = self.ring.read(block)
        self.skipped, self.late = self.ring.skipped, self.ring.late
        return n

    @property
    def taken(self) -> int:
        return self.ring.taken

    def stop(self) -> None:
        self._timer.stop()
