"""A made-up heart in real time, for a board with nothing attached."""

from array import array

from uqrs.clock import ticks_diff, ticks_ms
from uqrs.frontends.source import FREE_MS, Source
from uqrs.synthetic import Heart

TYPE_CHECKING = False
if TYPE_CHECKING:
    from uqrs.interfaces import Profile

_BACKLOG_S = 2  # as much as a real front end's ring holds


class Demo(Source):
    limits = (0, 4095)
    wait_ms = FREE_MS

    def __init__(self, fs: float) -> None:
        self.fs = fs
        self._heart = Heart(fs)

    def start(self) -> None:
        self._read_at, self._owed, self._taken = ticks_ms(), 0.0, 0

    def read(self, block: "array[int]") -> int:
        now = ticks_ms()
        owed = self._owed + ticks_diff(now, self._read_at) * self.fs / 1000
        self.skipped = int(owed) if owed > _BACKLOG_S * self.fs else 0
        n = min(int(owed) - self.skipped, len(block))
        self._heart.seek(self._taken + self.skipped)
        self._heart.fill(block, n)
        self._read_at, self._owed, self._taken = now, owed - self.skipped - n, self._taken + self.skipped + n
        return n

    def taken(self) -> int:
        return self._taken


def make(profile: "Profile") -> Demo:
    return Demo(profile["fs"])
