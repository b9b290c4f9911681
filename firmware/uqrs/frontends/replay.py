"""Samples from the host."""

from array import array

from uqrs.frontends.source import FREE_MS, Source

TYPE_CHECKING = False
if TYPE_CHECKING:
    from uqrs.interfaces import Profile


class Replay(Source):
    """Holds one frame; the monitor reads it before the frame is acknowledged."""

    wait_ms = FREE_MS
    ended = False

    def __init__(self, fs: float) -> None:
        self.fs = fs
        self._lost = self._taken = 0
        self._frame = self._none = array("h")

    def push(self, frame: "array[int]") -> None:
        self._frame = frame

    def lose(self, samples: int) -> None:
        self._lost += samples

    def read(self, block: "array[int]") -> int:
        self.skipped, n = self._lost, len(self._frame)
        if n:
            block[:n] = self._frame
        self._lost, self._frame, self._taken = 0, self._none, self._taken + self.skipped + n
        return n

    def taken(self) -> int:
        return self._taken


def make(profile: "Profile") -> Replay:
    return Replay(profile["fs"])
