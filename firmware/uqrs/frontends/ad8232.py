"""An AD8232 on an ADC pin, with its two lead-off outputs on GPIOs."""

from array import array

from machine import Pin

from uqrs.board import chip
from uqrs.frontends import waits
from uqrs.frontends.lead_off import LeadOff
from uqrs.kernels.viper import const
from uqrs.profile import needed_pin

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable

    from uqrs.frontends.adc_dma import DmaSampler
    from uqrs.frontends.adc_timer import TimerSampler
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
        from uqrs.frontends.rp2350_input import unlatched

        return unlatched(profile[key], level)
    return level


class Ad8232:
    def __init__(self, profile: "Profile") -> None:
        pin = needed_pin(profile, "adc_pin")
        has_dma = chip.NAME in ("RP2040", "RP2350")
        if profile["sampler"] == "dma" and not has_dma:
            raise ValueError('sampler is "dma", which needs an RP2040 or RP2350; use auto or timer')
        by_dma = has_dma and profile["sampler"] != "timer"
        self.sampler: DmaSampler | TimerSampler
        try:
            if by_dma:
                from uqrs.frontends import adc_dma

                self.sampler, full = adc_dma.DmaSampler(pin, profile["fs"]), 16380
            else:
                from uqrs.frontends import adc_timer

                self.sampler, full = adc_timer.TimerSampler(pin, profile["fs"]), 4095
        except ValueError:
            raise ValueError("adc_pin is %d, which has no ADC on this board; see its wiring table" % pin)
        self._plus_off = _lead_input(profile, "lo_plus_pin")
        self._minus_off = _lead_input(profile, "lo_minus_pin")
        self._lead_off = LeadOff()
        self.fs = self.sampler.fs
        self.limits = (full // _RAIL_SHARE, full - full // _RAIL_SHARE)
        self.leads_off = False
        self.wait_ms = self._usual_ms = waits.FREE_MS if by_dma else waits.TIMER_MS
        self.late = self.skipped = 0

    def start(self) -> None:
        self.sampler.start()

    def read(self, block: "array[int]") -> int:
        off = self._plus_off() or self._minus_off()
        if off or self._lead_off.readings:
            self.leads_off = self._lead_off.update(bool(off))
            self.wait_ms = waits.UNSURE_MS if self._lead_off.unsure else self._usual_ms
            if self._lead_off.unsure and not self.leads_off:
                self.skipped = 0
                return 0  # the samples wait until it is known whether they are a heart's
        sampler = self.sampler
        n = sampler.read(block)
        self.late = sampler.late
        self.skipped = sampler.skipped
        return n

    def stop(self) -> None:
        self.sampler.stop()


make = Ad8232
