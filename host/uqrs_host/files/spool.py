"""Rows of numbers in a temporary file, so that a long recording is parsed once and never held."""

import contextlib
import tempfile

import numpy as np

from uqrs_host.files.recording import Values
from uqrs_host.files.source import in_temporary_folder

_IN_MEMORY = 1 << 18  # bytes


class Spool:
    def __init__(self, width: int = 1) -> None:
        self._file = tempfile.SpooledTemporaryFile(_IN_MEMORY)  # noqa: SIM115 (lives as long as the recording)
        self._width = width
        self._rows = 0

    def __del__(self) -> None:
        with contextlib.suppress(OSError):  # a write that failed is tried again
            self._file.close()

    def __len__(self) -> int:
        return self._rows

    def append(self, rows: Values) -> None:
        with in_temporary_folder():
            self._file.seek(0, 2)
            self._file.write(rows.astype(float, copy=False).tobytes())
            self._file.flush()
        self._rows += len(rows)

    def read(self, start: int, stop: int) -> Values:
        size = 8 * self._width
        self._file.seek(size * start)
        values = np.frombuffer(self._file.read(size * max(0, min(stop, self._rows) - start)))
        return values.reshape(-1, self._width) if self._width > 1 else values
