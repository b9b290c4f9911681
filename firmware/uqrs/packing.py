"""Raw samples as `packed` lines, about a character each, for both ends. See docs/reference/protocol.md."""

from uqrs.kernels.viper import const

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable

    from uqrs.interfaces import Block

_MORE = const(47)  # "/" to ">" carry four bits, and more follow
_LAST = const(63)  # "?" to "~" carry the last six
_LINE_SAMPLES = const(64)
_LINE_CHARACTERS = const(200)  # with the longest frame around them, still within protocol.MAX_LINE
_WIDEST = const(4)  # characters of a step from one end of 16 bits to the other


class Packer:
    """Each line starts from zero, so that a lost line costs only its own samples."""

    def __init__(self, send: "Callable[[bytes], object]") -> None:
        self._send = send
        self._text = bytearray(_LINE_CHARACTERS)
        self._first = self._samples = self._length = self._previous = 0

    def feed(self, first: int, block: "Block", n: int) -> None:
        """Take `block[:n]`, whose first sample has the index `first`."""
        if first != self._first + self._samples:
            self.flush()
            self._first = first
        done = 0
        while done < n:
            done = self._fill(block, done, min(n, done + _LINE_SAMPLES - self._samples))
            if self._samples == _LINE_SAMPLES or self._length > _LINE_CHARACTERS - _WIDEST:
                self.flush()

    def _fill(self, block: "Block", start: int, stop: int) -> int:
        text, length, previous = self._text, self._length, self._previous
        at, room = start, _LINE_CHARACTERS - _WIDEST
        while at < stop and length <= room:
            step = block[at] - previous
            previous += step
            code = step << 1 if step >= 0 else ~(step << 1)
            while code > 63:
                text[length] = _MORE + (code & 15)
                code >>= 4
                length += 1
            text[length] = _LAST + code
            length += 1
            at += 1
        self._length, self._previous = length, previous
        self._samples += at - start
        return at

    def flush(self) -> None:
        if self._samples:
            self._send(b"packed n=%d d=%s" % (self._first, bytes(self._text[: self._length])))
        self._first += self._samples
        self._samples = self._length = self._previous = 0


def unpack(text: str) -> "list[int]":
    """The counts in a `packed` line's `d`."""
    counts = []
    count = code = shift = 0
    for character in text.encode():
        if not _MORE <= character < _LAST + 64 or shift >= 4 * _WIDEST:
            raise ValueError("not packed samples")
        if character < _LAST:
            code |= character - _MORE << shift
            shift += 4
            continue
        code |= character - _LAST << shift
        count += ~(code >> 1) if code & 1 else code >> 1
        if not -32768 <= count <= 32767:
            raise ValueError("a packed sample is beyond 16 bits")
        counts.append(count)
        code = shift = 0
    if shift:
        raise ValueError("packed samples end in the middle of one")
    return counts
