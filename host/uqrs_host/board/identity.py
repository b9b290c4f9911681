"""What a board is: which profiles fit it, and whether uqrs can work on its MicroPython release."""

from dataclasses import dataclass

from uqrs.board.chip import family
from uqrs_host.install.sources import TARGETS

OLDEST = (1, 24)
_XTENSA = ("ESP32", "ESP32S2", "ESP32S3")


@dataclass(frozen=True)
class Identity:
    platform: str
    version: tuple[int, ...]
    preview: bool
    machine: str
    mpy: int
    has_wlan: bool = False

    @property
    def chip(self) -> str:
        return family(self.machine)

    @property
    def release(self) -> str:
        return ".".join(map(str, self.version)) + "-preview" * self.preview

    @property
    def is_wireless_pico(self) -> bool:
        return self.platform == "rp2" and self.has_wlan

    @property
    def profiles(self) -> list[str]:
        """These are the shipped profiles for its chip."""
        return [name for name, target in TARGETS.items() if target.chip == self.chip]

    def release_fault(self, from_source: bool) -> str | None:
        """Why uqrs cannot work here, with the remedy."""
        if self.version < OLDEST:
            return (
                f"the board runs MicroPython {self.version[0]}.{self.version[1]}; "
                f"uqrs needs {OLDEST[0]}.{OLDEST[1]} or later"
            )
        if self.chip in ("ESP32S2", "ESP32S3") and self.version == (1, 26, 0):
            return (
                f"MicroPython {self.release} hangs on this chip unless a program has its native USB port open; "
                "install MicroPython 1.26.1 or later"
            )
        before_1_26 = self.version < (1, 26, 0) or (self.version == (1, 26, 0) and self.preview)
        if self.chip in ("ESP32C2", "ESP32C6") and before_1_26:
            return (
                f"the timers of MicroPython {self.release} run at the wrong rate on this chip; "
                "install MicroPython 1.26.1 or later"
            )
        miscompiles = self.version >= (1, 25) and before_1_26
        if from_source and miscompiles and self.chip in _XTENSA:
            return (
                f"MicroPython {self.release} compiles viper source wrongly on this chip, and would hang; "
                "run `uqrs flash` without --source, or install MicroPython 1.26.1 or later"
            )
        return None

    def profile_fault(self, name: str, led_pin: object) -> str | None:
        """Why the named profile's pins are wrong here, with the remedy."""
        own = self.profiles
        if self.is_wireless_pico:
            own = own[1:]
            if name.startswith("pico") and led_pin == 25:
                return f"the board is a {self.machine}, whose GPIO 25 is the radio's and no LED; use --board {own[0]}"
        same_pins = name.startswith("pico") if self.platform == "rp2" else name in own
        if own and not same_pins:
            return f"the board is a {self.machine}, so --board {name} has the wrong pins; use {' or '.join(own)}"
        return None

    def profile_doubt(self, name: str) -> str | None:
        if not self.profiles:
            return f"no profile was made for a {self.machine}; check the pins of {name}, and change them with --set"
        return None
