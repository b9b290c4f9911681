"""Reads another pin while a `DmaSampler` runs the converter."""

from machine import mem32

from uqrs.frontends import adc_dma
from uqrs.frontends.adc_dma import MASK
from uqrs.kernels.viper import const

TYPE_CHECKING = False
if TYPE_CHECKING:
    from uqrs.frontends.adc_dma import DmaSampler

_CS_SELECTION = const(0x1FFF000)  # the input, and the round of inputs
_BORROWED = const(2)  # conversions; the first may have begun before the change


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
