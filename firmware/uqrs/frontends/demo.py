"""A made-up heart in real time, for a board with nothing attached."""

from array import array

from uqrs.clock import ticks_diff, ticks_ms
from uqrs.frontends.waits import FREE_MS
from uqrs.synthetic import Heart

TYPE_CHECKING = False
if TYPE_CHECKING:
    from uqrs.interfaces import Profile

_BACKLOG_S = 2  # as much as a real front end's ring holds


class Demo:
    limits = (0, 4095)
    leads_off = False
    wait_ms = FREE_MS
    late = 0

    def __init__(self, fs: float) -> None:
        self.fs = fs
        self.skipped = 0
        self._heart = Heart(fs)

    def start(self) -> None:
        self._read_at = ticks_ms()
        self._owed = 0.0

    def read(self, block: "array[int]") -> int:
        now = ticks_ms()
        self._owed += ticks_diff(now, self._read_at) * self.fs / 1000
        self._read_at = now
        self.skipped = int(self._owed) if self._owed > _BACKLOG_S * self.fs else 0
        self._heart.skip(self.skipped)
        n = min(int(self._owed) - self.skipped, len(block))
        self._owed -= n + self.skipped
        self._heart.fill(block, n)
        return n

    def stop(self) -> None:
        pass


def make(profile: "Profile") -> Demo:
    return Demo(profile["fs"])
