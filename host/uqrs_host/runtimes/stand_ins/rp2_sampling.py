"""Stands in for the firmware's modules that use a Pico's registers to sample: DMA, its tap, and the pads' erratum."""

from array import array

from . import adc, world

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable

REPLACES = ("adc_dma", "adc_dma_tap", "adc_dma_sharing", "rp2350_input")

_SLOWEST_HZ = 900  # of the conversions
_RING_CONVERSIONS = 1984
_UNATTENDED_RINGS = 4  # after so many without a read, DMA has ended
_TAP_SAMPLES = 16
_TAP_US = 3000


def silence() -> None:
    adc.ADC.running_free = None


def unlatched(gpio: int, level: "Callable[[], int]") -> "Callable[[], int]":
    return level


class DmaSampler:
    """A sample is four times the mean of its conversions, and an overrun leaves the newer half of the ring."""

    def __init__(self, pin: int, fs: float) -> None:
        self._channel, self._conversions = adc.channel_of(pin), -int(-_SLOWEST_HZ // fs)
        self.fs, self.channels = float(fs), False
        self.skipped = self.late = self.taken = 0

    def start(self) -> None:
        world.now()
        self._began_us, self.channels, adc.ADC.running_free = world.begin_signal(), True, self._channel

    def converted(self) -> int:
        """Return the number of samples so far."""
        world.now()
        return int((world.begin_signal() - self._began_us) * self.fs / 1e6)

    def fill(self, block: "array[int]", first: int, n: int) -> None:
        parts = range(self._conversions)
        for k in range(n):
            times_us = [self._began_us + 1e6 * (first + k + part / len(parts)) / self.fs for part in parts]
            block[k] = 4 * sum([adc.code_at(self._channel, at_us) for at_us in times_us]) // len(parts)

    def read(self, block: "array[int]") -> int:
        waiting, most = self.converted() - self.taken, _RING_CONVERSIONS // self._conversions
        kept = waiting if waiting <= most else most // 2 if waiting < _UNATTENDED_RINGS * most else 0
        self.skipped, n = waiting - kept, min(kept, len(block))
        self.fill(block, self.taken + self.skipped, n)
        self.taken += self.skipped + n
        return n

    def stop(self) -> None:
        self.channels = False
        silence()


def borrow(sampler: DmaSampler, pin: int) -> int:
    return adc.convert(adc.channel_of(pin))


class Tap:
    def __init__(self, sampler: DmaSampler, listener: "Callable[[array[int], int], None]") -> None:
        from uqrs.frontends.periodic import Periodic

        self._sampler, self._listener = sampler, listener
        self._block, self._given = array("h", bytes(2 * _TAP_SAMPLES)), 0
        timer = Periodic(self._take)
        timer.start(_TAP_US, True)
        self.check, self.stop = timer.check, timer.stop

    def _take(self) -> None:
        if self._sampler.channels:
            first, self._given = self._given, self._sampler.converted()
            if 0 < self._given - first <= _TAP_SAMPLES:
                self._sampler.fill(self._block, first, self._given - first)
                self._listener(self._block, self._given - first)
