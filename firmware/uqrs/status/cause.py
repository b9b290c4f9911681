"""The likely reason why a signal gives no heart rate."""

from uqrs.kernels.viper import const

TYPE_CHECKING = False
if TYPE_CHECKING:
    from array import array

HUM = "hum"
MOTION = "motion"
NO_HEART = "no_heart"

_RELEARN_S = const(32)  # how often the size of a good signal is measured
_KEPT_S = const(3)


class Cause:
    """Judges by each second's swing. A good signal is hardly looked at, so it costs little."""

    def __init__(self, fs: float) -> None:
        self._second = round(fs)
        self._due = 0  # samples until a good signal is measured again
        self._usual = 0  # its swing
        self._swings: list[int] = []  # of the last seconds of a poor one
        self._taken = self._low = self._high = 0

    def listen(self, block: "array[int]", n: int, good: bool) -> None:
        if good and self._due > 0:
            self._due -= n
            self._taken = 0
        elif n:
            part = memoryview(block)[:n]
            low, high = min(part), max(part)
            self._low, self._high = (min(low, self._low), max(high, self._high)) if self._taken else (low, high)
            self._taken += n
            if self._taken >= self._second << good:  # two seconds hold a beat of the slowest heart
                self._taken, swing = 0, self._high - self._low
                self._swings = [] if good else self._swings[1 - _KEPT_S :] + [swing]
                if good:
                    self._usual, self._due = swing, _RELEARN_S * self._second

    def loud(self) -> bool:
        """Whether the poor signal is large enough to hide beats like the last good ones."""
        swing = self._swings[-1] if self._swings else 0
        return 4 * swing > 3 * self._usual and swing > 32

    def likely(self, hum: int, beats_come: bool) -> str:
        """`hum` is the amplitude of mains hum, in counts."""
        swings = self._swings or [self._high - self._low]
        if 5 * hum > min(swings) > 0:
            return HUM
        # Movement comes in lurches. The noise of an open input is steady, and a stopped heart leaves little.
        lurching = 3 * max(swings) > 4 * min(swings)
        return MOTION if self.loud() and (lurching or beats_come) else NO_HEART
