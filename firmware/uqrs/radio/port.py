"""One central's connection as a port that does not block, however slow the central is."""

import gc

from uqrs.clock import ticks_diff, ticks_ms
from uqrs.kernels.viper import const

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

    from uqrs.radio.turn import Turn

DEFAULT_PAYLOAD = 20
MAX_PAYLOAD = 244  # what fills the longest radio packet
_BUFFER_BYTES = const(256)
_INBOX_WRITES = const(32)  # a line takes up to 13
_BURST = const(6)
_UNWATCHED_BYTES = const(512)  # measuring the heap takes 7 ms on a Pico, so it is not done for every burst
_FIRST_REST_MS = const(30)
_LONGEST_REST_MS = const(4000)


class NotifyPort:
    """Lines are joined, so that only the last notification of a burst is short.

    When the radio is behind, NimBLE refuses a notification. BTstack never does: it queues them on the heap
    without limit. With `hoards`, a heap that grew during a burst is therefore taken as a refusal.
    """

    def __init__(self, ble: "Any", connection: int, characteristic: int, hoards: bool, turn: "Turn") -> None:
        self._turn = turn
        self._ble = ble
        self._characteristic = characteristic
        self._hoards = hoards
        self._inbox: list[bytes] = []
        self._waiting = b""
        self._rest_ms = self._unwatched = 0
        self._sent_at = ticks_ms()
        self.connection = connection
        self.open = True

    def received(self, data: bytes) -> None:
        """From the stack's callback. What overflows spoils a checksum, and the host sends it again."""
        if len(self._inbox) < _INBOX_WRITES:
            self._inbox.append(data)

    def read(self, wait_ms: int) -> bytes:
        data = b""
        while self._inbox and len(data) < _BUFFER_BYTES:
            data += self._inbox.pop(0)
        return data

    def write(self, data: memoryview) -> int:
        n = min(len(data), _BUFFER_BYTES - len(self._waiting))
        if n:
            self._waiting += bytes(data[:n])
        return n

    def flush(self, payload: int) -> "int | None":
        """Send a burst of notifications of up to `payload` bytes; return the ms until the next is due, if any is."""
        if not self._waiting:
            return None
        rested_ms: int = ticks_diff(ticks_ms(), self._sent_at)
        if 0 <= rested_ms < self._rest_ms:
            return self._rest_ms - rested_ms
        # After a refusal that took memory, one notification is enough to find out whether the radio has caught up.
        most = payload * (1 if self._hoards and self._rest_ms else _BURST)
        packets = [self._waiting[at : at + payload] for at in range(0, min(most, len(self._waiting)), payload)]
        watch = self._hoards and (self._rest_ms > 0 or self._unwatched >= _UNWATCHED_BYTES)
        sent, behind = self._notify(packets, watch)
        self._unwatched = 0 if watch or not self._hoards else self._unwatched + sent
        self._waiting = self._waiting[sent:]
        self._sent_at = ticks_ms()
        longest_ms = _LONGEST_REST_MS if self._hoards else 4 * _FIRST_REST_MS
        self._rest_ms = min(max(_FIRST_REST_MS, 2 * self._rest_ms), longest_ms) if behind else 0
        return max(self._rest_ms, _FIRST_REST_MS // 2) if self._waiting else None

    def _notify(self, packets: "list[bytes]", watch: bool) -> "tuple[int, bool]":
        """Returns the bytes that the stack took, and whether the radio is behind. Allocates nothing itself."""
        sent = 0
        used = watch and gc.mem_alloc()  # type: ignore[attr-defined]
        try:
            for packet in packets:
                if not ((self._hoards or self._turn.is_ours()) and self.open):  # BTstack has no lock
                    break
                # Not gatts_write, which sends to any central that subscribed, paired or not.
                self._ble.gatts_notify(self.connection, self._characteristic, packet)
                sent += len(packet)
        except OSError:
            return sent, True
        grown = watch and gc.mem_alloc() > used  # type: ignore[attr-defined]
        return sent, grown
