"""Texas Instruments ADS1292R (or ADS1292), with the ECG on channel 2."""

from machine import Pin

from uqrs.clock import sleep_ms, ticks_add, ticks_diff, ticks_us
from uqrs.frontends.spi import SpiFrontEnd
from uqrs.kernels.viper import const

TYPE_CHECKING = False
if TYPE_CHECKING:
    from uqrs.interfaces import Profile

_RESET = const(0x06)
_START = const(0x08)
_STOP = const(0x0A)
_RDATAC = const(0x10)
_SDATAC = const(0x11)
_RREG = const(0x20)
_WREG = const(0x40)

_IDS = (0x73, 0x53)
# CONFIG2 to LOFF_SENS: reference and lead-off comparators on; channel 1 off; channel 2 on the
# electrodes at gain 6; right-leg drive and lead-off sensing from channel 2.
_SETUP = b"\xe0\x10\x81\x00\x2c\x0c"
_RESP = b"\x02\x07"  # respiration off; the plain ADS1292 requires bit 2 of RESP2
_RESP1 = const(0x09)
_BAUDRATE = const(1000000)  # any faster, and the bytes of a command would need gaps between them
_POWER_UP_MS = const(1000)
_SILENCE = bytes(9)  # MOSI must stay low while a frame is read

_SYNC = const(0xC0)
_LEADS_OFF = const(0x06)  # IN2N and IN2P, in the first status byte
_DROPPED_BITS = const(4)  # leaves 0.77 uV a count, and +-25 mV about the tracked offset
_OFFSET_SHIFT = const(8)


class Ads1292r(SpiFrontEnd):
    """The chip holds only its newest sample, so DRDY is polled twice a period and the clock tells what was missed."""

    select_us = 10  # four cycles of its 512 kHz clock, which may run slow

    def __init__(self, profile: "Profile") -> None:
        super().__init__(profile, _BAUDRATE, 1)
        self.poll_us = self.period_us // 2
        try:
            self._drdy = Pin(profile["drdy_pin"], Pin.IN)
            if profile["reset_pin"] is not None:
                Pin(profile["reset_pin"], Pin.OUT, value=1)
        except ValueError:
            raise ValueError("drdy_pin or reset_pin is no GPIO of this board")
        self._frame = bytearray(9)
        self._powered = False

    def _send(self, data: bytes) -> bytearray:
        answer = bytearray(len(data))
        self.exchange(data, answer)
        sleep_ms(1)  # covers the wait after RESET and SDATAC
        return answer

    def configure(self) -> None:
        if not self._powered:
            sleep_ms(_POWER_UP_MS)
            self._powered = True
        # It wakes in continuous mode, where it ignores register commands; a reset returns it there.
        for command in (_SDATAC, _RESET, _SDATAC):
            self._send(bytes((command,)))
        identity = self._send(bytes((_RREG, 0, 0)))[2]
        if identity not in _IDS:
            raise OSError("no ADS1292R answers: its ID reads 0x%02x, not 0x73; check power and SPI wiring" % identity)
        setup = bytes((self.rate_code,)) + _SETUP
        self._send(bytes((_WREG | 1, len(setup) - 1)) + setup)
        self._send(bytes((_WREG | _RESP1, len(_RESP) - 1)) + _RESP)
        if self._send(bytes((_RREG | 1, len(setup) - 1)) + bytes(len(setup)))[2:] != setup:
            raise OSError("the ADS1292R did not keep its settings; check the SPI wiring")
        self._send(bytes((_START,)))
        self._send(bytes((_RDATAC,)))
        self._offset: int | None = None

    def halt(self) -> None:
        self._send(bytes((_SDATAC,)))
        self._send(bytes((_STOP,)))

    def poll(self) -> None:
        if self._drdy.value():
            return
        frame = self._frame
        self.exchange(_SILENCE, frame)
        if frame[0] & 0xF0 != _SYNC:
            return  # out of step: the next good frame accounts for this one, or the chip is set up again
        self.reads_off = bool(frame[0] & _LEADS_OFF)
        code = ((frame[6] ^ 0x80) << 16 | frame[7] << 8 | frame[8]) - 0x800000 >> _DROPPED_BITS
        # The input is DC-coupled, and an electrode's offset alone can exceed 16 bits.
        if self._offset is None or self.reads_off:
            self._offset = code << _OFFSET_SHIFT
        value = code - (self._offset >> _OFFSET_SHIFT)
        self._offset += value
        self._put(max(-32767, min(32767, value)))

    def _put(self, value: int) -> None:
        # `sampled_at` follows the chip's own clock: it moves a period for each sample, and is
        # pulled to the time of reading, at once when that is earlier and slowly when later.
        now, period = ticks_us(), self.period_us
        since = ticks_diff(now, self.sampled_at)
        missed = max(0, (since + (period >> 3)) // period - 1)
        lag = since - (missed + 1) * period
        self.sampled_at = ticks_add(now, -(lag - min(lag >> 3, period >> 5))) if lag > 0 else now
        self.ring.put_after(missed, value)


make = Ads1292r
