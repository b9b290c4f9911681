"""An AD8232 on an ADC pin, with its two lead-off outputs on GPIOs."""

import sys
from array import array

from machine import ADC, Pin

from uqrs.board import chip
from uqrs.frontends.lead_off import LeadOff
from uqrs.frontends.source import FREE_MS, TIMER_MS, UNSURE_MS, Source
from uqrs.imports import load
from uqrs.kernels.viper import const

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable
    from typing import Any

    from uqrs.frontends.source import Listener
    from uqrs.interfaces import Profile

_RAIL_SHARE = const(50)  # within 1/50 of either end of the range counts as clipped


def _lead_input(profile: "Profile", key: str) -> "Callable[[], int]":
    """What reads a lead-off pin. Unwired or unused, it reads as on."""
    if profile[key] is None:
        return int
    try:
        level: Callable[[], int] = Pin(profile[key], Pin.IN, Pin.PULL_DOWN).value
    except ValueError:
        raise ValueError("%s is %d, which is no input on this board; use another" % (key, profile[key]))
    if chip.NAME == "RP2350":
        level = load("uqrs.frontends.rp2350_input").unlatched(profile[key], level)
    return level


def _timed(pin: int, fs: float) -> "Any":
    # The default attenuation differs between versions, so it is always given.
    adc = ADC(Pin(pin), atten=ADC.ATTN_11DB) if sys.platform == "esp32" else ADC(Pin(pin))

    def take() -> "int | None":
        try:
            return int(adc.read_u16() >> 4)
        except OSError:  # the ESP32's driver was busy
            return None

    return load("uqrs.frontends.timer_sampler").TimerSampler(take, fs, True)


class Ad8232(Source):
    _tap: "Any" = None  # on DMA

    def __init__(self, profile: "Profile") -> None:
        pin = profile["adc_pin"]
        self.runs_free = chip.NAME.startswith("RP") and profile["sampler"] != "timer"
        try:
            if self.runs_free:
                self.sampler, full = load("uqrs.frontends.adc_dma").DmaSampler(pin, profile["fs"]), 16380
            else:
                self.sampler, full = _timed(pin, profile["fs"]), 4095
        except ValueError:
            raise ValueError("adc_pin is %d, which has no ADC on this board; see its wiring table" % pin)
        self._plus_off = _lead_input(profile, "lo_plus_pin")
        self._minus_off = _lead_input(profile, "lo_minus_pin")
        self._lead_off = LeadOff()
        self.fs = self.sampler.fs
        self.limits = (full // _RAIL_SHARE, full - full // _RAIL_SHARE)
        self.wait_ms = self._usual_ms = FREE_MS if self.runs_free else TIMER_MS

    def start(self) -> None:
        self.sampler.start()

    def read(self, block: "array[int]") -> int:
        if self._tap:
            self._tap.check()
        off = self._plus_off() or self._minus_off()
        if off or self._lead_off.readings:
            self.leads_off = self._lead_off.update(bool(off))
            self.wait_ms = UNSURE_MS if self._lead_off.unsure else self._usual_ms
            self.holds_back = self._lead_off.unsure and not self.leads_off
            if self.holds_back:
                self.skipped = 0
                return 0
        sampler = self.sampler
        n: int = sampler.read(block)
        self.late = sampler.late
        self.skipped = sampler.skipped
        return n

    def taken(self) -> int:
        return int(self.sampler.taken)

    def tap(self, listener: "Listener") -> bool:
        if self.runs_free:
            self._tap = load("uqrs.frontends.adc_dma_tap").Tap(self.sampler, listener)
        else:
            self.sampler.ring.listener = listener
        return True

    def lend_adc(self, pin: int) -> "int | None":
        if self.runs_free and self.sampler.channels:
            return int(load("uqrs.frontends.adc_dma_sharing").borrow(self.sampler, pin))
        return None

    def stop(self) -> None:
        if self._tap:
            self._tap.stop()
        self.sampler.stop()


make = Ad8232
