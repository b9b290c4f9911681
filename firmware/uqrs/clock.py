"""MicroPython's tick counters, with stand-ins on CPython. Ticks wrap: compare them only by `ticks_diff`."""

import time

from uqrs.kernels.viper import ON_MICROPYTHON

if ON_MICROPYTHON:
    ticks_ms, ticks_us, sleep_ms = time.ticks_ms, time.ticks_us, time.sleep_ms  # type: ignore[attr-defined]
    ticks_add, ticks_diff, sleep_us = time.ticks_add, time.ticks_diff, time.sleep_us  # type: ignore[attr-defined]
else:
    _MASK = (1 << 30) - 1

    def ticks_us() -> int:
        return time.monotonic_ns() // 1000 & _MASK

    def ticks_ms() -> int:
        return time.monotonic_ns() // 1000000 & _MASK

    def ticks_add(ticks: int, delta: int) -> int:
        return (ticks + delta) & _MASK

    def ticks_diff(later: int, earlier: int) -> int:
        return ((later - earlier + (1 << 29)) & _MASK) - (1 << 29)

    def sleep_ms(ms: int) -> None:
        time.sleep(ms / 1000)

    def sleep_us(us: int) -> None:
        time.sleep(us / 1000000)
