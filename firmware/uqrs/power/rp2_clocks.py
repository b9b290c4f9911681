"""The registers of the RP2040 and RP2350 that save current where `machine` has no call for it."""

import machine
from machine import mem32

from uqrs.board import chip
from uqrs.clock import sleep_ms
from uqrs.kernels.viper import const

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable

    Gates = tuple[int, int]  # bits of WAKE_EN0 and WAKE_EN1

_SET, _CLEAR = 0x2000, 0x3000  # aliases of each register
_SLOWER = const(4)  # from 67 MHz, to about the least that `machine.freq` takes
_USB_FRAME = 0x50110048
_USB_CONTROL = 0x5011004C
_PULL_UP = const(1 << 16)
_CLOCK_ENABLE = const(1 << 11)
_PLL_POWER = const(4)  # after its status, whose sign bit says that it is locked
_PLL_CORE, _PLL_OUTPUT = 0x21, 0x08

if chip.NAME == "RP2350":
    _WAKE, _USB_CLOCK, _USB_PLL, _DIVIDER, _UNDIVIDED = 0x400100AC, 0x40010060, 0x40058000, 0x40010040, 1 << 16
    I2C_PWM_UART, PIO, SPI, USB = (3 << 11 | 1 << 25, 15 << 22), (7 << 18, 0), (0, 15), (0, 3 << 26)
else:
    _WAKE, _USB_CLOCK, _USB_PLL, _DIVIDER, _UNDIVIDED = 0x400080A0, 0x40008054, 0x4002C000, 0x40008040, 1 << 8
    I2C_PWM_UART, PIO, SPI, USB = (3 << 6 | 1 << 17, 15 << 6), (3 << 12, 0), (15 << 24, 0), (0, 3 << 10)
_GATE0, _GATE1, _OPEN0, _OPEN1 = (_WAKE + offset for offset in (_CLEAR, _CLEAR + 4, _SET, _SET + 4))
_STOP_USB, _START_USB = _USB_CLOCK + _CLEAR, _USB_CLOCK + _SET
_PLL_DOWN, _PLL_UP = _USB_PLL + _PLL_POWER + _SET, _USB_PLL + _PLL_POWER + _CLEAR


def joined(blocks: "list[Gates]") -> "Gates":
    return sum(block[0] for block in blocks), sum(block[1] for block in blocks)


def gated(gates: "Gates", wait: "Callable[[int], bytes | None]", ms: int) -> bytes:
    """Wait with those blocks' clocks off. Using one would hang the chip, so they are off at no other time."""
    try:
        mem32[_GATE0], mem32[_GATE1] = gates
        return wait(ms) or b""
    finally:
        mem32[_OPEN0], mem32[_OPEN1] = gates


def slow_sleep(ms: int) -> None:
    """The divider of the system clock can change at once, where `machine.freq` takes milliseconds."""
    try:
        mem32[_DIVIDER] = _SLOWER * _UNDIVIDED
        sleep_ms(ms)
    finally:
        mem32[_DIVIDER] = _UNDIVIDED


def usb_frame() -> int:
    """It counts while a host is there."""
    return mem32[_USB_FRAME]  # type: ignore[no-any-return]


def show_on_usb(shown: bool) -> None:
    """A host sees a board arrive only when it is shown, and so never one whose clocks are too slow to answer."""
    mem32[_USB_CONTROL + (_SET if shown else _CLEAR)] = _PULL_UP


def light_sleep(ms: int) -> None:
    """MicroPython stops USB's PLL only if no host has ever been there, since it does not notice a pulled cable."""
    try:
        mem32[_STOP_USB] = _CLOCK_ENABLE
        mem32[_PLL_DOWN] = _PLL_CORE | _PLL_OUTPUT
        machine.lightsleep(ms)
    finally:
        mem32[_PLL_UP] = _PLL_CORE
        while not mem32[_USB_PLL] >> 31:
            pass
        mem32[_PLL_UP] = _PLL_OUTPUT
        mem32[_START_USB] = _CLOCK_ENABLE
