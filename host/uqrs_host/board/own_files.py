"""Carries the files of a user's own detector and front end to a board or a runtime."""

import re
from pathlib import Path
from typing import Any

from uqrs.own_files import PACKAGE
from uqrs_host.errors import UserError

ROLES = {"detector": "detector", "frontend": "front end"}  # the settings that may name a file


def is_file(value: object) -> bool:
    return isinstance(value, str) and value.endswith(".py")


def board_name(value: str | None) -> str | None:
    """Return what a board calls a setting's value: `own-mine` for `path/to/mine.py`."""
    if value is None or not is_file(value):
        return value
    return "own-" + re.sub(r"\W", "_", Path(value).stem, flags=re.ASCII)[:24]


def source(settings: dict[str, Any], key: str) -> bytes:
    try:
        return Path(settings[key]).read_bytes().removeprefix(b"\xef\xbb\xbf")  # MicroPython takes no byte-order mark
    except OSError as error:
        raise UserError(f"cannot read the {ROLES[key]} {settings[key]}: {error.strerror}") from error


def shipped(settings: dict[str, Any]) -> tuple[dict[str, Any], dict[str, bytes]]:
    """Return the settings as the board needs them, and their files by the path below its `lib` folder."""
    if isinstance(detector := settings.get("detector"), type):
        raise UserError(f"a class runs on cpython only; name a .py file that defines {detector.__name__} as Detector")
    names = {key: str(board_name(settings[key])) for key in ROLES if is_file(settings.get(key))}
    files: dict[str, bytes] = {}
    for key, name in names.items():
        content = source(settings, key)
        if files.setdefault(f"{PACKAGE}/{name.removeprefix('own-')}.py", content) != content:
            raise UserError(f"the detector and the front end would both be called {name}; rename one of the files")
    return settings | names, files
