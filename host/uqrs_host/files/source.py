"""What the user named, as a plain file that can be read twice: streams are saved, and packed files unpacked."""

import bz2
import contextlib
import errno
import gzip
import lzma
import shutil
import sys
import tempfile
import weakref
import zipfile
from collections.abc import Iterator
from pathlib import Path
from typing import IO

from uqrs_host.errors import UserError

STANDARD_INPUT = Path("-")
LONGEST_STREAM = 8 << 30
# A signal packs to a third or a thirtieth. Beyond this ratio and this size, a file is taken for a decompression bomb.
MOST_RATIO, ALWAYS_UNPACKED = 100, 64 << 20

_PACKINGS = {b"\x1f\x8b": gzip, b"BZh": bz2, b"\xfd7zXZ\0": lzma}
_BUFFER = 1 << 20


def unpacked_limit(packed_bytes: int) -> int:
    return min(LONGEST_STREAM, max(ALWAYS_UNPACKED, MOST_RATIO * packed_bytes))


@contextlib.contextmanager
def in_temporary_folder() -> Iterator[None]:
    """A reader writes nowhere else, so a full disk is no fault of its file."""
    try:
        yield
    except OSError as error:
        if error.errno not in (errno.ENOSPC, errno.EDQUOT, errno.EFBIG):
            raise
        advice = "free some space, or set TMPDIR to another folder"
        raise UserError(f"the temporary folder {tempfile.gettempdir()} is full; {advice}") from error


class DamagedError(UserError):
    """The file is not of the format that it was taken for."""


class Source:
    """`path` holds the bytes; `str()` is the name for messages. Temporary files live as long as this does."""

    def __init__(self, path: Path) -> None:
        self.path = path
        self._name = "standard input" if path == STANDARD_INPUT else str(path)
        self.plain_name = Path("stdin" if path == STANDARD_INPUT else path.name)  # without .gz
        self.notes: list[str] = []  # of how it was read
        self.warnings: list[str] = []
        self._folder: Path | None = None

    def __str__(self) -> str:
        return self._name

    @property
    def suffix(self) -> str:
        return self.plain_name.suffix.lower()

    @property
    def size(self) -> int:
        return self.path.stat().st_size

    def start(self, size: int) -> bytes:
        with self.path.open("rb") as file:
            return file.read(size)

    def scratch(self, name: str) -> Path:
        if self._folder is None:
            self._folder = Path(tempfile.mkdtemp(prefix="uqrs-"))
            weakref.finalize(self, shutil.rmtree, self._folder, ignore_errors=True)
        return self._folder / name

    def too_large(self, limit: int) -> UserError:
        return UserError(
            f"{self} unpacks to more than {limit >> 20} MB, the limit for a packed file of its size; "
            "if it is what you expect, unpack it or save it as CSV first"
        )

    def take(self, stream: IO[bytes], name: str, limit: int) -> bool:
        """From now on stand for the stream's content. False if that is over `limit` bytes."""
        with in_temporary_folder(), self.scratch(name).open("wb") as copy:
            while data := stream.read(_BUFFER):
                if copy.tell() + len(data) > limit:
                    return False
                copy.write(data)
        self.path = self.scratch(name)
        return True

    @contextlib.contextmanager
    def blamed(self) -> Iterator[None]:
        """Put the file's name before any refusal."""
        try:
            yield
        except UserError as error:
            raise UserError(f"{self}: {error}") from error

    @contextlib.contextmanager
    def read_as(self, kind: str, advice: str = "") -> Iterator[None]:
        """Around a library's reader, which raises all kinds of errors on a damaged file."""
        try:
            with in_temporary_folder():
                yield
        except UserError:
            raise
        except Exception as error:
            cause = (str(error).strip().splitlines() or [type(error).__name__])[0][:200]
            raise DamagedError(f"{self} is truncated, or is not a readable {kind}: {cause}{advice}") from error


def _unzip(source: Source) -> None:
    """A workbook or a .npz stays as it is; any other archive must hold one file."""
    limit = unpacked_limit(source.size)
    advice = "; if it is a workbook, save the sheet as CSV"
    with source.read_as("zip archive", advice), zipfile.ZipFile(source.path) as archive:
        members = [m for m in archive.infolist() if not m.is_dir() and not m.filename.startswith(("__MACOSX/", "."))]
        names = [member.filename for member in members]
        if sum(member.file_size for member in members) > limit:  # zipfile reads no more than is declared
            raise source.too_large(limit)
        if "xl/workbook.xml" in names:
            source.plain_name = source.plain_name.with_suffix(".xlsx")
        elif names and all(name.endswith(".npy") for name in names):
            source.plain_name = source.plain_name.with_suffix(".npz")
        elif len(members) == 1:
            with archive.open(members[0]) as stream:
                source.take(stream, "unzipped", limit)
            source.plain_name = Path(Path(names[0]).name or "unzipped")
        elif "content.xml" in names or "xl/workbook.bin" in names:
            raise UserError(f"{source} is an .ods or .xlsb workbook; save the sheet as CSV or .xlsx")
        else:
            raise UserError(f"{source} is an archive of {len(members)} files; unpack it, and name the folder")


def opened(path: Path) -> Source:
    source = Source(path)
    if path != STANDARD_INPUT and path.is_dir():
        raise UserError(f"{path} is a folder; name one recording in it")
    if path != STANDARD_INPUT and not path.exists():
        raise UserError(f"{path} does not exist, nor does {path}.hea; name a recording's file or a WFDB record")
    if path == STANDARD_INPUT and (sys.stdin is None or sys.stdin.isatty()):
        raise UserError("- reads a recording from standard input, and nothing is piped in")
    if path == STANDARD_INPUT or path.is_fifo():
        with contextlib.nullcontext(sys.stdin.buffer) if path == STANDARD_INPUT else path.open("rb") as stream:
            if not source.take(stream, "stream", LONGEST_STREAM):
                raise UserError(f"{source} is longer than {LONGEST_STREAM >> 30} GB; save it to a file first")
    elif not path.is_file():
        raise UserError(f"{path} is not a regular file; save the stream to a file first")
    start = source.start(8)
    if packing := next((module for mark, module in _PACKINGS.items() if start.startswith(mark)), None):
        limit = unpacked_limit(source.size)
        with source.read_as(f"{packing.__name__} file"), packing.open(source.path) as stream:
            if not source.take(stream, "unpacked", limit):
                raise source.too_large(limit)
        if source.suffix in (".gz", ".bz2", ".xz"):
            source.plain_name = source.plain_name.with_suffix("")
    elif start.startswith(b"PK\x03\x04"):
        _unzip(source)
    return source
