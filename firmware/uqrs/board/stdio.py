"""Standard input and output as a port that does not block, whatever the host does."""

import select
import sys

from uqrs.kernels.viper import const

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

_READ_AT_ONCE = const(256)  # so that a flood of junk cannot keep the monitor from its samples
_PIPE_BYTES = const(512)  # the least that POSIX promises of a writable pipe


class Stdio:
    """On a board, polling promises one free byte and no more, and a longer write to a full buffer waits.

    Every port's `write` ends without a branch after the bytes have gone. MicroPython raises
    KeyboardInterrupt only at branches, so Ctrl-C cannot make the link send a piece twice.
    """

    def __init__(self, source: "Any" = None, sink: "Any" = None) -> None:
        self._source: Any = source or sys.stdin.buffer
        self._sink: Any = sink or sys.stdout.buffer
        self._readable = self._poller(self._source, select.POLLIN)
        self._writable = self._poller(self._sink, select.POLLOUT)
        self._promised = _PIPE_BYTES if sys.platform in ("linux", "darwin") else 1
        self._byte = bytearray(1)

    def _poller(self, stream: "Any", event: int) -> "Any":
        poller = select.poll()
        poller.register(stream, event)
        return poller.poll

    def read(self, wait_ms: int) -> bytes:
        return self._waiting() if self._readable(wait_ms) else b""

    def _waiting(self) -> bytes:
        readable, read, byte, data = self._readable, self._source.readinto, self._byte, bytearray(_READ_AT_ONCE)
        n = 0
        while read(byte):
            data[n] = byte[0]
            n += 1
            if n == _READ_AT_ONCE or not readable(0):
                break
        if not n:
            raise EOFError
        return bytes(memoryview(data)[:n])

    def write(self, data: memoryview) -> int:
        if not self._writable(0):
            return 0
        sent: int = self._sink.write(data[: self._promised])
        return sent
