"""Imports from the one file that holds a compiled install. As single files, the library would take thrice the flash.

A listing is its length in 4 digits, then " NAME=OFFSET" for each entry. The file starts with a listing of the folders,
and at a folder's offset is that of its files. Offsets count from the end of the first listing. A module is a raw
deflate stream. Any other file is stored as it is, and its reader must know where it ends.
`uqrs_host.install.library` writes all this.
"""

import gc

import deflate
import vfs
from micropython import const

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Iterator
    from typing import Any, BinaryIO

_MOUNT_POINT = "/.uqrs"
_WINDOW_BITS = const(10)
_A_FOLDER = (0x4000,) + (0,) * 9
_A_FILE = (0x8000,) + (0,) * 9
_ENOENT = const(2)


def _read_listing(file: "BinaryIO") -> bytes:
    """Bytes, since MicroPython looks each new str up among its interned ones, and that is slow."""
    return file.read(int(file.read(4)))


def _look_up(listing: bytes, name: bytes) -> int:
    _, found, rest = listing.partition(b" " + name + b"=")
    if not found:
        raise OSError(_ENOENT)
    return int(rest.split(b" ", 1)[0])


class Archive:
    """As much of a read-only file system as `import` needs. Only one folder's listing is in memory at a time."""

    def __init__(self, path: str) -> None:
        self._path = path
        self._listed: bytes | None = None
        self._failure: BaseException | None = None
        with open(path, "rb") as file:
            self._folders = _read_listing(file)
            self._start = file.tell()

    def mount(self, read_only: bool, make: bool) -> None:
        pass

    def umount(self) -> None:
        pass

    def _open_at(self, offset: int) -> "BinaryIO":
        file = open(self._path, "rb")  # noqa: SIM115 (the caller closes it)
        file.seek(self._start + offset)
        return file

    def _offset(self, path: str) -> int:
        folder, name = path.encode().rsplit(b"/", 1)
        if folder != self._listed:
            with self._open_at(_look_up(self._folders, folder or b"/")) as file:
                self._listing, self._listed = _read_listing(file), folder
        return _look_up(self._listing, name)

    def stat(self, path: str) -> "tuple[int, ...]":
        """MicroPython takes any exception from here for a missing file. So any other is left for `open` to raise."""
        try:
            if b" " + path.encode() + b"=" in self._folders:
                return _A_FOLDER
            if not self._failure:
                self._offset(path)
        except (MemoryError, KeyboardInterrupt) as failure:
            self._failure = failure
        return _A_FILE

    def statvfs(self, path: str) -> "tuple[int, ...]":
        return (0,) * 10  # it has no room of its own

    def ilistdir(self, path: str) -> "Iterator[tuple[str, int, int]]":
        return iter(())  # for a file browser that finds the mount point

    def open(self, path: str, mode: str) -> "Any":
        failure, self._failure = self._failure, None
        if failure:
            raise failure
        if not path.endswith("py"):
            return self._open_at(self._offset(path))
        gc.collect()  # the buffers that read the last module; lying between them, this one would split up the heap
        return deflate.DeflateIO(self._open_at(self._offset(path)), deflate.RAW, _WINDOW_BITS, True)


def mounted(path: str) -> str:
    """Mount the archive at `path`; return the folder in which its files appear."""
    try:
        vfs.umount(_MOUNT_POINT)  # from an earlier import, if a program has cleared `sys.modules`
    except OSError:
        pass
    vfs.mount(Archive(path), _MOUNT_POINT, readonly=True)
    return _MOUNT_POINT
