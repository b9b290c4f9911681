"""Reads a pulled-down input of the RP2350 despite erratum E9.

Once such a pad has been high, a leak from its input buffer can hold it at about 2.2 V. With the
buffer off the leak stops, and the pull-down empties the pad unless something drives it.
"""

from machine import mem32

from uqrs.clock import sleep_us
from uqrs.kernels.viper import const

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable

_PAD_OF_GPIO0 = 0x40038004
_SET = const(0x2000)
_CLEAR = const(0x3000)
_INPUT_ENABLE = const(1 << 6)
_DRAIN_US = const(50)  # 200 pF of wire through 80 kilohms, three times over


def unlatched(gpio: int, level: "Callable[[], int]") -> "Callable[[], int]":
    """`level`, such that it is high only while the pin is driven high."""
    on, off = (_PAD_OF_GPIO0 + 4 * gpio + alias for alias in (_SET, _CLEAR))

    def read() -> int:
        if not level():
            return 0
        mem32[off] = _INPUT_ENABLE
        sleep_us(_DRAIN_US)
        mem32[on] = _INPUT_ENABLE
        return level()

    return read
