"""A synthetic ECG with known beats, in 12-bit counts, cheap enough to make on the board."""

import math
from array import array

from uqrs.kernels.viper import const

# (centre in s, width in s, height in counts) of P, Q, R, S and T
_WAVES = ((0.10, 0.022, 110), (0.235, 0.008, -110), (0.26, 0.010, 1000), (0.287, 0.009, -240), (0.50, 0.045, 280))
_R_S = 0.26
_CYCLE_S = 0.66
_MEAN_RR_S = 0.84
_BREATH_S = 0.05  # how far breathing moves the interval
_BEATS_PER_BREATH = const(5)
_BASELINE = const(1900)


class Heart:
    """About 71 beats a minute, varying with the breath."""

    def __init__(self, fs: float) -> None:
        self._cycle = array("h")
        for i in range(round(_CYCLE_S * fs)):
            value = sum(height * math.exp(-0.5 * min(50, ((i / fs - at) / width) ** 2)) for at, width, height in _WAVES)
            self._cycle.append(round(value))
        turn = 2 * math.pi / _BEATS_PER_BREATH
        self._intervals = [round((_MEAN_RR_S + _BREATH_S * math.sin(turn * k)) * fs) for k in range(_BEATS_PER_BREATH)]
        self._r = round(_R_S * fs)
        self._beat = self._phase = 0
        self._noise = 1

    def beats(self, samples: int) -> "list[int]":
        """The R peaks among the first `samples` samples."""
        found: list[int] = []
        at = self._r
        while at < samples:
            found.append(at)
            at += self._intervals[(len(found) - 1) % _BEATS_PER_BREATH]
        return found

    def seek(self, index: int) -> None:
        """Go on from this sample."""
        self._beat = self._phase = 0
        self.skip(index)

    def skip(self, samples: int) -> None:
        self._phase += samples % sum(self._intervals)
        while self._phase >= self._intervals[self._beat]:
            self._phase -= self._intervals[self._beat]
            self._beat = (self._beat + 1) % _BEATS_PER_BREATH

    def fill(self, block: "array[int]", n: int) -> None:
        """Write the next `n` samples."""
        cycle = self._cycle
        for i in range(n):
            self._noise = self._noise * 75 % 65537
            block[i] = _BASELINE + (self._noise >> 12) + (cycle[self._phase] if self._phase < len(cycle) else 0)
            self._phase += 1
            if self._phase >= self._intervals[self._beat]:
                self.skip(0)
