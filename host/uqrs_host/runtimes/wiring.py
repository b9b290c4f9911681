"""What is connected to a board that does not exist."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from pathlib import Path

from uqrs_host.errors import UserError

GPIOS = range(30)
ADC_PINS = range(26, 30)
_FULL_SCALE_V = 3.3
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

    def __post_init__(self) -> None:
        for pin in (self.ecg_pin, *self.volts):
            if pin not in ADC_PINS:
                raise UserError(f"GPIO {pin} has no ADC on a Pico; choose from 26 to 29")
        for pin, volts in self.volts.items():
            if pin == self.ecg_pin or not 0 <= volts <= _FULL_SCALE_V:
                raise UserError(f"cannot put {volts:g} V on GPIO {pin}; use 0 to 3.3 V, on another pin than the ECG's")
        for pin, start_s, stop_s in self.presses:
            if pin not in GPIOS or not 0 <= start_s < stop_s:
                raise UserError(f"cannot press GPIO {pin} from {start_s:g} to {stop_s:g} s; a Pico has GPIO 0 to 29")

    def config(self) -> dict[str, object]:
        volts = [self.volts.get(ADC_PINS[0] + channel, usual) for channel, usual in enumerate(_UNWIRED_V)]
        return {
            "adcChannel": self.ecg_pin - ADC_PINS[0],
            "adcLevels": [round(4095 * v / _FULL_SCALE_V) for v in volts],
            "adcFalls": [4095 * self.falls_v_per_s.get(ADC_PINS[0] + k, 0) / _FULL_SCALE_V for k in range(len(volts))],
            "max30003": self.max30003 and {"bus": 0, "csPin": 17},
            "card": self.card and {"bus": 1, "csPin": 13, "file": str(self.card.file), "outS": self.card.out_s},
            "presses": self.presses,
            "beginsByS": self.begins_by_s,
        }
