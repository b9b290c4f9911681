"""What a program did, in seconds from the recording's start. Its own start-up lies before that."""

import contextlib
import re
from collections.abc import Iterator
from dataclasses import dataclass

from uqrs_host.live import strap
from uqrs_host.programs.console import Log

_GRACE_S = 3  # after Ctrl-C
_TRACEBACK = "Traceback (most recent call last):"
_PROMPT_WITHIN_S = 0.2  # of the traceback that ends a program
_OWN_FRAME = re.compile(r'  File "[^"]*uqrs_stand_ins/')
_HEART_RATE_MEASUREMENT = 0x2A37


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
    """The exception that ended the program, or the watchdog's reset."""

    time_s: float
    traceback: str


@dataclass(frozen=True)
class Notification:
    """Over Bluetooth, to a central that has subscribed to all."""

    time_s: float
    uuid: int | str  # of the characteristic
    data: bytes


@dataclass(frozen=True)
class HeartRate(Notification):
    """A measurement of the Heart Rate Service."""

    bpm: int  # 0 while it is withheld
    rr_ms: tuple[float, ...]
    contact: bool


@dataclass(frozen=True)
class Written:
    """A file that the program made or changed, as it was at the end."""

    time_s: float
    path: str
    content: bytes


Event = Line | Change | Transfer | Notification | Written | Failure


def _notification(time_s: float, uuid: int | str, data: bytes) -> Notification:
    if uuid == _HEART_RATE_MEASUREMENT:
        with contextlib.suppress(ValueError):  # the program's own service may send anything
            measured = strap.parse(data)
            rr_ms = tuple(1000 * ticks / strap.TICKS_PER_S for ticks in measured.intervals)
            return HeartRate(time_s, uuid, data, measured.bpm, rr_ms, not measured.off_skin)
    return Notification(time_s, uuid, data)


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


def from_log(log: Log, seconds: float) -> Iterator[Event]:
    """A traceback is held back until it is clear whether its exception has ended the program."""
    levels: dict[int, int] = {}
    held: list[Line] = []
    with contextlib.closing(log):
        for at_s, kind, value in _dated(log, seconds):
            is_another = kind == "line" and value.endswith(_TRACEBACK)
            if held and kind != "crashed" and (is_another or at_s > held[-1].time_s + _PROMPT_WITHIN_S):
                yield from held
                held = []
            if kind == "crashed":
                if not (held and held[-1].text.startswith("KeyboardInterrupt")):
                    yield Failure(held[0].time_s if held else at_s, "\n".join(line.text for line in held))
                return
            if kind == "starved":
                yield from held
                yield Failure(at_s, "the watchdog was not fed, and would reset the board")
                return
            if kind == "line":
                if not (held or is_another):
                    yield Line(at_s, value)
                elif not _OWN_FRAME.match(value):
                    held.append(Line(at_s, value))
            elif kind == "i2c":
                yield Transfer(at_s, value[0], bytes.fromhex(value[1]))
            elif kind == "notified":
                yield _notification(at_s, value[0], bytes.fromhex(value[1]))
            elif kind.startswith("pin") and int(value == 1) != levels.get(pin := int(kind[3:]), 0):
                levels[pin] = int(value == 1)
                yield Change(at_s, pin, levels[pin])
    yield from held
