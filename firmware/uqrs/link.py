"""The board's end of the serial link. Sending never blocks: lines wait in a bounded queue."""

from uqrs import protocol
from uqrs.clock import sleep_ms, ticks_diff, ticks_ms
from uqrs.kernels.viper import const

TYPE_CHECKING = False
if TYPE_CHECKING:
    from uqrs.interfaces import Port

_QUEUE_BYTES = const(2048)
_DRAIN_MS = const(500)  # twice what a full queue takes at 115200 baud


class Link:
    def __init__(self, port: "Port") -> None:
        self.port = port
        self._reader = protocol.Reader(unframed=True)
        self._seq = 0
        self._lines: list[bytes] = []
        self._queued = 0
        self._sending = memoryview(b"")
        self.stuck = 0  # calls of `pump` in a row in which the port took nothing
        self.raw = False  # whether this link's host said `raw on`
        self.done: tuple[int | None, str] = (None, "")  # the last command carried out
        self.dropped = 0  # lines that the host did not take in time
        self.refused = 0  # lines from the host that were junk, too long or wrong

    def send(self, body: "str | bytes") -> None:
        line = protocol.encode(self._seq, body)
        self._seq = (self._seq + 1) & protocol.SEQ_MASK
        self._lines.append(line)
        self._queued += len(line)
        while self._queued > _QUEUE_BYTES and self._lines:
            self._queued -= len(self._lines.pop(0))
            self.dropped += 1

    def drop(self) -> None:
        """Count a line that is not sent, so that the host sees the jump."""
        self._seq = (self._seq + 1) & protocol.SEQ_MASK
        self.dropped += 1

    def room(self) -> int:
        """Bytes that can be sent before a line is dropped."""
        return _QUEUE_BYTES - self._queued

    def error(self, code: str, text: str) -> None:
        self.send(protocol.error_body(code, text))

    def acknowledge(self, seq: "int | None", kind: str) -> None:
        """Tell the host that its command is done, and remember that."""
        self.done = (seq, kind)
        self.send("ack seq=%s" % ("-" if seq is None else seq))

    def pump(self) -> bool:
        """Send what the port takes. Returns whether all is sent."""
        while self._sending or self._lines:
            if not self._sending:
                self._sending = memoryview(self._lines.pop(0))
                self._queued -= len(self._sending)
            sent = self.port.write(self._sending)
            self._sending = self._sending[sent:]
            if not sent:
                self.stuck += 1
                return False
            self.stuck = 0
        self._queued = 0  # an exception may have come between a line and its count
        return True

    def drain(self) -> None:
        """Send all that waits, unless the host is not reading."""
        if hasattr(self.port, "wake"):
            self.port.wake()
        started = ticks_ms()
        while not self.pump() and ticks_diff(ticks_ms(), started) < _DRAIN_MS:
            sleep_ms(1)

    def receive(self, wait_ms: int) -> "list[protocol.Message]":
        data = self.port.read(wait_ms)
        return self._parse(data) if data else []

    def _parse(self, data: bytes) -> "list[protocol.Message]":
        reader = self._reader
        messages = reader.feed(data)
        if reader.noise or reader.damaged:
            self.refused += reader.noise + reader.damaged
            reader.noise = reader.damaged = 0
            self.error("line", "refused a line that is damaged, not text or over %d bytes" % protocol.MAX_LINE)
        return messages
