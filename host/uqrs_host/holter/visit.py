"""Reaches the recordings of a board that runs a user's own program, by stopping that for a while."""

import base64
import contextlib
import inspect
import json
import time
import zlib
from collections.abc import Callable, Iterator
from datetime import datetime
from pathlib import Path
from typing import Any

from mpremote.transport import TransportError, TransportExecError

from uqrs import profile as profiles
from uqrs_host.board.raw_repl import Remote, connected, json_object, last_line
from uqrs_host.errors import UserError
from uqrs_host.holter import blocks, visit_probes
from uqrs_host.holter.origins import Entry, parts_of
from uqrs_host.install import sources

_PART_BYTES = 3072
_LONGEST_BLOCK_BYTES = 20480
_ABANDONED_S = 600  # without a word from the host, after which the board goes back to its program


def _define(remote: Remote, function: Callable[..., Any]) -> None:
    remote.run(inspect.getsource(function))


class StoppedBoard:
    """An `origins.Source`, through the raw REPL."""

    def __init__(self, remote: Remote, settings: dict[str, Any]) -> None:
        """`settings` are those that the program gave, beyond the stored ones."""
        self._remote = remote
        stored = [json_object(remote.read(name)) or {} for name in (profiles.BOARD_FILE, profiles.SETTINGS_FILE)]
        profile = profiles.DEFAULTS | stored[0] | stored[1] | settings
        for function in (visit_probes.keep_watch, visit_probes.part):
            _define(remote, function)
        remote.run(f"idle_s, timer = keep_watch({bool(profile['watchdog_ms'])}, {_ABANDONED_S})")
        self.runs_monitor = sources.is_main(remote.read("main.py"))
        where = {key: value for key, value in profile.items() if key.startswith(("record_", "card_"))}
        remote.run("from binascii import b2a_base64, crc32\nfrom uqrs.imports import load")
        self._run(f"folder = load('uqrs.holter.folder').Folder({where!a})\nfolder.mount()")

    def _run(self, code: str) -> str:
        try:
            return self._remote.run(f"idle_s[0] = 0\n{code}")
        except TransportExecError as error:
            raise UserError(f"the board on {self._remote.port} says: {last_line(error)}") from error

    def _value(self, expression: str) -> Any:
        return json.loads(self._run(f"print(json.dumps({expression}))"))

    def entries(self) -> list[Entry]:
        listed = self._value("[(number, os.stat(folder.path(number))[6]) for number in folder.numbers()]")
        return sorted(Entry(*entry) for entry in listed)

    def read(self, number: int, start: int, stop: int) -> Iterator[bytes]:
        for at in range(start, stop, _PART_BYTES):
            size = min(_PART_BYTES, stop - at)
            yield base64.b64decode(self._value(f"b2a_base64(part(folder.path({number}), {at}, {size})).decode()"))

    def holds(self, number: int, copy: Path) -> bool:
        return all(
            self._value(f"crc32(part(folder.path({number}), {k * _PART_BYTES}, {len(part)}))") == zlib.crc32(part)
            for k, part in enumerate(parts_of(copy, _PART_BYTES))
        )

    def erase(self, entry: Entry) -> None:
        self._run(f"os.remove(folder.path({entry.number}))")

    def date(self, number: int, written_at: datetime) -> None:
        """Add a block with the start to a recording that has none, from the time at which its last one was written."""
        size = next((entry.size for entry in self.entries() if entry.number == number), 0)
        tail = b"".join(self.read(number, max(0, size - _LONGEST_BLOCK_BYTES), size))
        if (last := blocks.last_in(tail)) and not last.start:
            block = blocks.dating(last, written_at)
            self._run(f"with open(folder.path({number}), 'ab') as file: file.write({block!r})")


@contextlib.contextmanager
def stopped(port: str) -> Iterator[StoppedBoard]:
    """Stop the program, and finish and date its recording. Afterwards the program starts again."""
    with connected(port, keep_memory=True) as remote:
        try:
            settings: dict[str, Any] = {}
            number, age_ms = 0, None
            with contextlib.suppress(TransportExecError):  # a full heap, say, costs only the date
                _define(remote, visit_probes.end_monitor)
                settings, number, age_ms = remote.value("end_monitor()")
            asked_at = time.time()
            remote.soft_reset()
            remote.define_helpers()
            if not remote.value("any(is_folder(folder + '/uqrs') for folder in sys.path + ['.'])"):
                raise UserError(f"uqrs is not installed on the board on {port}, so it has no recordings")
            board = StoppedBoard(remote, settings)
            if age_ms is not None:
                board.date(number, datetime.fromtimestamp(asked_at - age_ms / 1000).astimezone())
            yield board
        finally:
            with contextlib.suppress(OSError, TransportError):
                remote.repl.serial.write(b"\x03")
                remote.restart()
