"""The board's flash: a littlefs image in a file of the host's, mounted as the root."""

import os

import vfs

LIBRARY = "/.uqrs"  # where the firmware's source then lies
_BLOCK_BYTES, _PAGE_BYTES = 4096, 256
_COUNT, _SIZE = 4, 5  # questions to `ioctl`


class _Image:
    def __init__(self, path: str) -> None:
        self._file = open(path, "r+b")  # noqa: SIM115 (used for as long as the program runs)

    def readblocks(self, block: int, buffer: bytearray, offset: int = 0) -> None:
        self._file.seek(block * _BLOCK_BYTES + offset)
        self._file.readinto(buffer)

    def writeblocks(self, block: int, buffer: bytearray, offset: int = 0) -> None:
        self._file.seek(block * _BLOCK_BYTES + offset)
        self._file.write(buffer)

    def ioctl(self, question: int, argument: int) -> int:
        return self._file.seek(0, 2) // _BLOCK_BYTES if question == _COUNT else _BLOCK_BYTES if question == _SIZE else 0


def mount(path: str) -> None:
    flash, library = vfs.VfsLfs2(_Image(path), progsize=_PAGE_BYTES), vfs.VfsPosix(os.getcwd())
    vfs.umount("/")
    vfs.mount(flash, "/")
    vfs.mount(library, LIBRARY, readonly=True)
    os.chdir("/")
