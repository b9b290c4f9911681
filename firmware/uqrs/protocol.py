"""The serial protocol, for both ends: `$<seq> <kind> key=value ... *<crc32>`. See docs/reference/protocol.md."""

from array import array
from binascii import a2b_base64, b2a_base64, crc32

from uqrs.kernels.counts import BLOCK_SAMPLES
from uqrs.version import PROTOCOL

VERSION = PROTOCOL
SEQ_MASK = 0xFFFF
MAX_LINE = 249  # bytes, line ending included: the ESP32 drops what overflows its 260-byte input ring
FRAME_SAMPLES = BLOCK_SAMPLES


class Message:
    """One line. `seq` is None for a command typed without the frame. Values stay text."""

    def __init__(self, seq: "int | None", kind: str, fields: "dict[str, str]") -> None:
        self.seq = seq
        self.kind = kind
        self.fields = fields

    def __repr__(self) -> str:
        return "Message(%r, %r, %r)" % (self.seq, self.kind, self.fields)


def _printable(text: str) -> str:
    return "".join(c if " " <= c <= "~" and c not in "$*" else "?" for c in text)


def encode(seq: int, body: "str | bytes") -> bytes:
    """Frame `body`, such as "beat n=12"."""
    line = b"%d %s" % (seq & SEQ_MASK, body if isinstance(body, bytes) else body.encode())
    return b"$%s*%08x\r\n" % (line, crc32(line))


def error_body(code: str, text: str) -> str:
    """The body of an `error` line. `text` may be anything; it is made printable and cut to fit."""
    return ("error code=%s text=%s" % (code, _printable(text[:MAX_LINE])))[: MAX_LINE - 18]


def _message(seq: "int | None", body: str) -> "Message | None":
    body, marked, text = body.partition(" text=")
    words = body.split()
    if not words or not words[0].isalpha():
        return None
    fields = {"text": text} if marked else {}
    for word in words[1:]:
        key, equals, value = word.partition("=")
        fields[key if equals else "value"] = value if equals else key
    return Message(seq, words[0], fields)


def decode(line: bytes, unframed: bool = False) -> "Message | None":
    """Parse a line without its ending; None if it is damaged. Noise before the last `$` is skipped."""
    start = line.rfind(b"$")
    try:
        if start < 0:
            return _message(None, line.decode()) if unframed and min(line) >= 32 and max(line) < 127 else None
        inner = line[start + 1 : -9]
        if line[-9:].lower() != ("*%08x" % (crc32(inner) & 0xFFFFFFFF)).encode():
            return None
        seq, _, body = inner.decode().partition(" ")
        return _message(int(seq), body)
    except ValueError:  # UnicodeError is one too
        return None


class Reader:
    """Splits a byte stream into messages, with bounded memory. Counts what it skips."""

    def __init__(self, unframed: bool = False) -> None:
        self._unframed = unframed
        self._partial = b""
        self._overlong = False
        self._expected: int | None = None
        self.noise = 0  # lines that are not of this protocol, such as boot messages
        self.damaged = 0  # lines with a wrong checksum, or too long
        self.missing = 0  # sequence numbers that never came
        self.last_noise = b""

    def feed(self, data: bytes) -> "list[Message]":
        lines = (self._partial + data).replace(b"\r", b"\n").split(b"\n")
        self._partial = lines.pop()
        messages = []
        for line in lines:
            message = self._take(line) if line or self._overlong else None
            if message:
                messages.append(message)
        if len(self._partial) > 2 * MAX_LINE:
            self._partial = self._partial[-MAX_LINE:]
            self._overlong = True
        return messages

    def _take(self, line: bytes) -> "Message | None":
        overlong, self._overlong = self._overlong or len(line) > MAX_LINE - 1, False
        message = decode(line[1 - MAX_LINE :] if overlong else line, self._unframed and not overlong)
        if message is None:
            if overlong or b"$" in line or line[-9:-8] == b"*":
                self.damaged += 1
            else:
                self.noise += 1
                self.last_noise = line
            return None
        if overlong or line.rfind(b"$") > 0:
            self.noise += 1
        if message.seq is not None:
            if self._expected is not None and not (message.kind == "hello" and message.seq == 0):
                self.missing += (message.seq - self._expected) & SEQ_MASK
            self._expected = (message.seq + 1) & SEQ_MASK
        return message


def pack_samples(samples: "array[int]") -> str:
    """Up to FRAME_SAMPLES counts as base64 of little-endian 16-bit integers."""
    return b2a_base64(bytes(samples)).decode().strip()


def unpack_samples(text: str) -> "array[int]":
    data = a2b_base64(text.encode())
    if len(data) & 1 or len(data) > 2 * FRAME_SAMPLES:
        raise ValueError("a frame holds up to %d whole 16-bit samples" % FRAME_SAMPLES)
    return array("h", data)
