"""Calls a function at a soft reset, for which MicroPython has no hook.

A soft reset does close all open files. So this keeps one open, on a tiny disk in memory that notices the closing.
"""

import vfs
from micropython import const

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable
    from typing import Any

_BLOCK = const(128)  # the least that littlefs takes
_BLOCKS = const(2)
_COUNT, _SIZE = const(4), const(5)  # questions to `ioctl`

_open: "list[Any]" = []


class _Disk:
    """It copies byte by byte, since nothing can be allocated during a reset."""

    on_write: "Callable[[], None] | None" = None

    def __init__(self) -> None:
        self._bytes = bytearray(_BLOCK * _BLOCKS)

    def readblocks(self, block: int, buffer: bytearray, offset: int = 0) -> None:
        for i in range(len(buffer)):
            buffer[i] = self._bytes[block * _BLOCK + offset + i]

    def writeblocks(self, block: int, buffer: bytearray, offset: int = 0) -> None:
        if self.on_write:
            self.on_write()
        for i in range(len(buffer)):
            self._bytes[block * _BLOCK + offset + i] = buffer[i]

    def ioctl(self, question: int, argument: int) -> int:
        return _BLOCKS if question == _COUNT else _BLOCK if question == _SIZE else 0


def call_first(function: "Callable[[], None]") -> None:
    """`function` may be called several times, and must allocate nothing. Only the first one given counts."""
    if not _open:
        disk = _Disk()
        vfs.VfsLfs2.mkfs(disk)
        _open.append(vfs.VfsLfs2(disk, mtime=False).open("f", "wb"))
        _open[0].write(b"x")  # which closing must store
        disk.on_write = function
