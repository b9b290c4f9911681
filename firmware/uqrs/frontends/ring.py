"""A preallocated ring of samples between an interrupt and the monitor loop."""

from array import array

from uqrs.kernels.counts import ring_size, shorts
from uqrs.kernels.viper import const

TYPE_CHECKING = False
if TYPE_CHECKING:
    from uqrs.frontends.source import Listener

_RING_S = const(2)
_LOST = const(-32768)  # marks a gap; the next slot holds its length. Real samples never take this value.
_LONGEST_GAP = const(32767)
_BRIDGED_S = 0.032


class Ring:
    """One writer, one reader, no lock: each index is moved by one side only.

    Writing allocates nothing, so it is safe in a hard interrupt.
    """

    listener: "Listener | None" = None  # gets each sample as it comes

    def __init__(self, fs: float) -> None:
        size = ring_size(_RING_S * fs)
        self._slots = shorts(size)
        self._mask = size - 1
        self._head = self._tail = 0
        self._unrecorded = 0  # samples that were lost since the last one in the ring
        self._told_ahead = 0  # those of them that `read` has reported already
        self._one = shorts(1)
        self._bridged = int(_BRIDGED_S * fs + 0.01)
        self._last = 0
        self.skipped = self.late = self.taken = 0

    def lose(self, samples: int) -> None:
        self._unrecorded += samples

    def put_after(self, missed: int, value: int) -> None:
        """Add a sample that follows `missed` untaken ones.

        A short hold-up, such as garbage collection, is interpolated over and counted as late; a longer one is a gap.
        """
        if missed > self._bridged:
            self.lose(missed)
        else:
            self.late += missed
            while missed:
                self.put(self._last + (value - self._last) // (missed + 1))
                missed -= 1
        self.put(value)

    def put(self, value: int) -> None:
        """Add a sample; if the ring is full it is counted as lost."""
        slots, mask, head = self._slots, self._mask, self._head
        free = (self._tail - head - 1) & mask
        # After an overflow, wait for real room: one long gap does less harm than many short ones.
        while self._unrecorded and free > mask >> 1:
            gap = min(self._unrecorded, _LONGEST_GAP)
            slots[head] = _LOST
            slots[(head + 1) & mask] = gap
            head = (head + 2) & mask
            free -= 2
            self._unrecorded -= gap
        if free and not self._unrecorded:
            slots[head] = value if value != _LOST else _LOST + 1
            head = (head + 1) & mask
        else:
            self._unrecorded += 1
        self._head = head
        self._last = value
        if self.listener:
            self._one[0] = value
            self.listener(self._one, 1)

    def read(self, block: "array[int]") -> int:
        """Move samples into `block`, up to the next gap. `skipped` is then the gap before them."""
        unrecorded = self._unrecorded  # before the head: if the writer moves them into the ring, the head shows that
        head, tail = self._head, self._tail
        self.skipped, n = -self._told_ahead, 0
        while tail != head and n < len(block):
            value = self._slots[tail]
            if value != _LOST:
                block[n] = value
                n += 1
            elif n:
                break
            else:
                tail = (tail + 1) & self._mask
                self.skipped += self._slots[tail]
            tail = (tail + 1) & self._mask
        if head != self._tail:
            unrecorded = 0  # they come after the samples that were in the ring
        self.skipped += unrecorded
        self._tail, self._told_ahead, self.taken = tail, unrecorded, self.taken + self.skipped + n
        return n
