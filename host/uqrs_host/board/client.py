"""The host's end of the serial protocol, over any transport."""

import contextlib
import random
import time
from array import array
from collections import deque
from collections.abc import Iterable, Iterator
from datetime import datetime, timedelta
from types import TracebackType
from typing import TYPE_CHECKING, Self

from uqrs import protocol
from uqrs.beats.beat import Beat
from uqrs.own import DetectorError
from uqrs.protocol import Message
from uqrs_host.board import own_files
from uqrs_host.board.line_forms import is_well_formed
from uqrs_host.board.transport import DisconnectedError, Port, Transport, slowness
from uqrs_host.errors import UserError

if TYPE_CHECKING:  # `uqrs flash` must start without numpy
    from uqrs_host.files.recording import Piece

_RESEND_S = 1.0
_START_S = 60  # a board that got source files compiles them first
_FATAL = ("profile", "hardware", "memory", "install")
_AWAITING_LABELS = 16
_SILENT_HINT = (
    "; reset the board, or install uqrs with `uqrs flash`. "
    "A program of your own answers only with uqrs.start(serial=True), and stays with `uqrs flash --keep-main`"
)


class RefusedError(UserError):
    """The board understood the line, and would not carry out its command."""


def optional_number(text: str) -> float | None:
    return None if text in ("-", "") else float(text)


def parse_beat(message: Message) -> Beat:
    fields = message.fields
    beat = Beat(int(fields["n"]), optional_number(fields["rr"]), optional_number(fields["bpm"]), int(fields["q"]))
    if fields.get("waves"):
        beat.waves = tuple(None if at == "-" else int(at) for at in fields["waves"].split(","))
    beat.fine = int(fields.get("fine") or 0)
    if optional_number(fields.get("r", "")) is not None:
        beat.r_wave = int(fields["r"])
    return beat


def check_hello(message: Message, source: str) -> None:
    if message.fields.get("proto") != str(protocol.VERSION):
        raise UserError(
            f"{source} speaks protocol {message.fields.get('proto')}, and this uqrs speaks {protocol.VERSION}; "
            "install the same version on both"
        )


