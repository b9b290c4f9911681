"""The ADC of the RP2040 or RP2350 running free into a DMA ring. No code runs per sample, so none can move one."""

from array import array

from machine import ADC, Pin, mem32
from rp2 import DMA
from uctypes import addressof

from uqrs.board import chip
from uqrs.clock import ticks_diff, ticks_ms
from uqrs.imports import load
from uqrs.kernels.counts import ints, shorts
from uqrs.kernels.viper import const

_adc = load("uqrs.kernels.loop_adc")
_decimate = _adc.decimate

CS, _DREQ_ADC, _ABORT = (0x400A0000, 48, 0x464) if chip.NAME == "RP2350" else (0x4004C000, 36, 0x444)
_CHAIN_SHIFT = 13 if chip.NAME == "RP2350" else 11
_FCS = CS + 0x08
_FIFO = CS + 0x0C
_DIV = CS + 0x10
_CS_ENABLE = const(1)
_CS_THERMOMETER = const(1 << 1)
_CS_START_MANY = const(1 << 3)
_CS_READY = const(1 << 8)
_CS_SETTINGS = const(0x1FF0009)  # all of ours but the input, which comes back by itself
_FCS_TO_DMA = const(1 | 1 << 3 | 1 << 24)  # FIFO on, with a DMA request for each result
_FCS_EMPTY = const(1 << 8)
_FCS_CLEAR_FLAGS = const(3 << 10)
_ADC_CLOCK_HZ = const(48000000)
_DMA_BASE = 0x50000000
_CONTROL = const(0x10)  # a channel's, in the alias that does not start it
_WRITE_TRIGGER = const(0x2C)  # a channel's write address, in the alias that also starts it

_SLOWEST_HZ = const(900)  # the divider cannot go below 732.4 Hz
_SLOTS = const(2048)  # about two seconds
MASK = const(_SLOTS - 1)
_MARGIN = const(64)  # slots kept clear of the writer

_ending: "list[tuple[int, int]]" = []  # the writes to registers that end the running channels


def selection(pin: int) -> int:
    """The bits of CS for a GPIO or a channel. A round of one input comes back to it, whoever chooses another."""
    channel = pin - (0 if pin < 26 else 26 if pin < 40 else 40)
    return channel << 12 | 1 << 16 + channel


def silence() -> None:
    """End the conversions and DMA. This allocates nothing, and needs no object that a soft reset may have closed."""
    mem32[CS] = mem32[CS] & _CS_THERMOMETER | _CS_ENABLE
    while not mem32[CS] & _CS_READY or not mem32[_FCS] & _FCS_EMPTY:
        mem32[_FIFO]
    mem32[_FCS] = _FCS_CLEAR_FLAGS
    mem32[_DIV] = 0
    for address, value in _ending:
        mem32[address] = value


