"""A standard heart-rate strap's notifications as a session's events."""

import struct
import time
from collections.abc import Callable, Generator, Iterator
from contextlib import closing
from dataclasses import dataclass

from uqrs import status
from uqrs.beats.beat import Beat
from uqrs_host.board.bluetooth.connection import Connection
from uqrs_host.errors import UserError
from uqrs_host.live.events import STRAP, Connected, Event, Notice, Status
from uqrs_host.live.reconnecting import Reconnecting

MEASUREMENT = "00002a37-0000-1000-8000-00805f9b34fb"
TICKS_PER_S = 1024
NO_RATE = "no_rate"  # a strap gives no reason

_WIDE_RATE, _CONTACT, _CONTACT_SUPPORTED, _ENERGY, _INTERVALS = 1, 2, 4, 8, 16
_NO_INTERVAL = (0, 0xFFFF)
_SILENCE_S = 5.0
_UNACCOUNTED_S = 2.0  # beats reach the host up to a second late; beyond this, some never came
_RATES_BEFORE_NOTICE = 10


@dataclass(frozen=True)
class Measurement:
    bpm: int
    off_skin: bool
    intervals: tuple[int, ...]  # in ticks, oldest first


def parse(packet: bytes) -> Measurement:
    """A Heart Rate Measurement value. Raises ValueError if it is cut short."""
    flags = packet[0] if packet else 0
    rate_end = 3 if flags & _WIDE_RATE else 2
    intervals_from = rate_end + 2 * bool(flags & _ENERGY)
    rest = packet[intervals_from:] if flags & _INTERVALS else b""
    if len(packet) < intervals_from or len(rest) % 2:
        raise ValueError("a heart-rate measurement is cut short")
    return Measurement(
        int.from_bytes(packet[1:rate_end], "little"),
        flags & (_CONTACT_SUPPORTED | _CONTACT) == _CONTACT_SUPPORTED,
        struct.unpack(f"<{len(rest) // 2}H", rest),
    )


class Timeline:
    """A strap sends intervals and no times. Within a run they are summed; the host's clock places each new run."""

    def __init__(self, started_at: float) -> None:
        self._started_at = started_at
        self._last = 0
        self._heard_at: float | None = None  # when the run's newest interval came

    def interrupt(self) -> None:
        self._heard_at = None

    def ticks_at(self, moment: float) -> int:
        return round((moment - self._started_at) * TICKS_PER_S)

    def take(self, now: float, measured: Measurement) -> Iterator[Event]:
        ticks = self.ticks_at(now)
        state = status.LEADS_OFF if measured.off_skin else status.GOOD if measured.bpm else NO_RATE
        bpm = float(measured.bpm) if state == status.GOOD else None  # off the skin, many repeat their last rate
        yield Status(ticks, state, bpm, None, 0)
        if bpm is None or any(interval in _NO_INTERVAL for interval in measured.intervals):
            self.interrupt()
        elif measured.intervals:
            span = sum(measured.intervals)
            if self._heard_at is None or now - self._heard_at - span / TICKS_PER_S > _UNACCOUNTED_S:
                self._last = max(self._last + 1, ticks - span)
                yield Beat(self._last, None, bpm, 0)
            self._heard_at = now
            for interval in measured.intervals:
                self._last += interval
                yield Beat(self._last, 1000 * interval / TICKS_PER_S, bpm, 0)


class StrapSession(Reconnecting):
    def __init__(self, connect: Callable[[], Connection]) -> None:
        super().__init__(reconnect=True)
        self._connect = connect
        self._timeline = Timeline(time.monotonic())
        self._rates_alone: int | None = 0  # None once an interval has come

    def _one_connection(self) -> Generator[Event | None, None, None]:
        with closing(self._connect()) as connection:
            if not connection.has(MEASUREMENT):
                raise UserError(f"{connection.name} is no heart-rate sensor")
            connection.subscribe(MEASUREMENT)
            self.fs = TICKS_PER_S
            self._timeline.interrupt()
            yield Connected(connection.name, self.fs, "", STRAP)
            heard_at: float | None = time.monotonic()
            while True:
                if packet := connection.packet(0.05):
                    heard_at = packet[0]
                    yield from self._events(*packet)
                elif heard_at is not None and time.monotonic() - heard_at > _SILENCE_S:
                    heard_at = None
                    yield from self._timeline.take(time.monotonic(), Measurement(0, False, ()))
                yield from self._marks_by_our_clock()
                yield None

    def _sample_at(self, moment: float) -> int:
        return self._timeline.ticks_at(moment)

    def _events(self, now: float, packet: bytes) -> Iterator[Event]:
        try:
            measured = parse(packet)
        except ValueError:
            self.bad_lines += 1
            self._timeline.interrupt()
            return
        yield from self._timeline.take(now, measured)
        if measured.intervals:
            self._rates_alone = None
        elif measured.bpm and not measured.off_skin and self._rates_alone is not None:
            self._rates_alone += 1
            if self._rates_alone == _RATES_BEFORE_NOTICE:
                yield Notice("this sensor sends a rate but no RR intervals, so there are no beats to print or save")
