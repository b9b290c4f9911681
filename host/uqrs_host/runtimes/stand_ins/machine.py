"""The everyday parts of a board's `machine`."""

import sys

from . import world
from .adc import ADC as ADC
from .i2c import I2C as I2C
from .pins import Pin as Pin

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable
    from typing import Any

_QUEUED_CALLBACKS = 8  # the most that wait for their turn

SoftI2C = I2C


class PWM:
    """Its pin counts as high while the duty is above 0."""

    def __init__(self, pin: "int | Pin", **settings: int) -> None:
        self._pin, self._hz, self._duty = Pin(pin, Pin.OUT), 1000, 0
        self.init(**settings)

    def init(self, freq: "int | None" = None, duty_u16: "int | None" = None) -> None:
        self.freq(freq)
        self.duty_u16(duty_u16)

    def freq(self, hz: "int | None" = None) -> int:
        self._hz = hz or self._hz
        return self._hz

    def duty_u16(self, duty: "int | None" = None) -> int:
        if duty is not None:
            self._duty = duty
            self._pin.value(duty)
        return self._duty

    def deinit(self) -> None:
        self.duty_u16(0)


class Timer:
    ONE_SHOT, PERIODIC = 0, 1

    def __init__(self, number: int = -1, **settings: "Any") -> None:
        if settings:
            self.init(**settings)

    def init(
        self,
        mode: int = PERIODIC,
        period: int = 1000,
        tick_hz: int = 1000,
        freq: "float | None" = None,
        callback: "Callable[[Timer], object] | None" = None,
        hard: bool = False,
    ) -> None:
        if hard and not world.IS_RP:
            raise ValueError("hard Timers are not implemented")
        period_us = max(1, int(1e6 / freq) if freq else period * 1000000 // tick_hz)

        def fire(due_us: int) -> None:
            if mode == Timer.PERIODIC:
                world.at(due_us + period_us, lambda: fire(due_us + period_us), self, hard)
            if callback and world.now_us - due_us < _QUEUED_CALLBACKS * period_us:
                world.call_back(callback, self)

        self.deinit()
        first_us = world.now() + period_us
        world.at(first_us, lambda: fire(first_us), self, hard)

    def deinit(self) -> None:
        world.cancel(self)


class WDT:
    def __init__(self, number: int = 0, timeout: int = 5000) -> None:
        self._timeout_us = 1000 * timeout
        self.feed()

    def feed(self) -> None:
        world.cancel(self)
        world.at(world.now() + self._timeout_us, self._bite, self)

    def _bite(self) -> None:
        world.report("starved", 0)
        sys.exit()


def freq(hz: "int | None" = None) -> int:
    return 125000000


def unique_id() -> bytes:
    return b"stand-in"


def disable_irq() -> int:
    return 0


def enable_irq(state: int) -> None:
    pass


def idle() -> None:
    world.wait(1000)


def lightsleep(ms: int) -> None:
    world.wait(1000 * ms)


reset = soft_reset = sys.exit


def __getattr__(name: str) -> None:
    raise AttributeError("machine.%s has no stand-in under the Unix port; use --runtime pico" % name)
