"""The ADC of the RP2040 or RP2350 running free into a DMA ring. No code runs per sample, so none can move one."""

from array import array

from machine import ADC, Pin, mem32
from rp2 import DMA
from uctypes import addressof

from uqrs.board import chip
from uqrs.kernels.counts import shorts
from uqrs.kernels.viper import const, load

_decimate = load("uqrs.kernels.loop_adc").decimate

_ADC_BASE, _DREQ_ADC = (0x400A0000, 48) if chip.NAME == "RP2350" else (0x4004C000, 36)
_CS = _ADC_BASE
_FCS = _ADC_BASE + 0x08
_FIFO = _ADC_BASE + 0x0C
_DIV = _ADC_BASE + 0x10
_CS_ENABLE = const(1)
_CS_START_MANY = const(1 << 3)
_CS_READY = const(1 << 8)
_FCS_TO_DMA = const(1 | 1 << 3 | 1 << 24)  # FIFO on, with a DMA request for each result
_FCS_EMPTY = const(1 << 8)
_FCS_CLEAR_FLAGS = const(3 << 10)
_ADC_CLOCK_HZ = const(48000000)
_DMA_BASE = 0x50000000
_COUNT_TRIGGER = const(0x1C)  # a channel's transfer count, in the alias that also starts it

_SLOWEST_HZ = const(900)  # the divider cannot go below 732.4 Hz
_RING_BITS = const(12)  # 4096 bytes: about two seconds
_SLOTS = const(1 << _RING_BITS - 1)
_MARGIN = const(64)  # slots kept clear of the writer
# Conversions between two reloads of the transfer count: a power of two, below the RP2350's mode field at bit 28.
LAP = 1 << 27


class DmaSampler:
    """Each sample is the mean of several conversions, which also softens the ADC's uneven codes.

    The transfer count says how many conversions have happened, so an overrun is counted
    exactly. A second channel reloads that count whenever it runs out.
    """

    late = 0

    def __init__(self, pin: int, fs: float) -> None:
        if not (26 <= pin <= 29 or 40 <= pin <= 47):  # the latter on the RP2350B
            raise ValueError("no ADC")
        ADC(Pin(pin))  # sets up the pad and powers the converter
        self._input = pin - (26 if pin < 40 else 40)
        self._factor = -int(-_SLOWEST_HZ // fs)
        # In whole numbers: a float32 is too short for 48 MHz in 1/256 cycles.
        self._cycles256 = _ADC_CLOCK_HZ * 256000 // (round(fs * 1000) * self._factor)
        self.fs = (_ADC_CLOCK_HZ * 256000 + self._cycles256) // (self._cycles256 * self._factor) / 1000
        self._most = (_SLOTS - _MARGIN) // self._factor  # samples that may wait
        self.skipped = 0
        memory = shorts(2 * _SLOTS)  # the ring must be aligned to its size
        first = -addressof(memory) // 2 % _SLOTS
        self._ring = memoryview(memory)[first : first + _SLOTS]
        self._lap = array("I", [LAP])
        self._channels: list[DMA] = []
        self._taken = 0

    def start(self) -> None:
        self._halt_adc()
        self._channels.append(DMA())
        self._channels.append(DMA())
        data, reload = self._channels
        # On the RP2350, older releases put the default `chain_to` into the ring's fields, so all three are given.
        ctrl = reload.pack_ctrl(
            size=2, inc_read=False, inc_write=False, ring_size=0, ring_sel=False, chain_to=reload.channel
        )
        reload.config(
            read=self._lap,
            write=_DMA_BASE + 0x40 * data.channel + _COUNT_TRIGGER,
            count=1,
            ctrl=ctrl,
        )
        ctrl = data.pack_ctrl(
            size=1, inc_read=False, ring_size=_RING_BITS, ring_sel=True, treq_sel=_DREQ_ADC, chain_to=reload.channel
        )
        data.config(read=_FIFO, write=addressof(self._ring), count=LAP, ctrl=ctrl, trigger=True)
        self._taken = 0
        mem32[_DIV] = self._cycles256 - 256
        mem32[_FCS] = _FCS_TO_DMA | _FCS_CLEAR_FLAGS
        mem32[_CS] = _CS_ENABLE | self._input << 12 | _CS_START_MANY

    def read(self, block: "array[int]") -> int:
        n: int = ((-self._channels[0].count - self._taken) & LAP - 1) // self._factor
        self.skipped = 0
        if n > self._most:  # overwritten, or about to be: go on from the newer half
            self.skipped = n - self._most // 2
            n -= self.skipped
            self._taken += self.skipped * self._factor
        if n > len(block):
            n = len(block)
        self._taken = _decimate(self._ring, self._taken, self._factor, block, n, _SLOTS - 1) & LAP - 1
        return n

    def _halt_adc(self) -> None:
        mem32[_CS] = _CS_ENABLE
        while not mem32[_CS] & _CS_READY:
            pass
        mem32[_FCS] = _FCS_CLEAR_FLAGS
        while not mem32[_FCS] & _FCS_EMPTY:
            mem32[_FIFO]
        mem32[_DIV] = 0

    def stop(self) -> None:
        self._halt_adc()
        while self._channels:
            channel = self._channels.pop()  # the reloading one first, so that it cannot restart the other
            channel.ctrl = 0  # up to MicroPython 1.26, `close` alone leaves a channel running
            channel.active(False)
            channel.close()
