"""The compiled library as it lies on a board: an archive, its reader, and an `__init__.py` that mounts it."""

import re
import zlib
from pathlib import PurePosixPath

from uqrs_host.install import compiler, sources

ARCHIVE = "uqrs/library.bin"
_ENTRY = "uqrs/__init__.py"  # stays source, so that it wins over whatever an older install has left beside it
_MOUNT = b"""from uqrs.archive import mounted

__path__ = mounted(__path__ + "/library.bin")

"""
# A board's own compiler would keep the names in these lines on the heap.
_FOR_TYPE_CHECKERS = rb"(?m)^TYPE_CHECKING = False\s+if TYPE_CHECKING:(\s+^    .*)+"
_WINDOW_BITS = 10  # as in `uqrs.archive`, which describes the format


def _sized(listing: str) -> bytes:
    return f"{len(listing):04}{listing}".encode()


def archive(files: dict[str, bytes]) -> bytes:
    """`files` are named by their path below `lib`."""
    listings: dict[str, str] = {}
    body = bytearray()
    for name, content in files.items():
        path = "/" / PurePosixPath(name).relative_to("uqrs")
        listings[str(path.parent)] = listings.get(str(path.parent), "") + f" {path.name}={len(body)}"
        body += zlib.compress(content, 9, -_WINDOW_BITS) if name.endswith("py") else content
    folders = ""
    for folder, listing in listings.items():
        folders += f" {folder}={len(body)}"
        body += _sized(listing)
    return _sized(folders) + body


def packed(files: dict[str, bytes], reader: dict[str, bytes]) -> dict[str, bytes]:
    """Return the library's files as an archive, with its `reader` and the entry that mounts it."""
    modules = {name: content for name, content in files.items() if name != _ENTRY}
    return {ARCHIVE: archive(modules), **reader, _ENTRY: _MOUNT + re.sub(_FOR_TYPE_CHECKERS, b"", files[_ENTRY])}


def compiled(architecture: str, files: dict[str, bytes]) -> dict[str, bytes]:
    """Compile and pack the library's sources, which are named by their path below `lib`."""
    modules = compiler.compiled(architecture, {name: content for name, content in files.items() if name != _ENTRY})
    reader = compiler.compiled(architecture, {"uqrs/archive.py": sources.ARCHIVE_READER.read_bytes()})
    return packed(modules | {_ENTRY: files[_ENTRY]}, reader)
