"""The folder of recordings: files with rising numbers, which are only ever appended to."""

import os

from uqrs.holter.layout import EXTENSION
from uqrs.imports import load
from uqrs.kernels.viper import const

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Iterator
    from typing import BinaryIO

    from uqrs.interfaces import Profile

ENOSPC = 28
ENOENT = 2
_MEASURE_EVERY = const(64)  # writes. Measuring walks the whole of a littlefs, so in between the bytes are counted.
_SLACK_BLOCKS = const(4)  # a file's copied last block, a partly filled one, and a directory that splits
# Each file takes whole blocks of 4 KB, so a loose battery would fill the disk with nearly empty ones.
_OWN_FILES = const(8)  # once there are this many, a recording is added to the newest
_SHARED_BYTES = const(16384)  # if that is smaller than this


class Folder:
    def __init__(self, profile: "Profile") -> None:
        self._profile, name = profile, profile["record_folder"]
        self._card = None if profile["card_cs_pin"] is None else load("uqrs.holter.card")
        if self._card and not name.startswith("/"):
            name = self._card.ROOT + "/" + name
        self.name: str = name.rstrip("/") or "/"
        self.number = 0  # of the recording being written, or of the last one
        self.shared = False  # whether that recording follows others in its file
        self.free = 0
        self._file: BinaryIO | None = None
        self._unmeasured = 0

    def path(self, number: int) -> str:
        return "%s/%06d%s" % (self.name.rstrip("/"), number, EXTENSION)

    def mount(self) -> None:
        if self._card:
            self._card.mount(self._profile)

    def give_up(self) -> None:
        """After a fault: let go of the file, and have the next `mount` start afresh."""
        self.close()
        if self._card:
            self._card.give_up()

    def numbers(self) -> "Iterator[int]":
        """Those of the recordings, in no order."""
        try:
            for entry in getattr(os, "ilistdir", os.listdir)(self.name):
                name = entry if isinstance(entry, str) else entry[0]
                digits = name[: -len(EXTENSION)]
                if name.lower().endswith(EXTENSION) and digits.isdigit() and digits == "%06d" % int(digits):
                    yield int(digits)
        except OSError as error:
            if error.errno != ENOENT:
                raise

    def measure(self) -> int:
        """The bytes that can surely be written."""
        stats = os.statvfs(self.name)
        self.free = max(0, stats[4] - _SLACK_BLOCKS) * stats[1]
        self._unmeasured = 0
        return self.free

    def prepare(self, may_share: bool) -> None:
        """Choose the next recording's file. A new one is made by the first `append`."""
        self.close()
        self.mount()
        try:
            os.stat(self.name)
        except OSError:
            os.mkdir(self.name)  # never its parents: under a card that is not mounted, they would lie in flash
        files = newest = 0
        for number in self.numbers():
            files, newest = files + 1, max(newest, number)
        self.shared = may_share and files >= _OWN_FILES and os.stat(self.path(newest))[6] < _SHARED_BYTES
        self.number = newest if self.shared else max(self.number, newest) + 1
        self._begun = False
        self.measure()

    def append(self, *pieces: "memoryview | bytes") -> None:
        """Returns once they would survive a power cut."""
        try:
            self._append(pieces)
        except OSError as error:
            if not self._card or error.errno == ENOSPC:
                raise
            self.give_up()  # it may only have been reseated since the last write
            self.mount()
            os.stat(self.path(self.number) if self._begun else self.name)  # and not exchanged for another
            self._append(pieces)
        self._begun = True

    def _append(self, pieces: "tuple[memoryview | bytes, ...]") -> None:
        if not self._file:
            self._file = open(self.path(self.number), "ab")  # noqa: SIM115 (kept open until `close`)
        for data in pieces:
            if self._file.write(data) != len(data):
                raise OSError(ENOSPC, "ENOSPC")  # FAT tells of a full disk by a short write
            self.free -= len(data)
        self._file.flush()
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
