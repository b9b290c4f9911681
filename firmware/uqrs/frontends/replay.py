"""Samples from the host."""

from array import array

from uqrs.frontends.waits import FREE_MS

TYPE_CHECKING = False
if TYPE_CHECKING:
    from uqrs.interfaces import Profile


class Replay:
    """Holds one frame; the monitor reads it before the frame is acknowledged."""

    limits = (-32768, 32767)
    leads_off = False
    wait_ms = FREE_MS
    late = 0
    ended = False

    def __init__(self, fs: float) -> None:
        self.fs = fs
        self.skipped = 0
        self._lost = 0
        self._frame: array[int] | None = None

    def push(self, frame: "array[int]") -> None:
        self._frame = frame

    def lose(self, samples: int) -> None:
        self._lost += samples

    def start(self) -> None:
        pass

    def read(self, block: "array[int]") -> int:
        self.skipped, self._lost = self._lost, 0
        frame, self._frame = self._frame, None
        if not frame:
            return 0
        block[: len(frame)] = frame
        return len(frame)

    def stop(self) -> None:
        pass


def make(profile: "Profile") -> Replay:
    return Replay(profile["fs"])
