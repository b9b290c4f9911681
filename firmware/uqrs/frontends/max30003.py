"""Analog Devices (Maxim) MAX30003."""

from uqrs.clock import sleep_ms, ticks_add, ticks_diff, ticks_us
from uqrs.frontends.source import FREE_MS, TIMER_MS
from uqrs.frontends.spi import SpiFrontEnd
from uqrs.kernels.viper import const

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable

    from uqrs.interfaces import Profile

_STATUS = const(0x01)
_SW_RST = const(0x08)
_SYNCH = const(0x09)
_FIFO_RST = const(0x0A)
_INFO = const(0x0F)
_CNFG_GEN = const(0x10)
_CNFG_EMUX = const(0x14)
_CNFG_ECG = const(0x15)
_FIFO_BURST = const(0x20)

_GEN = const(0x081217)  # ECG on, 10 nA DC lead-off, 100 megohm bias
_ECG = const(0x025000)  # gain 80, 0.5 Hz high-pass, 40 Hz low-pass
_BAUDRATE = const(2000000)
_POLL_US = const(16000)  # the FIFO lasts 62 ms at the highest rate
_FIFO_WORDS = const(32)
_SPARE_US = const(36000)  # of the queue after a sleep, since a garbage collection may come before it is read
_SHORTEST_US = const(3000)  # that is worth a sleep
_PLL_LOCK_MS = const(100)

_LEADS_OFF = const(1 << 20)
_FAST_RECOVERY = const(1)
_LAST = const(2)
_NO_SAMPLE = const(4)  # and the tags above it
_EMPTY = const(6)
_OVERFLOW = const(7)


class Max30003(SpiFrontEnd):
    poll_us = _POLL_US
    can_rest = True

    def __init__(self, profile: "Profile") -> None:
        super().__init__(profile, _BAUDRATE, 0)
        self._out, self._in = bytearray(4), bytearray(4)
        self._burst_out, self._burst_in = (memoryview(bytearray(1 + 3 * _FIFO_WORDS)) for _ in range(2))
        self._burst_out[0] = _FIFO_BURST << 1 | 1
        self._last = self._polled_at = 0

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
        master, code = divmod(self.rate_code, 3)  # each master clock has three rates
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
        """The queue is read in bursts, each of about what the clock says is there."""
        self._polled_at = ticks_us()
        self.reads_off = bool(self._get(_STATUS) & _LEADS_OFF)
        for _ in range(_FIFO_WORDS):
            words = min(ticks_diff(ticks_us(), self.sampled_at) // self.period_us + 1, _FIFO_WORDS)
            size = 1 + 3 * max(1, words)
            self.exchange(self._burst_out[:size], self._burst_in[:size])
            if not any(self._burst_in[1:size]) and self._get(_INFO) >> 20 != 5:
                return  # the bus is stuck low; the silence makes `read` set the chip up again
            if not self._take(size):
                return

    def _take(self, size: int) -> bool:
        """Returns whether more may be waiting."""
        burst, put, last, tag = self._burst_in, self.ring.put, self._last, _EMPTY
        for at in range(1, size, 3):
            tag = burst[at + 2] >> 3 & 7
            if tag < _NO_SAMPLE:
                if not tag & _FAST_RECOVERY:  # such a word counts for time, but its voltage is not valid
                    last = ((burst[at] ^ 128) << 8 | burst[at + 1]) - 32768
                put(last)
        self._last = last
        if burst[3] >> 3 & 7 < _NO_SAMPLE:
            self.sampled_at = ticks_us()
        if tag == _OVERFLOW and self._get(_INFO) >> 20 == 5:  # or the bus is stuck high
            self._set(_FIFO_RST, 0)
            self.lose_until_now()
        return tag < _LAST

    def rest(self, ms: int, sleep: "Callable[[int], None]") -> None:
        """Wait without the timer. `sleep` is given as long as the queue has room for.

        The timer runs again afterwards, since the work that follows can outlast the queue when it writes to flash.
        """
        self._timer.stop()
        self.patience_ms = FREE_MS
        until = ticks_add(ticks_us(), 1000 * ms)
        while True:
            now = ticks_us()
            room_us = _FIFO_WORDS * self.period_us - _SPARE_US - ticks_diff(now, self._polled_at)
            sleep(max(0, min(ticks_diff(until, now), room_us)) // 1000)
            self.poll()
            if ticks_diff(until, ticks_us()) < _SHORTEST_US:
                break
        if self._running:
            self._resume()

    def rise(self) -> None:
        self.patience_ms = TIMER_MS


make = Max30003
