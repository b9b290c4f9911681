"""Puts the firmware on a board with mpremote, without harming what the user keeps there."""

import hashlib
import itertools
import json
import re
from collections.abc import Callable, Iterable
from dataclasses import dataclass, field
from pathlib import Path, PurePosixPath
from typing import Any, NamedTuple

from mpremote.transport import TransportError
from mpremote.transport_serial import SerialTransport

from uqrs import profile as profiles
from uqrs_host.board.raw_repl import Remote, is_disk_full, json_object, undisturbed
from uqrs_host.board.settings import merged, validate, validate_wiring
from uqrs_host.errors import UserError
from uqrs_host.install import compiler, drain, library, sources
from uqrs_host.install.folder import Folder

_LIBRARY = "lib/uqrs"
_STAGING = "lib/uqrs_new"
_RETIRED = "lib/uqrs_old"
_PARTIAL = "uqrs_partial"
_RECORD = "uqrs_installed.json"  # digests of what was installed, to tell it later from the user's edits
_SURROGATE = rb"(?i)\\ud[89ab]"  # as earlier releases stored an emoji
_BLOCK_BYTES = 4096  # on every board with a profile
_FOLDER_BLOCKS = 2
_SPARE_BLOCKS = 8  # for the small files, and for littlefs to move its own

Disk = Remote | Folder
Files = dict[str, bytes]  # by their path below `lib`
Say = Callable[[str], None]
Progress = Callable[[int, int], None]  # bytes just written, and the bytes in all


@dataclass(frozen=True)
class Plan:
    board: str  # a shipped profile
    settings: dict[str, Any]
    keep_main: bool = False
    source: bool = False
    own: dict[str, bytes] = field(default_factory=dict)  # the user's detector and front end, by their path below `lib`
    changes: dict[str, Any] = field(default_factory=dict)  # to the profile, for a board of the user's own

    @property
    def profile(self) -> dict[str, Any]:
        return sources.board_profile(self.board) | self.changes


class _Board(NamedTuple):
    chip: str
    has_radio: bool
    architecture: str | None  # what to compile for, or None for source


def _digest(content: bytes) -> str:
    return hashlib.sha256(content).hexdigest()[:16]


def _folders(paths: Iterable[str]) -> list[str]:
    return sorted({str(folder) for path in paths for folder in PurePosixPath(path).parents[:-1]})


