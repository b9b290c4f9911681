"""A model of an ADS1115 with the ECG on A0, for `uqrs run ads1115.py --mip ssd1306 --i2c 0x48=ads1115_model.py`."""

from collections.abc import Callable

CONVERSION, CONFIG = 0, 1
RANGES_V = (6.144, 4.096, 2.048, 1.024, 0.512, 0.256, 0.256, 0.256)
RATES_HZ = (8, 16, 32, 64, 128, 250, 475, 860)
A0_IS_POSITIVE = (0, 1, 4)  # the multiplexer's settings for which that holds. The other inputs are at ground.


class Device:
    """It converts without end, or not at all: single shots and the comparator are not modelled."""

    def __init__(self, volts_at: Callable[[float], float]) -> None:
        self._volts_at = volts_at
        self._registers = [0, 0x8583, 0x8000, 0x7FFF]
        self._pointer, self._configured_s = CONVERSION, 0.0

    def write(self, data: bytes, time_s: float) -> None:
        self._pointer = data[0] & 3
        if len(data) == 3 and self._pointer != CONVERSION:
            self._registers[self._pointer], self._configured_s = int.from_bytes(data[1:], "big"), time_s

    def read(self, time_s: float) -> bytes:
        config = self._registers[CONFIG]
        if not config >> 8 & 1:
            period_s = 1 / RATES_HZ[config >> 5 & 7]
            finished_s = time_s - (time_s - self._configured_s) % period_s
            volts = self._volts_at(finished_s - period_s / 2) * (config >> 12 & 7 in A0_IS_POSITIVE)
            self._registers[CONVERSION] = min(32767, round(32768 * volts / RANGES_V[config >> 9 & 7]))
        return self._registers[self._pointer].to_bytes(2, "big")
