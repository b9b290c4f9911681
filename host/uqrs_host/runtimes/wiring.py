"""What is connected to a board that does not exist."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from pathlib import Path

from uqrs.wiring_checks import LAST_GPIO
from uqrs_host.errors import UserError

FULL_SCALE_V, FULL_SCALE_CODE = 3.3, 4095
_PICO_GPIOS, _PICO_ADC_PINS = range(30), range(26, 30)
# By channel. On USB a Pico's GPIO 29 has a third of 4.8 V, and its thermometer reads 27 degrees.
_UNWIRED_V = (0, 0, 0, 1.6, 0.706)

Press = tuple[int, float, float]  # a GPIO, and from when to when, in seconds of the signal


@dataclass(frozen=True)
class Card:
    """On SPI 1, with GPIO 13 as its chip select."""

    file: Path
    out_s: tuple[tuple[float, float], ...] = ()  # from when to when it is missing, in seconds since power-up


@dataclass(frozen=True)
class Wiring:
    ecg_pin: int = 26
    volts: Mapping[int, float] = field(default_factory=dict)  # on other ADC pins
    presses: tuple[Press, ...] = ()  # an input goes against its pull resistor
    begins_by_s: float | None = None  # the signal begins with its pin's first conversion, or else at this time
    # These three are for an emulated Pico.
    falls_v_per_s: Mapping[int, float] = field(default_factory=dict)  # what `volts` lose
    max30003: bool = False  # wired as in the board's profile, with the signal on it
    card: Card | None = None
    chip: str = "RP2040"  # only the Unix port's stand-ins can be an ESP32
    i2c_devices: tuple[int, ...] = ()  # the addresses for which the host answers

    @property
    def gpios(self) -> range:
        return _PICO_GPIOS if self.chip.startswith("RP") else range(LAST_GPIO[self.chip] + 1)

    @property
    def _adc_pins(self) -> range:
        return _PICO_ADC_PINS if self.chip.startswith("RP") else self.gpios

    def __post_init__(self) -> None:
        for pin in (self.ecg_pin, *self.volts):
            if pin not in (pins := self._adc_pins):
                raise UserError(f"GPIO {pin} has no ADC on this board; choose from {pins[0]} to {pins[-1]}")
        for pin, volts in self.volts.items():
            if pin == self.ecg_pin or not 0 <= volts <= FULL_SCALE_V:
                raise UserError(f"cannot put {volts:g} V on GPIO {pin}; use 0 to 3.3 V, on another pin than the ECG's")
        for pin, start_s, stop_s in self.presses:
            if pin not in self.gpios or not 0 <= start_s < stop_s:
                span = f"from {start_s:g} to {stop_s:g} s"
                raise UserError(f"cannot press GPIO {pin} {span}; this board has GPIO 0 to {self.gpios[-1]}")

    def config(self) -> dict[str, object]:
        first = self._adc_pins[0]
        unwired = dict(enumerate(_UNWIRED_V if self.chip.startswith("RP") else [0] * len(self.gpios), first))
        codes_a_volt = FULL_SCALE_CODE / FULL_SCALE_V
        return {
            "chip": self.chip,
            "gpios": len(self.gpios),
            "firstAdcPin": first,
            "adcChannel": self.ecg_pin - first,
            "adcLevels": [round(codes_a_volt * self.volts.get(pin, usual)) for pin, usual in unwired.items()],
            "adcFalls": [codes_a_volt * self.falls_v_per_s.get(pin, 0) for pin in unwired],
            "i2cDevices": self.i2c_devices,
            "max30003": self.max30003 and {"bus": 0, "csPin": 17},
            "card": self.card and {"bus": 1, "csPin": 13, "file": str(self.card.file), "outS": self.card.out_s},
            "presses": self.presses,
            "beginsByS": self.begins_by_s,
        }