class Board:
    def __init__(self, transport: Transport, patience_s: float = 20) -> None:
        self.transport = transport
        self.reader = protocol.Reader()
        self._patience_s = patience_s
        self._seq = random.randrange(protocol.SEQ_MASK)  # so that no command looks like a repeat of an earlier host's
        self._recent: deque[tuple[int, Beat]] = deque(maxlen=_AWAITING_LABELS)  # callers rescale a beat's own index
        self._traceback: list[str] = []

    def __enter__(self) -> Self:
        return self

    def __exit__(self, kind: object, error: object, traceback: TracebackType | None) -> None:
        self.transport.close()

    def _with_last_words(self, text: str) -> str:
        words = self.reader.last_noise.decode(errors="replace").strip()
        return f"{text}; its last words: {words}" if words else text

    def poll(self, timeout_s: float = 0.05) -> list[Message]:
        """A line whose checksum holds, but not its form, counts as damaged too."""
        try:
            heard = self.reader.feed(self.transport.read(timeout_s))
        except DisconnectedError as error:
            raise DisconnectedError(self._with_last_words(str(error))) from error
        for hello in (message for message in heard if message.kind == "hello" and "proto" in message.fields):
            check_hello(hello, self.transport.name)
        whole = [message for message in heard if is_well_formed(message)]
        self.reader.damaged += len(heard) - len(whole)
        return whole

    def take_beat(self, message: Message) -> Beat:
        """The beat of a `beat` line, which `take_label` may later change in place."""
        beat = parse_beat(message)
        self._recent.append((beat.index, beat))
        return beat

    def take_label(self, message: Message) -> None:
        for index, beat in self._recent:
            if index == int(message.fields["n"]):
                beat.label = message.fields["label"]

    def take_fault(self, message: Message) -> None:
        """Collect a line of a traceback, and raise it at the last."""
        self._traceback.append(message.fields.get("text", ""))
        if message.fields.get("left", "0") == "0":
            lines, self._traceback = self._traceback, []
            raise DetectorError("\n".join(lines))

    def send(self, body: str) -> bytes:
        """Send a command without waiting for its answer."""
        self._seq = (self._seq + 1) & protocol.SEQ_MASK
        line = protocol.encode(self._seq, body)
        self.transport.write(line)
        return line

    def command(self, body: str) -> list[Message]:
        """Send a command until it is acknowledged; return what else the board said meanwhile."""
        line = self.send(body)
        started = sent = time.monotonic()
        heard: list[Message] = []
        while True:
            acknowledged = damaged = False
            for message in self.poll():
                ours = message.fields.get("seq") == str(self._seq)
                code = message.fields.get("code") if message.kind == "error" else None
                if code == "fault":
                    self.take_fault(message)
                elif code and (ours or code in _FATAL):
                    raise (RefusedError if ours else UserError)(
                        f"{self.transport.name} says: {message.fields.get('text')}"
                    )
                acknowledged |= ours
                damaged |= code == "line"
                if message.kind != "ack":
                    heard.append(message)
            if acknowledged:
                return heard
            now = time.monotonic()
            if now - started > self._patience_s:
                silence = f"{self.transport.name} gave no answer for {self._patience_s:g} s"
                hint = "" if self.transport.lossless else _SILENT_HINT
                raise UserError(self._with_last_words(silence + hint))
            # Ever less often: a board that is still starting keeps every repeat, and must answer them all.
            overdue = now - sent > max(_RESEND_S, (now - started) / 3)
            if not self.transport.lossless and (damaged or overdue):
                self.transport.write(b"\n" + line)
                sent = now

    def is_heard(self, within_s: float) -> bool:
        """Tell whether anything speaks the protocol here."""
        until = time.monotonic() + within_s
        self.send("hello")  # if this is lost, a status line still comes each second
        while time.monotonic() < until:
            if self.poll():
                return True
        return False

    def ask(self, kind: str) -> dict[str, str]:
        """The fields of the board's `hello` or `stats`."""
        for _ in range(3):  # the answer itself may be damaged
            for message in reversed(self.command(kind)):
                if message.kind == kind:
                    return message.fields
        raise UserError(f"{self.transport.name} acknowledged `{kind}`, but its answer never came whole")

    def set_clock(self) -> None:
        """Tell the board the time, for its recordings. Firmware that has no clock refuses, which does no harm."""
        now = datetime.now().astimezone()
        zone_min = round((now.utcoffset() or timedelta()).total_seconds() / 60)
        with contextlib.suppress(RefusedError):
            self.command(f"clock utc={round(now.timestamp())} zone={zone_min}")

    def replay(
        self,
        pieces: Iterable["Piece"],
        fs: float,
        detector: str | None = None,
        waves: bool = False,
        block: int | None = None,
        labels: bool = False,
    ) -> Iterator[tuple[Beat, int]]:
        """Send samples through the monitor; yield each beat, and the samples sent when it came."""
        self.ask("hello")
        self.command(f"replay fs={fs!r}")
        self.command("raw off")
        if detector:
            self.command(f"detector {own_files.board_name(detector)}")
        self.command(f"waves {'on' if waves else 'off'}")
        with contextlib.suppress(*[] if labels else [RefusedError]):  # older firmware has no labels to switch off
            self.command(f"labels {'on' if labels else 'off'}")
        size = min(block or protocol.FRAME_SAMPLES, protocol.FRAME_SAMPLES)
        sent = 0
        for piece in pieces:
            if isinstance(piece, int):
                sent += piece
                yield from self._beats(f"skip lost={piece}", sent)
                continue
            for start in range(0, len(piece), size):
                frame = array("h", piece[start : start + size].tobytes())
                sent += len(frame)
                yield from self._beats(f"data d={protocol.pack_samples(frame)}", sent)
        yield from self._beats("end", sent)

    def _beats(self, body: str, sent: int) -> Iterator[tuple[Beat, int]]:
        for message in self.command(body):
            if message.kind == "beat":
                yield self.take_beat(message), sent
            elif message.kind == "label":
                self.take_label(message)
            elif message.kind == "hello":
                raise UserError(f"{self.transport.name} restarted in the middle of the replay")


def greet(port: str) -> str:
    """Wait for the monitor of a board that was just restarted, and set its clock. Returns what it runs, in words."""
    with Board(Port(port), _START_S * slowness(port)) as board:
        hello = board.ask("hello")
        board.set_clock()
    return f"{hello['frontend']} at {hello['fs']} Hz, detector {hello['detector']}"
