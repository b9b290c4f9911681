"""The firmware's files and the board profiles, in a checkout or an installed package."""

import json
from collections.abc import Collection
from pathlib import Path
from typing import Any, NamedTuple

import uqrs
from uqrs import features
from uqrs_host.errors import UserError

LIBRARY = Path(uqrs.__file__).parent
_INSTALLED = Path(__file__).parents[2] / "uqrs_host_data"
_ROOT = _INSTALLED if _INSTALLED.is_dir() else Path(__file__).parents[3]
MAIN = _ROOT / "firmware" / "main.py"
ANSWERS = LIBRARY / "kernels" / "answers.bin"
BOARDS = _ROOT / "boards"
EXAMPLES = _ROOT / "examples"
CORE = "core"  # the name of the mip package that every board needs
# Below `uqrs`, the beginnings of the paths that need CPython.
_HOST_ONLY = ("interfaces", "kernels/cpython", "kernels/jit", "kernels/network_numpy", "board/thread_port")
_OFFLINE_ON_A_BOARD = ("offline/__init__.py", "offline/pieces.py", "offline/plain.py")
ARCHIVE_READER = LIBRARY / "archive.py"  # only a compiled install has it


class Target(NamedTuple):
    """What the official MicroPython image for a board offers."""

    chip: str  # as `uqrs.board.chip` names it
    architecture: str
    disk_kb: int  # for an ESP32, with the usual 4 MB of flash


TARGETS = {
    "pico": Target("RP2040", "armv6m", 1408),
    "pico-w": Target("RP2040", "armv6m", 848),
    "pico2": Target("RP2350", "armv7emsp", 3072),
    "pico2-w": Target("RP2350", "armv7emsp", 2560),
    "esp32": Target("ESP32", "xtensawin", 2048),
    "esp32-s3": Target("ESP32S3", "xtensawin", 2048),
    "esp32-c3": Target("ESP32C3", "rv32imc", 2048),
    "esp32-c6": Target("ESP32C6", "rv32imc", 2048),
}


def _is_for_boards(path: Path) -> bool:
    name = path.relative_to(LIBRARY).as_posix()
    if name.startswith("offline/"):
        return name in _OFFLINE_ON_A_BOARD
    return path != ARCHIVE_READER and not name.startswith(_HOST_ONLY)


def library_files() -> dict[str, Path]:
    """The files that go on a board, by their path below its `lib` folder."""
    paths = sorted(filter(_is_for_boards, LIBRARY.rglob("*.py")))
    return {path.relative_to(LIBRARY.parent).as_posix(): path for path in (*paths, ANSWERS)}


def module_name(file: str) -> str:
    return file.removesuffix(".py").removesuffix("/__init__").replace("/", ".")


def loops() -> dict[str, Path]:
    """The modules that become machine code on a board. One with a `_native` twin never does."""
    paths = {module_name(name): path for name, path in library_files().items()}
    return {name: path for name, path in paths.items() if ".loop_" in name and f"{name}_native" not in paths}


def package_of(module: str) -> str:
    feature = features.owner(module)
    return feature and feature.package or CORE


def packages() -> dict[str, list[str]]:
    """The files of each mip package."""
    found: dict[str, list[str]] = {}
    for file in library_files():
        found.setdefault(package_of(module_name(file)), []).append(file)
    return found


def packages_for(profile: dict[str, Any]) -> set[str]:
    """Those that a board with this checked profile needs."""
    return {CORE} | {feature.package for feature in features.FEATURES if feature.package and feature.is_on(profile)}


def read(wanted: Collection[str] | None = None) -> dict[str, bytes]:
    """The files of these packages, or of all."""
    files = library_files().items()
    return {name: path.read_bytes() for name, path in files if not wanted or package_of(module_name(name)) in wanted}


def is_main(content: bytes | None) -> bool:
    """Tell whether this is the shipped `main.py`, whatever its line ends."""
    return content is not None and content.split() == MAIN.read_bytes().split()


def board_names() -> list[str]:
    return sorted(path.stem for path in BOARDS.glob("*.json"))


def board_profile(name: str) -> dict[str, Any]:
    if name not in board_names():
        raise UserError(f"unknown board {name!r}; choose from {', '.join(board_names())}, or name a .json file")
    profile: dict[str, Any] = json.loads((BOARDS / f"{name}.json").read_bytes())
    return profile


def settings_text(values: dict[str, Any]) -> bytes:
    """In plain UTF-8, since MicroPython's JSON reader does not join the two escapes that stand for an emoji."""
    return json.dumps(values, indent=2, ensure_ascii=False).encode() + b"\n"
