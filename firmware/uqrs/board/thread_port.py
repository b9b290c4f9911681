"""Standard input and output for CPython, on any system. Never installed on a board."""

import atexit
import os
import queue
import threading

_WAITING_WRITES = 32
_LAST_WORDS_S = 1.0


class ThreadedStdio:
    """A thread waits on each of the two file descriptors, so the monitor never does."""

    def __init__(self, source: int = 0, sink: int = 1) -> None:
        self._received: queue.Queue[bytes] = queue.Queue(1)  # empty bytes: the host is gone
        self._unsent: queue.SimpleQueue[bytes] = queue.SimpleQueue()
        self._gone = False
        self._writer = threading.Thread(target=self._send, args=(sink,), daemon=True)
        self._writer.start()
        threading.Thread(target=self._receive, args=(source,), daemon=True).start()
        atexit.register(self.close)

    def _receive(self, source: int) -> None:
        try:
            while data := os.read(source, 256):
                self._received.put(data)
        except OSError:
            pass  # how Windows tells of a pipe's end
        self._received.put(b"")

    def _send(self, sink: int) -> None:
        try:
            while data := self._unsent.get():
                while data:
                    data = data[os.write(sink, data) :]
        except OSError:
            self._gone = True

    def read(self, wait_ms: int) -> bytes:
        if not self._gone:
            try:
                if data := self._received.get(timeout=wait_ms / 1000):
                    return data
            except queue.Empty:
                return b""
        self._gone = True
        raise EOFError

    def write(self, data: memoryview) -> int:
        if not data or self._unsent.qsize() >= _WAITING_WRITES:
            return 0
        self._unsent.put(bytes(data))
        return len(data)

    def close(self) -> None:
        """Give what was written a moment to leave."""
        self._unsent.put(b"")
        self._writer.join(_LAST_WORDS_S)
