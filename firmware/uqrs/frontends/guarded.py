"""Stands between the monitor and a user's front end, so that an exception in that costs only a gap."""

from uqrs.clock import ticks_diff, ticks_ms
from uqrs.frontends.source import Source
from uqrs.imports import load
from uqrs.kernels.viper import const

TYPE_CHECKING = False
if TYPE_CHECKING:
    from array import array
    from typing import Any

    from uqrs.frontends.source import Listener

_RETRY_MS = const(250)  # from a failure to the next start


class FrontEndError(Exception):
    """A user's front end could not be made or started. The text has its traceback."""


def described(error: Exception) -> str:
    return "the front end failed:\n%s" % load("uqrs.own_files").traceback_of(error)


class Guarded(Source):
    """Of `interfaces.FrontEnd`, the inner one needs only `read`. If that raises, it is stopped and started again."""

    recovers = True

    def __init__(self, inner: "Any", fs: float) -> None:
        self.inner, self.fs, self.limits = inner, fs, getattr(inner, "limits", None) or Source.limits
        self._taken = self._taken_when_empty = 0
        self._failed_at: int | None = None

    def __getattr__(self, name: str) -> "Any":
        return getattr(self.inner, name)

    def start(self) -> None:
        try:
            getattr(self.inner, "start", int)()
        except MemoryError:
            raise
        except Exception as error:
            raise FrontEndError(described(error)) from None
        self._empty_at = ticks_ms()

    def read(self, block: "array[int]") -> int:
        try:
            if self._failed_at is None:
                return self._read(block)
            if ticks_diff(ticks_ms(), self._failed_at) >= _RETRY_MS:
                getattr(self.inner, "start", int)()
                self._failed_at = None
        except MemoryError:  # which other code may have caused
            raise
        except Exception as error:
            self.stop()
            self.failure, self._failed_at = error, ticks_ms()
        due = self._taken_when_empty + int(ticks_diff(ticks_ms(), self._empty_at) * self.fs / 1000)
        self.skipped = max(0, due - self._taken)
        self._taken += self.skipped
        return 0

    def _read(self, block: "array[int]") -> int:
        inner = self.inner
        # In one line, so that no exception can come between the reading and its count.
        self._taken += (n if type(n := inner.read(block)) is int else 0) + getattr(inner, "skipped", 0)
        if type(n) is not int or not 0 <= n <= len(block):
            self._taken -= n if type(n) is int else 0
            raise ValueError("read(block) must return how many samples it has put into the block, not %r" % (n,))
        self.skipped = getattr(inner, "skipped", 0)
        self.late, self.leads_off = getattr(inner, "late", 0), getattr(inner, "leads_off", False)
        self.wait_ms = getattr(inner, "wait_ms", Source.wait_ms)
        if isinstance(inner, Source) and inner.failure:
            self.failure, inner.failure = inner.failure, None
        if n < len(block):
            self._empty_at, self._taken_when_empty = getattr(inner, "polled_at", None) or ticks_ms(), self._taken
        return n

    def taken(self) -> int:
        return self._taken

    def tap(self, listener: "Listener") -> bool:
        return isinstance(self.inner, Source) and self.inner.tap(listener)

    def stop(self) -> None:
        try:
            getattr(self.inner, "stop", int)()
        except Exception as error:  # a chip that has gone cannot be told to stop
            self.failure = error
