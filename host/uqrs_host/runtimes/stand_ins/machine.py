"""The everyday parts of a Pico's `machine`."""

import struct
import sys

from . import world

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable
    from typing import Any

_LED = 25
_FIRST_ADC_PIN = 26
_codes = open("signal.bin", "rb")  # noqa: SIM115 (float32, read for as long as the program runs)
_LAST_CODE = _codes.seek(0, 2) // 4 - 2

_pins: "dict[int, Pin]" = {}


class Pin:
    IN, OUT, OPEN_DRAIN = 0, 1, 2
    PULL_UP, PULL_DOWN = 1, 2
    IRQ_FALLING, IRQ_RISING = 4, 8
    number: int
    _mode, _level, _edges, _pressed = IN, 0, 0, False
    _pull: "int | None" = None
    _handler: "Callable[[Pin], object] | None" = None

    def __new__(cls, name: "int | str | Pin", *arguments: object, **named: object) -> "Pin":
        """There is one object for each GPIO."""
        number = name.number if isinstance(name, Pin) else _LED if name == "LED" else name
        if not (isinstance(number, int) and 0 <= number < 30):
            raise ValueError("invalid pin")
        if number not in _pins:
            _pins[number] = object.__new__(cls)
            _pins[number].number = number
        return _pins[number]

    def __init__(self, name: "int | str | Pin", *arguments: "Any", **named: "Any") -> None:
        if arguments or named:
            self.init(*arguments, **named)

    def init(self, mode: "int | None" = None, pull: "int | None" = None, value: object = None) -> None:
        self._mode, self._pull = self._mode if mode is None else mode, pull
        self.value(self._level if value is None else value)

    def value(self, level: object = None) -> "int | None":
        world.now()
        if level is None:
            return self._level if self._mode else int((self._pull == Pin.PULL_UP) != self._pressed)
        self._level = int(bool(level))
        if self._mode:
            world.report("pin%d" % self.number, self._level)
        return None

    __call__ = value

    def on(self) -> None:
        self.value(1)

    def off(self) -> None:
        self.value(0)

    high, low = on, off

    def toggle(self) -> None:
        self.value(not self._level)

    def irq(self, handler: "Callable[[Pin], object] | None" = None, trigger: int = 12, hard: bool = False) -> None:
        self._handler, self._edges = handler, trigger

    def press(self, pressed: bool) -> None:
        self._pressed = pressed
        if self._handler and self._edges & (Pin.IRQ_RISING if self.value() else Pin.IRQ_FALLING):
            self._handler(self)


def _pressing(pin: Pin, pressed: bool) -> "Callable[[], None]":
    return lambda: pin.press(pressed)


def _plan_presses(began_us: int) -> None:
    for number, start_s, stop_s in world.config["presses"]:
        for at_s, pressed in ((start_s, True), (stop_s, False)):
            world.at(began_us + int(1e6 * at_s), _pressing(Pin(number), pressed))


world.on_signal.append(_plan_presses)


class ADC:
    CORE_TEMP = 4

    def __init__(self, pin: "int | Pin") -> None:
        is_channel = isinstance(pin, int) and 0 <= pin <= ADC.CORE_TEMP
        self._channel = pin if is_channel else Pin(pin).number - _FIRST_ADC_PIN
        if self._channel < 0:  # type: ignore[operator]
            raise ValueError("Pin doesn't have ADC capabilities")

    def read_u16(self) -> int:
        world.now()
        code: int = world.config["adcLevels"][self._channel]
        if self._channel == world.config["adcChannel"]:
            at = min(world.begin_signal() * world.config["adcHz"] / 1e6, _LAST_CODE)
            _codes.seek(4 * int(at))
            before, after = struct.unpack("<ff", _codes.read(8))
            code = round(before + at % 1 * (after - before))
        return code << 4 | code >> 8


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
        period_us = max(1, int(1e6 / freq) if freq else period * 1000000 // tick_hz)

        def fire() -> None:
            if mode == Timer.PERIODIC:
                world.at(world.now_us + period_us, fire, self)
            if callback:
                callback(self)

        self.deinit()
        world.at(world.now() + period_us, fire, self)

    def deinit(self) -> None:
        world.cancel(self)


class I2C:
    """Every address answers, takes what it is sent, and gives zeros."""

    def __init__(self, number: int = 0, freq: int = 400000, **pins: object) -> None:
        self._byte_us = 9e6 / freq

    def scan(self) -> "list[int]":
        return list(range(0x08, 0x78))

    def writeto(self, address: int, data: bytes, stop: bool = True) -> int:
        world.wait(int(self._byte_us * (len(data) + 1)))
        world.report("i2c", [address, bytes(data).hex()])
        return len(data)

    def writevto(self, address: int, parts: "list[bytes]", stop: bool = True) -> int:
        return self.writeto(address, b"".join([bytes(part) for part in parts]))

    def writeto_mem(self, address: int, register: int, data: bytes, addrsize: int = 8) -> None:
        self.writeto(address, register.to_bytes(addrsize // 8, "big") + data)

    def readfrom(self, address: int, n: int, stop: bool = True) -> bytes:
        return bytes(n)

    def readfrom_mem(self, address: int, register: int, n: int, addrsize: int = 8) -> bytes:
        return bytes(n)


SoftI2C = I2C


class WDT:
    def __init__(self, number: int = 0, timeout: int = 5000) -> None:
        self._timeout_us = 1000 * timeout
        self.feed()

    def feed(self) -> None:
        world.cancel(self)
        world.at(world.now() + self._timeout_us, self._bite, self)

    def _bite(self) -> None:
        raise OSError("the watchdog was not fed, and would reset the board")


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
