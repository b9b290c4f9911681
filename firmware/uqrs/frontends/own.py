"""A user's own front end, which need offer no more than `interfaces.FrontEnd`."""

from uqrs.frontends.source import Source

TYPE_CHECKING = False
if TYPE_CHECKING:
    from array import array
    from typing import Any

    from uqrs.interfaces import FrontEnd


class Adapted(Source):
    def __init__(self, inner: "FrontEnd") -> None:
        self.inner, self.fs, self.limits = inner, inner.fs, inner.limits
        self._taken = 0

    def __getattr__(self, name: str) -> "Any":
        return getattr(self.inner, name)

    def start(self) -> None:
        self.inner.start()

    def read(self, block: "array[int]") -> int:
        inner = self.inner
        self._taken += (n := inner.read(block)) + inner.skipped
        self.skipped, self.late, self.leads_off = inner.skipped, inner.late, inner.leads_off
        self.wait_ms = getattr(inner, "wait_ms", Source.wait_ms)
        return n

    def taken(self) -> int:
        return self._taken

    def stop(self) -> None:
        self.inner.stop()