def _blocks(sizes: dict[str, int], block_size: int) -> int:
    return sum(-(-size // block_size) for size in sizes.values()) + _FOLDER_BLOCKS * len(_folders(sizes))


def _blocks_for(files: Files, block_size: int) -> int:
    return _blocks({f"lib/{name}": len(content) for name, content in files.items()}, block_size) + _SPARE_BLOCKS


def _replace(disk: Disk, path: str, content: bytes) -> None:
    """An interruption leaves the old file or the new one."""
    for folder in _folders([path]):
        disk.make_folder(folder)
    disk.write(_PARTIAL, content)
    disk.rename((_PARTIAL, path))


def _set_aside(disk: Disk, path: str) -> str:
    stem, extension = path.rsplit(".", 1)
    names = (f"{stem}_backup{n if n > 1 else ''}.{extension}" for n in itertools.count(1))
    backup = next(name for name in names if not disk.exists(name))
    disk.rename((path, backup))
    return backup


def _library(plan: Plan, architecture: str | None, profile: dict[str, Any], say: Say) -> Files:
    """Return all of it, unless that is source and too much for even an empty board."""

    def fits(files: Files) -> bool:
        return _blocks_for(files, _BLOCK_BYTES) * _BLOCK_BYTES <= 1024 * sources.TARGETS[plan.board].disk_kb

    if architecture:
        return library.compiled(architecture, sources.read())
    if fits(sources.read()):
        return sources.read()
    if not fits(sources.read(needed := sources.packages_for(profile))):
        say("what these settings need does not fit as single files, so the source goes into one archive")
        return library.packed(sources.read(), {"uqrs/archive.py": sources.ARCHIVE_READER.read_bytes()})
    left_out = ", ".join(sorted(sources.packages().keys() - needed))
    say(f"all of it does not fit as source, so these packages are left out: {left_out}")
    return sources.read(needed)


def _make_room(remote: Remote, files: Files, say: Say) -> None:
    """The old library goes before the new one comes only if it must."""
    block_size, free = remote.room()
    if (lacking := _blocks_for(files, block_size) - free) <= 0:
        return
    if (lacking := lacking - _blocks(remote.sizes(_LIBRARY), block_size)) > 0:
        raise UserError(
            f"the board on {remote.port} is full: uqrs needs {lacking * block_size // 1024} KB more; delete some "
            "files from it and run this again (`uqrs pull --erase` frees the space of recordings)"
        )
    say("there is no room for two libraries, so the old one goes first")
    remote.rename((_LIBRARY, _RETIRED))
    remote.remove(_RETIRED)


def _copy_library(disk: Disk, files: Files, progress: Progress) -> None:
    """Into a staging folder, which takes the old library's place only when whole."""
    staged = {_STAGING + name.removeprefix("uqrs"): content for name, content in files.items()}
    total = sum(map(len, staged.values()))
    try:
        for folder in _folders(staged):
            disk.make_folder(folder)
        for name, content in staged.items():
            disk.write(name, content, lambda written: progress(written, total))
    except (TransportError, OSError) as error:
        if is_disk_full(error):  # the user must get the room back
            disk.remove(_STAGING)
        raise
    disk.rename(*[(_LIBRARY, _RETIRED)] * disk.exists(_LIBRARY), (_STAGING, _LIBRARY))
    disk.remove(_RETIRED)


def _copy_main_and_profile(disk: Disk, plan: Plan, say: Say) -> None:
    record = json_object(disk.read(_RECORD)) or {}
    profiles_shipped = [path.read_bytes() for path in sources.BOARDS.glob("*.json")]
    wanted = {profiles.BOARD_FILE: sources.settings_text(plan.profile)}
    if not plan.keep_main:
        wanted["main.py"] = sources.MAIN.read_bytes()
    for name, content in wanted.items():
        present = disk.read(name)
        if present not in (None, content, *profiles_shipped) and _digest(present or b"") != record.get(name):
            is_same_board = name == profiles.BOARD_FILE and (json_object(present) or {}).get("board") == plan.board
            if is_same_board and not plan.changes:
                say(f"kept your edited {name}")
                continue
            say(f"kept your own {name} as {_set_aside(disk, name)}")
        if present != content:
            _replace(disk, name, content)
        record[name] = _digest(content)
    _replace(disk, _RECORD, json.dumps(record).encode())


def _settings(disk: Disk, plan: Plan) -> dict[str, Any]:
    """Those that are stored, with the plan's on top."""
    stored = json_object(disk.read(profiles.SETTINGS_FILE))
    if stored is None:
        raise UserError(f"the stored {profiles.SETTINGS_FILE} is not a JSON object; mend it or remove it")
    return merged(stored, plan.settings)


def _card_warning(disk: Disk, profile: dict[str, Any]) -> str | None:
    if profile["card_cs_pin"] is not None:
        has_driver = any(disk.exists(f"{folder}sdcard.{end}") for folder in ("", "lib/") for end in ("py", "mpy"))
        return None if has_driver else "the card needs its driver; run `mpremote mip install sdcard`"
    if profile["record"] != "off" and re.search(rb"(?m)^\w.*\.mount\(", disk.read("boot.py") or b""):
        return "boot.py mounts a card, so nothing starts without it; let uqrs mount it: see docs/guides/recording.md"
    return None


def _copy(disk: Disk, plan: Plan, board: _Board, say: Say, progress: Progress) -> None:
    settings, architecture = _settings(disk, plan), board.architecture
    profile = validate(plan.profile, settings)
    validate_wiring(profile, board.chip, board.has_radio)
    for key in plan.changes.keys() & settings.keys() - plan.settings.keys():
        if settings[key] != plan.changes[key]:
            say(f"warning: the board's stored setting of {key} overrides your profile's; --set changes it")
    files = _library(plan, architecture, profile, say)
    say(f"installing the library {f'compiled for {architecture}' if architecture else 'as source'}")
    disk.remove(_STAGING)
    disk.remove(_RETIRED)
    if isinstance(disk, Remote):
        _make_room(disk, files, say)
    _copy_library(disk, files, progress)
    for name, content in plan.own.items():
        _replace(disk, f"lib/{name}", content)
    if plan.settings or re.search(_SURROGATE, disk.read(profiles.SETTINGS_FILE) or b""):
        _replace(disk, profiles.SETTINGS_FILE, sources.settings_text(settings))
    _copy_main_and_profile(disk, plan, say)
    for warning in filter(None, (drain.warning(plan.board, profile), _card_warning(disk, profile))):
        say(f"warning: {warning}")


def _examined(remote: Remote, plan: Plan, say: Say) -> _Board:
    """Describe the board, or refuse it if the plan does not suit it."""
    identity = remote.identity()
    architecture = None if plan.source else compiler.architecture_for(identity.mpy)
    if fault := identity.release_fault(from_source=not architecture):
        raise UserError(fault)
    led_pin = (plan.profile | _settings(remote, plan)).get("led_pin")
    if fault := identity.profile_fault(plan.board, led_pin):
        raise UserError(fault)
    if not plan.changes and (doubt := identity.profile_doubt(plan.board)):
        say(f"warning: {doubt}")
    return _Board(identity.chip, identity.platform != "rp2" or identity.has_wlan, architecture)


def install(port: str, plan: Plan, say: Say, progress: Progress) -> str:
    """Install, then restart the board. Safe to run again after any interruption. Returns the board's port now."""
    with undisturbed(port, say, SerialTransport) as remote:
        try:
            _copy(remote, plan, _examined(remote, plan, say), say, progress)
        except UserError:
            remote.restart()  # it was refused, and goes on with what it has
            raise
        remote.restart()
        return remote.port


def install_in_folder(root: Path, plan: Plan, say: Say) -> None:
    """For a board with its official MicroPython image. What the folder holds is kept as a board's files are."""
    if root.exists() and not root.is_dir():
        raise UserError(f"{root} is a file; give --to a folder")
    target, has_radio = sources.TARGETS[plan.board], sources.board_profile(plan.board).get("ble", False)
    board = _Board(target.chip, has_radio, None if plan.source else target.architecture)
    _copy(Folder(root), plan, board, say, lambda *_: None)
