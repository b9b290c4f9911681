"""A board's flash as a littlefs image."""

import sys
from pathlib import PurePosixPath
from typing import Any

from uqrs_host.runtimes import provision

BLOCK_BYTES = 4096
_OLDEST_VERSION = 0x20000  # of the format. A board raises it at its first write.


def _littlefs() -> Any:
    sys.path.append(str(provision.python_package("littlefs", "littlefs-python")))
    import littlefs

    return littlefs


def filesystem(files: dict[str, bytes], blocks: int = 352) -> bytes:
    volume = _littlefs().LittleFS(
        block_size=BLOCK_BYTES, block_count=blocks, prog_size=256, disk_version=_OLDEST_VERSION
    )
    for name, data in files.items():
        if "/" in name:
            volume.makedirs(str(PurePosixPath(name).parent), exist_ok=True)
        with volume.open(name, "wb") as file:
            file.write(data)
    return bytes(volume.context.buffer)


def files_in(image: bytes) -> dict[str, bytes]:
    littlefs, files = _littlefs(), {}
    flash = littlefs.UserContext(buffer=bytearray(image))
    volume = littlefs.LittleFS(flash, mount=False, block_size=BLOCK_BYTES, block_count=len(image) // BLOCK_BYTES)
    volume.mount()
    for folder, _, names in volume.walk("/"):
        for path in (PurePosixPath(folder, name) for name in names):
            with volume.open(str(path), "rb") as file:
                files[path.relative_to("/").as_posix()] = file.read()
    return files