class DmaSampler:
    """Each sample is the mean of several conversions, which also softens the ADC's uneven codes.

    One channel fills the ring, and a second sends it back to the start. The first one's count gives its place, and
    the clock, which runs from the same crystal, gives the laps. So an overrun is counted exactly.

    Each read allows three more laps. So DMA ends by itself if its program does, and starts again at a later read.
    """

    lent = False  # the newest conversions are another pin's

    def __init__(self, pin: int, fs: float) -> None:
        if not (26 <= pin <= 29 or 40 <= pin <= 47):  # the latter on the RP2350B
            raise ValueError("no ADC")
        ADC(Pin(pin))  # sets up the pad and powers the converter
        self._cs = _CS_ENABLE | _CS_START_MANY | selection(pin)
        self.factor = -int(-_SLOWEST_HZ // fs)
        # In whole numbers: a float32 is too short for 48 MHz in 1/256 cycles.
        self._cycles256 = _ADC_CLOCK_HZ * 256000 // (round(fs * 1000) * self.factor)
        period256 = self._cycles256 * self.factor
        self.fs = (_ADC_CLOCK_HZ * 256000 + period256 // 2) // period256 / 1000  # to the nearest mHz
        self._most = (_SLOTS - _MARGIN) // self.factor  # samples that may wait
        self.skipped = self.late = self.taken = self._owed = 0
        self._hz = round(self.fs * self.factor)
        self.ring = shorts(_SLOTS)
        self._state = ints(_adc.DECIMATING)  # for `decimate`
        self._laps = array("I", [addressof(self.ring)] * 3 + [0])  # an address of 0 starts nothing
        self.channels: list[DMA] = []

    def start(self) -> None:
        self.stop()
        self.channels += DMA(), DMA()
        data, reload = self.channels
        for channel in reload, data:  # in this order, so that one cannot restart the other
            # Each is chained to itself, which means to none: an RP2350's abort can fire the chain (erratum E5).
            _ending.append((_DMA_BASE + 0x40 * channel.channel + _CONTROL, channel.channel << _CHAIN_SHIFT))
        _ending.append((_DMA_BASE + _ABORT, 1 << data.channel | 1 << reload.channel))
        # On the RP2350, older releases put the default `chain_to` into the ring's fields, so all three are given.
        ctrl = reload.pack_ctrl(size=2, inc_write=False, ring_size=0, ring_sel=False, chain_to=reload.channel)
        reload.config(read=self._laps, write=_DMA_BASE + 0x40 * data.channel + _WRITE_TRIGGER, count=1, ctrl=ctrl)
        ctrl = data.pack_ctrl(
            size=1, inc_read=False, ring_size=0, ring_sel=False, treq_sel=_DREQ_ADC, chain_to=reload.channel
        )
        data.config(read=_FIFO, write=addressof(self.ring), count=_SLOTS, ctrl=ctrl, trigger=True)
        self._state[_adc.AT] = self._waiting = self._behind = 0
        self._read_at = ticks_ms()
        mem32[_DIV] = self._cycles256 - 256
        mem32[_FCS] = _FCS_TO_DMA | _FCS_CLEAR_FLAGS
        mem32[CS] = mem32[CS] & _CS_THERMOMETER | self._cs

    def position(self) -> int:
        """The slot that is written next."""
        return -self.channels[0].count & MASK  # type: ignore[no-any-return]

    def mend(self) -> None:
        """If DMA has ended, or other code has changed the converter, start again. What waited is a gap."""
        data = self.channels[0]  # asked twice, since it rests for a moment between two laps
        if (mem32[CS] ^ self._cs) & _CS_SETTINGS or not (data.active() or data.active()):
            self._restart()

    def _restart(self) -> None:
        waiting, read_at = self._waiting + self._behind, self._read_at
        self.start()
        self._owed += (waiting + ticks_diff(self._read_at, read_at) * self._hz // 1000) // self.factor

    def read(self, block: "array[int]") -> int:
        self.mend()
        self.channels[1].read = self._laps
        state, now = self._state, ticks_ms()
        waiting = self.position() - state[_adc.AT] & MASK
        unseen = self._waiting + ticks_diff(now, self._read_at) * self._hz // 1000 - waiting
        lapped = unseen + _SLOTS // 2 & ~MASK
        behind = self._behind * 15 // 16 + unseen - lapped
        if not -_MARGIN < behind < _MARGIN:  # the converter has stood still, as it does in light sleep
            self._restart()
            return self.read(block)
        waiting, self._behind = waiting + lapped, behind
        n: int = (waiting - 1) // self.factor if waiting else 0  # `decimate` looks one ahead
        skipped = n - self._most // 2 if n > self._most else 0  # overwritten, or about to be: keep the newer half
        n = min(n - skipped, len(block))
        self.taken += self._owed + skipped + n
        # From here on there is no branch and no allocation, so MicroPython cannot raise.
        state[_adc.AT] = state[_adc.AT] + skipped * self.factor & MASK
        self.late += _decimate(0, 0, 0, self.ring, state, self.factor, block, n, MASK)
        self._waiting, self._read_at = waiting - (n + skipped) * self.factor, now
        self.skipped, self._owed = skipped + self._owed, 0
        return n

    def stop(self) -> None:
        silence()
        _ending.clear()
        while self.channels:
            self.channels.pop().close()  # which alone, up to MicroPython 1.26, leaves a channel running
