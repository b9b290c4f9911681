"""MicroPython images for the emulated Picos."""

import os
import re
import struct
import tempfile
import urllib.request
from dataclasses import dataclass
from pathlib import Path

from uqrs_host.cache import announce_download, cache_dir
from uqrs_host.errors import UserError


@dataclass(frozen=True)
class Chip:
    """What an image is built for."""

    runtime: str
    core: str
    architecture: str  # for mpy-cross
    filesystem_offset: int
    filesystem_blocks: int


# By the UF2 family's number.
_CHIPS = {
    0xE48BFF56: Chip("pico", "arm", "armv6m", 0xA0000, 352),
    0xE48BFF59: Chip("pico2", "arm", "armv7emsp", 0x100000, 768),
    0xE48BFF5A: Chip("pico2", "riscv", "rv32imc", 0x100000, 768),
}
OFFICIAL = "RPI_PICO-20250415-v1.25.0.uf2"
_OFFICIAL = {"pico": OFFICIAL, "pico2": "RPI_PICO2-20260406-v1.28.0.uf2"}
_OFFICIAL_SITE = "https://micropython.org/resources/firmware"
_BOARDS = {"pico": "Raspberry Pi Pico", "pico2": "Raspberry Pi Pico 2"}
_UF2_MAGIC = b"UF2\nWQ]\x9e"
_BLOCK = 512
_ANY_CHIP = 0xE48BFF57  # the family of the block that works round erratum RP2350-E10
_FLASH_START = 0x10000000


@dataclass(frozen=True)
class Image:
    chip: Chip
    flash: bytes

    @property
    def release(self) -> str:
        found = re.search(rb"MicroPython v(\d+\.\d+\.\d+(-preview)?)", self.flash)
        return found[1].decode() if found else "unknown"

    @property
    def has_ulab(self) -> bool:
        return b"ulab" in self.flash


def folder() -> Path:
    return cache_dir() / "images"


def parse(content: bytes, name: object) -> Image:
    starts = range(0, len(content), _BLOCK)
    if not content or len(content) % _BLOCK or any(content[at : at + 8] != _UF2_MAGIC for at in starts):
        raise UserError(f"{name} is not a whole UF2 file")
    headers = {at: struct.unpack_from("<IIIII", content, at + 12) for at in starts}
    headers = {at: header for at, header in headers.items() if header[4] != _ANY_CHIP} or headers
    *_, total, family = next(iter(headers.values()))
    if family not in _CHIPS:
        raise UserError(f"{name} is not for the RP2040 or the RP2350; use a MicroPython image for a Pico or a Pico 2")
    if total > len(headers):
        raise UserError(f"{name} is truncated: it has {len(headers)} of its {total} blocks")
    chip = _CHIPS[family]
    flash = bytearray(b"\xff" * chip.filesystem_offset)
    for at, (address, size, *_) in headers.items():
        if not 0 <= address - _FLASH_START <= len(flash) - size or size > _BLOCK - 32:
            raise UserError(f"{name} is too large for a plain Pico's flash layout; use an image without W in its name")
        flash[address - _FLASH_START : address - _FLASH_START + size] = content[at + 32 : at + 32 + size]
    if b"cyw43" in flash:
        raise UserError(f"{name} needs a radio, which is not emulated; use an image without W in its name")
    return Image(chip, bytes(flash))


def read(path: Path) -> Image:
    return parse(path.read_bytes(), path)


def check(content: bytes, name: object, runtime: str = "pico") -> None:
    if (own := parse(content, name).chip.runtime) != runtime:
        raise UserError(f"{name} is for the {_BOARDS[own]}; use it with --runtime {own}")


def all_cached() -> dict[Path, Image]:
    """The images in the cache folder that an emulator takes."""
    found = {}
    for path in sorted(folder().glob("*.uf2")):
        try:
            found[path] = read(path)
        except UserError:
            continue
    return found


def cached(with_ulab: bool, runtime: str = "pico") -> Path | None:
    """An image in the cache folder that has ulab, or one that has not. The official one is preferred, then Arm."""
    fitting = {p: i for p, i in all_cached().items() if (i.has_ulab, i.chip.runtime) == (with_ulab, runtime)}
    return min(fitting, key=lambda path: (path.name != _OFFICIAL[runtime], fitting[path].chip.core), default=None)


def download(url: str, runtime: str = "pico") -> Path:
    announce_download(url)
    try:
        with urllib.request.urlopen(url, timeout=30) as response:
            content = response.read()
    except Exception as error:  # urllib raises OSError, HTTPException and ValueError
        raise UserError(f"could not download {url} ({error}); name a Pico image with --image FILE") from error
    check(content, url, runtime)
    folder().mkdir(parents=True, exist_ok=True)
    with tempfile.NamedTemporaryFile(dir=folder(), delete=False) as partial:
        partial.write(content)
    return Path(partial.name).replace(folder() / _OFFICIAL[runtime])


def resolve(image: Path | None, runtime: str = "pico") -> Path:
    """The named image, or else the official one, which is downloaded once."""
    mirror = os.environ.get("UQRS_IMAGE_URL" if runtime == "pico" else "UQRS_PICO2_IMAGE_URL")
    image = image or cached(False, runtime) or download(mirror or f"{_OFFICIAL_SITE}/{_OFFICIAL[runtime]}", runtime)
    if not image.is_file():
        raise UserError(f"there is no image {image}; --image takes a MicroPython UF2 for the {_BOARDS[runtime]}")
    check(image.read_bytes(), image, runtime)
    return image
