"""`select`, whose waits pass on the board's clock."""

import select as _select

from . import world

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

_real: "Any" = _select
POLLIN, POLLOUT, POLLERR, POLLHUP = _real.POLLIN, _real.POLLOUT, _real.POLLERR, _real.POLLHUP
_FOR_EVER_MS = 10**9


class poll:  # noqa: N801 (MicroPython's name)
    def __init__(self) -> None:
        self._real = real = _real.poll()
        self.register, self.unregister, self.modify = real.register, real.unregister, real.modify

    def poll(self, wait_ms: "int | None" = -1) -> "Any":
        world.wait(1000 * (_FOR_EVER_MS if wait_ms is None or wait_ms < 0 else wait_ms), lambda: self._real.poll(0))
        return self._real.poll(0)

    ipoll = poll
