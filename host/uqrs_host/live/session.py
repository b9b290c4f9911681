"""A board's events on one unbroken timeline, through unplugging and resets."""

import contextlib
import time
from collections.abc import Callable, Generator, Iterator
from urllib.parse import unquote

from uqrs.beats.beat import Beat
from uqrs.packing import unpack
from uqrs.protocol import Message
from uqrs.version import __version__
from uqrs_host.board.client import Board, RefusedError, optional_number, parse_beat
from uqrs_host.board.transport import DisconnectedError, Transport
from uqrs_host.live.events import Connected, Event, Label, Mark, Notice, Samples, Status
from uqrs_host.live.reconnecting import Reconnecting

__all__ = ["Connected", "Event", "Label", "Notice", "Samples", "Session", "Status"]

_SILENCE_S = 5.0
_PATIENCE_S = 8.0
_PACKED_PATIENCE_S = 30.0  # over Bluetooth, an answer can wait behind a full queue
_STREAM_KEYS = ("frontend", "fs", "detector")


class _RestartedError(Exception):
    pass


def _offer(board: Board, command: str) -> bool:
    """A command that older firmware refuses. Returns whether it was carried out."""
    try:
        board.command(command)
    except RefusedError:
        return False
    return True


def _word(fields: dict[str, str], key: str) -> str | None:
    return None if fields.get(key, "-") == "-" else fields[key]


class Session(Reconnecting):
    """Indices start at 0 and follow the host's clock across any time in which the board was away."""

    def __init__(
        self,
        connect: Callable[[], Transport],
        detector: str | None,
        raw: bool,
        demo: bool,
        reconnect: bool,
        labels: bool = False,
        breathing: bool = False,
        packed: bool = False,
    ) -> None:
        super().__init__(reconnect)
        self._connect = connect
        self._commands = ["demo"] * demo + [f"detector {detector}"] * bool(detector)
        self._raw, self._labels, self._breathing, self._packed = raw, labels, breathing, packed
        self._shift = 0  # from the board's indices to the session's
        self._resumed = self._newest = 0
        self._newest_at = 0.0
        self._lost_before = self._lost = 0

    def _one_connection(self) -> Generator[Event | None, None, None]:
        patience_s = 60 if not self._reconnect else _PACKED_PATIENCE_S if self._packed else _PATIENCE_S
        with Board(self._connect(), patience_s) as board:
            try:
                while True:
                    connected, heard = self._greet(board)
                    yield connected
                    if (version := self._hello.get("version", "of no known version")) != __version__:
                        remedy = "`uqrs flash` installs this one"
                        yield Notice(f"the board runs uqrs {version}, and this computer {__version__}; {remedy}")
                    with contextlib.suppress(_RestartedError):
                        yield from self._listen(board, heard)
                    yield Notice("the board restarted or fell silent", disconnected=True)
            finally:
                with contextlib.suppress(DisconnectedError):
                    if self._raw and not self._packed:  # a Bluetooth link forgets by itself
                        board.send("raw off")

    def _greet(self, board: Board) -> tuple[Connected, list[Message]]:
        """Also returns what the board has said of the stream since its hello."""
        board.ask("hello")
        board.set_clock()
        for command in self._commands:
            board.command(command)
        labels = self._labels and _offer(board, "labels on")
        breathing = self._breathing and _offer(board, "breathing on")
        lost = int(board.ask("stats")["lost"])
        if self._raw:
            board.command("packed on" if self._packed else "raw on")
        heard = board.command("hello")
        hellos = [at for at, message in enumerate(heard) if message.kind == "hello"]
        self._hello = hello = heard[hellos[-1]].fields if hellos else board.ask("hello")
        fs = float(hello["fs"])
        now = time.monotonic()
        self._resumed = self._newest + 1 + round((now - self._newest_at) * fs) if self.fs else 0
        self._shift = self._resumed - int(hello["n"])
        self._newest, self._newest_at = self._resumed, now
        self._lost_before = self._lost - lost
        self._status_n = int(hello["n"])
        self.fs = fs
        connected = Connected(board.transport.name, fs, hello["detector"], hello["frontend"], labels, breathing)
        return connected, heard[hellos[-1] + 1 :] if hellos else []

    def _listen(self, board: Board, heard: list[Message]) -> Iterator[Event | None]:
        heard_at = time.monotonic()
        counted = board.reader.damaged, board.reader.missing
        first_beat = True
        while heard or time.monotonic() - heard_at < _SILENCE_S or not self._reconnect:
            for message in heard:
                heard_at = time.monotonic()
                try:
                    event = self._event(message)
                except ValueError:  # packed samples that are none
                    self.bad_lines += 1
                    continue
                if isinstance(event, Beat) and first_beat:
                    event.rr_ms, first_beat = None, False  # its predecessor is not on this timeline
                if event:
                    yield event
            now = board.reader.damaged, board.reader.missing
            self.bad_lines += max(now[0] - counted[0], now[1] - counted[1])  # a damaged line is also a missing one
            counted = now
            yield None
            heard = (yield from self._marked(board)) if self._marks_asked else board.poll()

    def _marked(self, board: Board) -> Generator[Event, None, list[Message]]:
        """Have the board mark, so that its own recording gets the mark too. Return what it said meanwhile."""
        try:
            heard = board.command("mark")
        except RefusedError:  # by older firmware
            yield from self._marks_by_our_clock()
            return []
        self._marks_asked.popleft()
        return heard

    def _sample_at(self, moment: float) -> int:
        return max(0, self._newest + round((moment - self._newest_at) * self.fs))

    def _event(self, message: Message) -> Event | None:
        kind, fields = message.kind, message.fields
        if kind == "bye" or (kind == "hello" and not self._same_stream(fields)):
            raise _RestartedError
        if kind == "error":
            return Notice(f"the board says: {fields.get('text')}")
        if kind not in ("beat", "label", "mark", "raw", "packed", "status"):
            return None
        at = int(fields["n"]) + self._shift
        if kind == "status":
            return self._status(at, fields)
        if kind in ("raw", "packed"):
            counts = unpack(fields["d"]) if kind == "packed" else [int(count) for count in fields["d"].split(",")]
            early = max(0, self._resumed - at)
            self._reached(at + len(counts))
            return Samples(at + early, counts[early:]) if counts[early:] else None
        if kind == "mark":
            return Mark(max(at, self._resumed), unquote(fields.get("text", "")))
        if at < self._resumed:
            return None
        if kind == "label":
            return Label(at, fields["label"] if fields["label"] in ("N", "S", "V") else "Q")
        beat = parse_beat(message)
        beat.index, beat.waves, beat.fs = at, None, self.fs
        return beat

    def _same_stream(self, hello: dict[str, str]) -> bool:
        """On a slow link a request is sent again, and each copy is answered."""
        return int(hello["n"]) >= max(1, self._status_n) and all(hello[key] == self._hello[key] for key in _STREAM_KEYS)

    def _status(self, at: int, fields: dict[str, str]) -> Status:
        if int(fields["n"]) < self._status_n:  # a reset whose hello was lost
            raise _RestartedError
        self._status_n = int(fields["n"])
        self._reached(at)
        self._lost = self._lost_before + int(fields["lost"])
        return Status(
            at,
            fields["state"],
            optional_number(fields["bpm"]),
            int(fields["q"]),
            self._lost,
            _word(fields, "cause"),
            optional_number(fields.get("breaths", "-")),
            _word(fields, "rec"),
            optional_number(fields.get("battery", "-")),
        )

    def _reached(self, index: int) -> None:
        if index > self._newest:
            self._newest, self._newest_at = index, time.monotonic()
