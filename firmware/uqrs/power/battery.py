"""The part of the monitor that measures the battery."""

import sys

import machine

from uqrs.board import chip, other_adc
from uqrs.clock import ticks_diff, ticks_ms
from uqrs.kernels.viper import const

TYPE_CHECKING = False
if TYPE_CHECKING:
    from uqrs.monitor.stream import Stream

_VSYS_PIN, _VSYS_DIVIDER = 29, 3  # on a Pico
_RADIO_SELECT_PIN = const(25)  # on a Pico W, VSYS reaches its pin only while this is high, as it is between transfers
_EVERY_MS = const(4000)
_KEPT = const(5)  # the median of this many readings passes over a dip, or one that the radio has spoiled
_UNWIRED_BELOW_V = 1.0
_RECOVERY_V = 0.3  # above empty; a cell that only rests gains less


class Battery:
    volts: "float | None" = None
    low = False

    def __init__(self, monitor: "Stream") -> None:
        profile = monitor.profile
        self._monitor, self._pin = monitor, profile["battery_pin"]
        self._empty_v, self._full_v = profile["battery_empty_v"], profile["battery_full_v"]
        is_vsys = chip.NAME.startswith("RP") and self._pin == _VSYS_PIN
        self._divider = profile["battery_divider"] or (_VSYS_DIVIDER if is_vsys else 2)
        if is_vsys and chip.IS_WIRELESS_RP:
            machine.Pin(_RADIO_SELECT_PIN, machine.Pin.OUT, value=1)
        try:
            self._readings = [self._read() for _ in range(_KEPT)]
        except (ValueError, OSError):
            raise ValueError("battery_pin is %d, which has no free ADC on this board; use another" % self._pin)
        self._judge()
        monitor.battery = self

    @property
    def percent(self) -> "int | None":
        """In proportion to the voltage, which is only a rough guide to the charge."""
        if self.volts is None:
            return None
        return max(0, min(100, int(100 * (self.volts - self._empty_v) / (self._full_v - self._empty_v) + 0.5)))

    def _read(self) -> float:
        self._read_at = ticks_ms()
        if sys.platform == "esp32":  # whose converter needs its calibration
            at_pin = machine.ADC(machine.Pin(self._pin), atten=machine.ADC.ATTN_11DB).read_uv() / 1000000
        else:
            at_pin = other_adc.read(self._pin, self._monitor.frontend) * 3.3 / 65535
        return float(at_pin * self._divider)

    def _judge(self) -> None:
        volts = sorted(self._readings)[_KEPT // 2]
        self.volts = volts if volts >= _UNWIRED_BELOW_V else None
        was_low, self.low = self.low, _UNWIRED_BELOW_V <= volts < self._empty_v + _RECOVERY_V * self.low
        self._key = " battery=%.2f" % volts if self.volts else " battery=-"
        if self.low and not was_low:
            text = "the battery is low: %.2f V, and battery_empty_v is %g; charge or change it"
            self._monitor.complain("battery", text % (volts, self._empty_v))

    def status(self, index: int, state: str, bpm: "float | None", quality: int) -> str:
        if not 0 <= ticks_diff(ticks_ms(), self._read_at) < _EVERY_MS:
            try:
                self._readings = self._readings[1:] + [self._read()]
            except OSError:
                pass  # an ESP32's converter was busy
            self._judge()
        return self._key

    def stop(self) -> None:
        pass


make = Battery
