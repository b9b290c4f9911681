"""Others' use of the converter while a `DmaSampler` runs it."""

from machine import mem32

from uqrs.frontends import adc_dma
from uqrs.frontends.adc_dma import MASK
from uqrs.frontends.periodic import Periodic
from uqrs.kernels.counts import ints, shorts
from uqrs.kernels.viper import const, load

TYPE_CHECKING = False
if TYPE_CHECKING:
    from array import array
    from collections.abc import Callable

    from uqrs.frontends.adc_dma import DmaSampler

_adc = load("uqrs.kernels.loop_adc")

_CS_SELECTION = const(0x1FFF000)  # the input, and the round of inputs
_BORROWED = const(2)  # conversions; the first may have begun before the change
_TAP_SAMPLES = const(16)
_TAP_US = const(3000)


def borrow(sampler: "DmaSampler", pin: int) -> int:
    """Let the converter's next turns go to another pin, and fill them in. Its pace is never touched."""
    sampler.mend()
    ring, own, first = sampler.ring, mem32[adc_dma.CS], sampler.position()
    try:
        sampler.lent = True
        mem32[adc_dma.CS] = own & ~_CS_SELECTION | adc_dma.selection(pin)
        changed = sampler.position()
        while sampler.position() - changed & MASK < _BORROWED and sampler.channels[0].active():
            pass
        code = ring[changed + _BORROWED - 1 & MASK] & 4095
    finally:
        mem32[adc_dma.CS] = own
        for at in range(first, first + (sampler.position() - first & MASK)):
            ring[at & MASK] = ring[first - 1 & MASK]
        sampler.lent = False
    return code << 4 | code >> 8


class Tap:
    """A second reader of the ring, on a timer, for those who cannot wait for the monitor."""

    def __init__(self, sampler: "DmaSampler", listener: "Callable[[array[int], int], None]") -> None:
        self._sampler, self._listener = sampler, listener
        self._block, self._state = shorts(_TAP_SAMPLES), ints(_adc.DECIMATING)
        self._timer = Periodic(self._take)
        self._timer.start(_TAP_US, True)
        self.check, self.stop = self._timer.check, self._timer.stop

    def _take(self) -> None:
        sampler, state = self._sampler, self._state
        if sampler.channels and not sampler.lent:
            n = (sampler.position() - state[_adc.AT] & MASK) - 1
            if n > _TAP_SAMPLES * sampler.factor:  # it was held up, and old samples are of no use
                state[_adc.AT] = sampler.position() - 1 & MASK
            elif n >= sampler.factor:
                _adc.decimate(0, 0, 0, sampler.ring, state, sampler.factor, self._block, n // sampler.factor, MASK)
                self._listener(self._block, n // sampler.factor)
