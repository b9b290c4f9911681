"""Writes a strap's RR intervals as CSV that is whole at every moment."""

import contextlib
import os
from pathlib import Path
from typing import BinaryIO

from uqrs.beats.beat import Beat
from uqrs_host.errors import UserError
from uqrs_host.files.writers import beat_table, output
from uqrs_host.live import mark_files
from uqrs_host.live.events import Connected, Event, Mark
from uqrs_host.live.recorder import write_at

_SUFFIX = ".rr.csv"
_HEADER = "time_s,rr_ms\n"


class RrRecorder:
    """A row without `rr_ms` is the first beat after a gap."""

    def __init__(self, name: Path) -> None:
        self.path = Path(str(name).removesuffix(".csv").removesuffix(".rr") + _SUFFIX)
        self._marks_path = Path(str(self.path).removesuffix(_SUFFIX) + "_events.tsv")
        output.check_new(self.path, self._marks_path)
        self._marks: list[Mark] = []
        self._file: BinaryIO | None = None
        self._bytes = self.intervals = 0

    def take(self, event: Event) -> None:
        if isinstance(event, Connected):
            self._fs = event.fs
        elif isinstance(event, Beat):
            self._append(f"{event.position / self._fs:.4f},{beat_table.cell(event.rr_ms)}\n")
            self.intervals += event.rr_ms is not None
        elif isinstance(event, Mark):
            self._marks.append(event)
            mark_files.write_table(self._marks_path, self._marks, self._fs)

    def _append(self, row: str) -> None:
        data = (row if self._bytes else _HEADER + row).encode()
        try:
            self._file = self._file or self.path.open("xb", buffering=0)
            write_at(self._file, self._bytes, data)
            os.fsync(self._file.fileno())
        except OSError as error:
            with contextlib.suppress(OSError):
                if self._file:
                    self._file.truncate(self._bytes)
            raise UserError(f"cannot write {self.path}: {error.strerror}; {self.summary()}") from error
        self._bytes += len(data)

    def summary(self) -> str:
        return f"{self.intervals} RR intervals are saved in {self.path}" if self.intervals else "nothing was recorded"

    def close(self) -> None:
        if self._file:
            self._file.close()
