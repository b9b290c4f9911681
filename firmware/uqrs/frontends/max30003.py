"""Analog Devices (Maxim) MAX30003."""

from uqrs.clock import sleep_ms, ticks_us
from uqrs.frontends.spi import SpiFrontEnd
from uqrs.kernels.viper import const

TYPE_CHECKING = False
if TYPE_CHECKING:
    from uqrs.interfaces import Profile

_STATUS = const(0x01)
_SW_RST = const(0x08)
_SYNCH = const(0x09)
_FIFO_RST = const(0x0A)
_INFO = const(0x0F)
_CNFG_GEN = const(0x10)
_CNFG_EMUX = const(0x14)
_CNFG_ECG = const(0x15)
_FIFO = const(0x21)

_RATES = (512, 256, 128, 500, 250, 125)  # rate codes 0 to 2 on master clock 0, then on master clock 1
_GEN = const(0x081217)  # ECG on, 10 nA DC lead-off, 100 megohm bias
_ECG = const(0x025000)  # gain 80, 0.5 Hz high-pass, 40 Hz low-pass
_BAUDRATE = const(2000000)
_POLL_US = const(16000)  # the FIFO lasts 62 ms at the highest rate
_FIFO_WORDS = const(32)
_PLL_LOCK_MS = const(100)

_LEADS_OFF = const(1 << 20)
_FAST_RECOVERY = const(1)
_LAST = const(2)
_OVERFLOW = const(7)


class Max30003(SpiFrontEnd):
    poll_us = _POLL_US

    def __init__(self, profile: "Profile") -> None:
        super().__init__(profile, _RATES, _BAUDRATE, 0)
        self._out, self._in = bytearray(4), bytearray(4)
        self._last = 0

    def _transfer(self, command: int, value: int) -> int:
        out, answer = self._out, self._in
        out[0], out[1], out[2], out[3] = command, value >> 16, value >> 8 & 255, value & 255
        self.exchange(out, answer)
        return answer[1] << 16 | answer[2] << 8 | answer[3]

    def _get(self, register: int) -> int:
        return self._transfer(register << 1 | 1, 0)

    def _set(self, register: int, value: int) -> None:
        self._transfer(register << 1, value)

    def configure(self) -> None:
        self._set(_SW_RST, 0)
        sleep_ms(1)
        self._get(_STATUS)  # INFO is not valid as the first command after a reset
        info = self._get(_INFO)
        if info >> 20 != 5:
            raise OSError("no MAX30003 answers: INFO reads 0x%06x, not 0x5.....; check power and SPI wiring" % info)
        master, code = divmod(_RATES.index(int(self.fs)), 3)
        # The inputs are disconnected until CNFG_EMUX is cleared.
        for register, value in ((_CNFG_GEN, _GEN | master << 20), (_CNFG_EMUX, 0), (_CNFG_ECG, _ECG | code << 22)):
            self._set(register, value)
            if self._get(register) != value:
                raise OSError("the MAX30003 did not keep its settings; check the SPI wiring")
        sleep_ms(_PLL_LOCK_MS)
        self._set(_SYNCH, 0)

    def halt(self) -> None:
        self._set(_SW_RST, 0)

    def poll(self) -> None:
        self.reads_off = bool(self._get(_STATUS) & _LEADS_OFF)
        for _ in range(_FIFO_WORDS + 1):
            word = self._get(_FIFO)
            tag = word >> 3 & 7
            if word == 0xFFFFFF or (word == 0 and self._get(_INFO) >> 20 != 5):
                return  # the bus is stuck high or low; the silence makes `read` set the chip up again
            if tag == _OVERFLOW:
                self._set(_FIFO_RST, 0)
                self.lose_until_now()
            if tag > _LAST | _FAST_RECOVERY:  # empty, or overflowed
                return
            if not tag & _FAST_RECOVERY:  # such a word counts for time, but its voltage is not valid
                self._last = ((word ^ 0x800000) >> 8) - 32768
            self.ring.put(self._last)
            self.sampled_at = ticks_us()
            if tag & _LAST:
                return


make = Max30003
