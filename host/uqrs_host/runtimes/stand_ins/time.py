"""`time`, on the board's clock."""

import time as _time

from . import world

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

_real: "Any" = _time
_BOOT_NS = 1609459200 * 10**9  # a Pico's clock starts in 2021
ticks_add, ticks_diff, gmtime, mktime = _real.ticks_add, _real.ticks_diff, _real.gmtime, _real.mktime


def ticks_us() -> int:
    return world.BOOT_US + world.now()


def ticks_ms() -> int:
    return ticks_us() // 1000


def sleep_us(us: int) -> None:
    world.wait(max(0, us))


def sleep_ms(ms: int) -> None:
    sleep_us(1000 * ms)


def sleep(seconds: float) -> None:
    sleep_us(int(1e6 * seconds))


def time_ns() -> int:
    return int(_BOOT_NS + 1000 * world.now())


def time() -> int:
    return time_ns() // 10**9


def localtime(seconds: "int | None" = None) -> "Any":
    return gmtime(time() if seconds is None else seconds)[:8]
