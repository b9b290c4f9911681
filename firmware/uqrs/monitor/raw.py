"""Samples as `raw` lines. Imported only when they are asked for."""

TYPE_CHECKING = False
if TYPE_CHECKING:
    from uqrs.link import Link

_PER_LINE = 25


class Raw:
    def __init__(self, link: "Link") -> None:
        self._link = link
        self._first = 0
        self._counts: list[int] = []

    def feed(self, first: int, block: memoryview) -> None:
        if not self._counts:
            self._first = first
        self._counts.extend(block)
        self.flush(_PER_LINE)

    def flush(self, fewest: int = 1) -> None:
        counts = self._counts
        while len(counts) >= fewest:
            part = tuple(counts[:_PER_LINE])
            del counts[:_PER_LINE]
            self._link.send(b"raw n=%d d=%s" % (self._first, (b"%d," * len(part) % part)[:-1]))
            self._first += len(part)
