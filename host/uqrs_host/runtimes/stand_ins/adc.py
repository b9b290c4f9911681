"""`machine.ADC`, with the recording on the ECG's pin."""

import struct

from . import world
from .pins import Pin

_FULL_SCALE_UV = 3300000
_codes = open("signal.bin", "rb")  # noqa: SIM115 (float32, read for as long as the program runs)
_LAST_CODE = _codes.seek(0, 2) // 4 - 2


def code_at(channel: int, played_us: float) -> int:
    if channel != world.config["adcChannel"]:
        return int(world.config["adcLevels"][channel])
    at = min(played_us * world.config["adcHz"] / 1e6, _LAST_CODE)
    _codes.seek(4 * int(at))
    before, after = struct.unpack("<ff", _codes.read(8))
    return int(round(before + at % 1 * (after - before)))


def channel_of(pin: "int | Pin") -> int:
    if world.IS_RP and isinstance(pin, int) and 0 <= pin <= _PicoAdc.CORE_TEMP:
        return pin
    channel: int = Pin(pin).number - world.config["firstAdcPin"]
    if channel < 0:
        raise ValueError("Pin doesn't have ADC capabilities")
    return channel


def convert(channel: int) -> int:
    """Return a reading as `read_u16` gives it."""
    world.now()
    code = code_at(channel, world.begin_signal() if channel == world.config["adcChannel"] else 0)
    return code << 4 | code >> 8


class _PicoAdc:
    CORE_TEMP = 4
    running_free: "int | None" = None  # on this channel, which every reading then gives

    def __init__(self, pin: "int | Pin") -> None:
        self._channel = channel_of(pin)

    def read_u16(self) -> int:
        return convert(self._channel if ADC.running_free is None else ADC.running_free)


class _Esp32Adc(_PicoAdc):
    """Whatever its attenuation, it is linear from 0 to 3.3 V."""

    ATTN_0DB, ATTN_2_5DB, ATTN_6DB, ATTN_11DB = range(4)

    def __init__(self, pin: "int | Pin", atten: int = ATTN_11DB) -> None:
        super().__init__(pin)

    def atten(self, attenuation: int) -> None:
        pass

    def read(self) -> int:
        return self.read_u16() >> 4

    def read_uv(self) -> int:
        return self.read_u16() * _FULL_SCALE_UV // 65535


ADC = _PicoAdc if world.IS_RP else _Esp32Adc
