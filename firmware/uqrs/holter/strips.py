"""The signal around each mark and each pause, for `record=strips`.

All signal is packed into short blocks, which wait in memory. Only those that a strip covers are written.
"""

from uqrs.beats.beat import POOR_BELOW
from uqrs.holter import layout
from uqrs.holter.block import Block
from uqrs.imports import load
from uqrs.kernels.viper import const

TYPE_CHECKING = False
if TYPE_CHECKING:
    from array import array

    from uqrs.beats.beat import Beat
    from uqrs.monitor.stream import Stream

_pack_samples = load("uqrs.holter.loop_pack").pack_samples

_SIDE_S = const(15)  # before and after a mark or a pause
_PAUSE_S = const(3)  # a longer time without a beat is a pause
_LONGEST_GAP_S = const(1)  # within a pause. A longer one may have hidden beats.
_LATENCY_S = 4.5  # from a peak to its report, for a detector that does not tell it
_PIECE_S = const(2)
_PIECE_BYTES = const(640)
_FLAGS = layout.KEEPS_STRIPS | layout.IS_STRIP


class Strips:
    """Indices count from the recording's start."""

    def __init__(self, monitor: "Stream") -> None:
        self._monitor, self._block = monitor, Block(_PIECE_BYTES, False)

    def begin(self, tag: int, rate_mhz: int) -> None:
        self._tag, self._rate_mhz, self._fs = tag, rate_mhz, rate_mhz // 1000 + 1
        self._recent: list[tuple[int, bytes]] = []  # where each block ends, and its bytes
        self.wanted: list[bytes] = []  # the blocks to write, in no order
        self.until = 0  # the end of the last strip
        self._last_beat: int | None = None  # unless its quality was poor, or the time since is in doubt
        self._in_pause = False
        self.open(0)

    def open(self, first: int) -> None:
        self._block.open(first, 0)
        self._end = first
        # From a pause's start until it is sure that no beat came in time.
        latency_s = getattr(self._monitor.tracker.detector, "latency_s", 0) or _LATENCY_S
        self._pause_known = int((_PAUSE_S + latency_s) * self._fs)

    def _seal(self) -> None:
        """Finish the block under way."""
        block, end = self._block, self._end
        if block.samples():
            data = bytes(block.sealed(_FLAGS, self._tag, end, self._rate_mhz, layout.UNKNOWN_START, 0, b""))
            if block.first < self.until:
                self.wanted.append(data)
            else:
                self._recent.append((end, data))
        self.open(end)
        while self._recent and self._recent[0][0] < end - self._pause_known - _SIDE_S * self._fs:
            self._recent.pop(0)

    def take(self) -> "list[bytes]":
        """Return the blocks to write, up to the present sample."""
        self._seal()
        wanted, self.wanted = self.wanted, []
        return wanted

    def keep(self, index: int) -> None:
        """Keep the signal on both sides of this sample."""
        side = _SIDE_S * self._fs
        self.until = max(self.until, index + side)
        while self._recent and self._recent[-1][0] > index - side:
            self.wanted.append(self._recent.pop()[1])

    def samples(self, index: int, counts: "array[int]", n: int) -> None:
        if index != self._end:
            self._seal()
            if index - self._end > _LONGEST_GAP_S * self._fs:
                self._last_beat = None
            self.open(index)
        block, self._end = self._block, index + n
        is_full = _pack_samples(block.coder, block.buffer, counts, n) >= block.signal_end
        if self._last_beat is not None and not self._in_pause and self._end - self._last_beat > self._pause_known:
            self._in_pause = True
            self.keep(self._last_beat)
            self.keep(self._end)
        if is_full or self._end - block.first >= _PIECE_S * self._fs:
            self._seal()

    def beat(self, index: int, beat: "Beat") -> None:
        """Of a long pause only the two ends are kept, since there may be no wearer at all."""
        if self._last_beat is not None and index - self._last_beat > _PAUSE_S * self._rate_mhz // 1000:
            self.keep(index if self._in_pause else self._last_beat)
            self.keep(index)
        self._last_beat, self._in_pause = index if beat.quality >= POOR_BELOW else None, False
