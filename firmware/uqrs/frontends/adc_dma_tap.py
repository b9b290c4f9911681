"""A second reader of a `DmaSampler`'s ring, on a timer, for a listener that cannot wait for the monitor."""

from uqrs.frontends.adc_dma import MASK
from uqrs.frontends.periodic import Periodic
from uqrs.imports import load
from uqrs.kernels.counts import ints, shorts
from uqrs.kernels.viper import const

TYPE_CHECKING = False
if TYPE_CHECKING:
    from uqrs.frontends.adc_dma import DmaSampler
    from uqrs.frontends.source import Listener

_adc = load("uqrs.kernels.loop_adc")

_TAP_SAMPLES = const(16)
_TAP_US = const(3000)


class Tap:
    def __init__(self, sampler: "DmaSampler", listener: "Listener") -> None:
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
