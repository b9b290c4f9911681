"""What a program did, in seconds from the recording's start. Its own start-up lies before that."""

import contextlib
import re
from collections.abc import Generator, Iterator
from dataclasses import dataclass
from typing import Any

Entry = tuple[float, str, Any]  # seconds since power-up, the kind, and its value
Log = Generator[Entry, None, None]


_GRACE_S = 3  # after Ctrl-C
_TRACEBACK = "Traceback (most recent call last):"
_BANNER = re.compile(r"MicroPython v?\S+ on \d{4}-.*; ")
_OWN_FRAME = re.compile(r'  File "[^"]*uqrs_stand_ins/')


@dataclass(frozen=True)
class Line:
    time_s: float
    text: str


@dataclass(frozen=True)
class Change:
    time_s: float
    pin: int
    level: int


@dataclass(frozen=True)
class Transfer:
    """Over I2C, from the board."""

    time_s: float
    address: int
    data: bytes


@dataclass(frozen=True)
class Failure:
    """The exception that ended the program."""

    time_s: float
    traceback: str


Event = Line | Change | Transfer | Failure


@dataclass(frozen=True)
class Outcome:
    events: list[Event]

    @property
    def lines(self) -> list[Line]:
        return [event for event in self.events if isinstance(event, Line)]

    @property
    def console(self) -> str:
        return "".join(f"{line.text}\n" for line in self.lines)

    @property
    def pins(self) -> set[int]:
        """The outputs that changed."""
        return {event.pin for event in self.events if isinstance(event, Change)}

    def times(self, pin: int, level: int = 1) -> list[float]:
        """When an output went to `level`."""
        return [e.time_s for e in self.events if isinstance(e, Change) and (e.pin, e.level) == (pin, level)]

    @property
    def i2c(self) -> list[Transfer]:
        return [event for event in self.events if isinstance(event, Transfer)]


def _dated(log: Log, seconds: float) -> Log:
    """Entries wait until the recording has begun. A program that ends before that keeps its own times."""
    early = []
    for entry in log:
        if entry[1] == "adc":
            began_s = entry[0]
            break
        early.append(entry)
    else:
        began_s = 0
    yield from ((at_s - began_s, kind, value) for at_s, kind, value in early)
    for at_s, kind, value in log:
        if at_s > began_s + seconds + _GRACE_S:
            return
        yield at_s - began_s, kind, value


def _until_banner(log: Log) -> Log:
    """With whole lines of text."""
    rest, at_s = "", 0.0
    for at_s, kind, value in log:
        if kind != "serial":
            yield at_s, kind, value
            continue
        *lines, rest = (rest + value).split("\n")
        for line in lines:
            text, *banner = _BANNER.split(line.removesuffix("\r").encode("latin1").decode(errors="replace"))
            if text or not banner:
                yield at_s, "line", text
            if banner:
                return
    if rest:
        yield at_s, "line", rest.encode("latin1").decode(errors="replace")


def from_log(log: Log, seconds: float) -> Iterator[Event]:
    """A traceback is held back until more is printed, since only the last one has ended the program."""
    levels: dict[int, int] = {}
    held: list[Line] = []
    with contextlib.closing(log):
        for at_s, kind, value in _dated(_until_banner(log), seconds):
            if kind == "line":
                if len(held) > 1 and not held[-1].text.startswith(" "):
                    yield from held
                    held = []
                if not (held or value == _TRACEBACK):
                    yield Line(at_s, value)
                elif not _OWN_FRAME.match(value):
                    held.append(Line(at_s, value))
            elif kind == "i2c":
                yield Transfer(at_s, value[0], bytes.fromhex(value[1]))
            elif kind.startswith("pin") and int(value == 1) != levels.get(pin := int(kind[3:]), 0):
                levels[pin] = int(value == 1)
                yield Change(at_s, pin, levels[pin])
    if held and not held[-1].text.startswith("KeyboardInterrupt"):
        yield Failure(held[0].time_s, "\n".join(line.text for line in held))
