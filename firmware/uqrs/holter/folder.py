"""The folder of recordings: files with rising numbers, which are only ever appended to."""

import os

from uqrs.holter.layout import EXTENSION
from uqrs.kernels.viper import const

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Iterator
    from typing import BinaryIO

ENOSPC = 28
_ENOENT = const(2)
_MEASURE_EVERY = const(64)  # writes. Measuring walks the whole of a littlefs, so in between the bytes are counted.
_SLACK_BLOCKS = const(4)  # a file's copied last block, a partly filled one, and a directory that splits


class Folder:
    def __init__(self, name: str) -> None:
        self.name = name.rstrip("/") or "/"
        self.number = 0  # of the recording being written, or of the last one
        self.free = 0
        self._file: BinaryIO | None = None
        self._unmeasured = 0

    def path(self, number: int) -> str:
        return "%s/%06d%s" % (self.name.rstrip("/"), number, EXTENSION)

    def numbers(self) -> "Iterator[int]":
        """Those of the recordings, in no order."""
        try:
            for entry in getattr(os, "ilistdir", os.listdir)(self.name):
                name = entry if isinstance(entry, str) else entry[0]
                digits = name[: -len(EXTENSION)]
                if name.lower().endswith(EXTENSION) and digits.isdigit() and digits == "%06d" % int(digits):
                    yield int(digits)
        except OSError as error:
            if error.errno != _ENOENT:
                raise

    def measure(self) -> int:
        """The bytes that can surely be written."""
        stats = os.statvfs(self.name)
        self.free = max(0, stats[4] - _SLACK_BLOCKS) * stats[1]
        self._unmeasured = 0
        return self.free

    def prepare(self) -> None:
        """Choose the next recording's number. Its file is made by the first `append`."""
        self.close()
        try:
            os.stat(self.name)
        except OSError:
            os.mkdir(self.name)  # never its parents: under a card that is not mounted, they would lie in flash
        for number in self.numbers():
            self.number = max(self.number, number)
        self.number += 1
        self.measure()

    def append(self, data: memoryview) -> None:
        """Returns once `data` would survive a power cut."""
        if not self._file:
            self._file = open(self.path(self.number), "ab")  # noqa: SIM115 (kept open until `close`)
        if self._file.write(data) != len(data):
            raise OSError(ENOSPC, "ENOSPC")  # FAT tells of a full disk by a short write
        self._file.flush()
        self.free -= len(data)
        self._unmeasured += 1
        if self._unmeasured >= _MEASURE_EVERY:
            self.measure()

    def close(self) -> None:
        file, self._file = self._file, None
        if file:
            try:
                file.close()
            except OSError:
                pass  # every append was flushed, or has raised already
