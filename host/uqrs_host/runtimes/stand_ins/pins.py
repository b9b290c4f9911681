"""`machine.Pin`, and the buttons that press on it."""

from . import world

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable
    from typing import Any

_LED = 25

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
        number = name.number if isinstance(name, Pin) else _LED if name == "LED" and world.IS_RP else name
        if not (isinstance(number, int) and 0 <= number < world.config["gpios"]):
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
            world.call_back(self._handler, self)


def _pressing(pin: Pin, pressed: bool) -> "Callable[[], None]":
    return lambda: pin.press(pressed)


def _plan_presses(began_us: int) -> None:
    for number, start_s, stop_s in world.config["presses"]:
        for at_s, pressed in ((start_s, True), (stop_s, False)):
            world.at(began_us + int(1e6 * at_s), _pressing(Pin(number), pressed))


world.on_signal.append(_plan_presses)
