"""Carries a user's own detector file to a board or a runtime."""

import re
from pathlib import Path
from typing import Any

from uqrs.own import PACKAGE
from uqrs_host.errors import UserError


def is_file(detector: object) -> bool:
    return isinstance(detector, str) and detector.endswith(".py")


def board_name(detector: str | None) -> str | None:
    """What a board calls the detector: `own-mine` for `path/to/mine.py`."""
    if detector is None or not is_file(detector):
        return detector
    return "own-" + re.sub(r"\W", "_", Path(detector).stem, flags=re.ASCII)[:24]


def shipped(settings: dict[str, Any]) -> tuple[dict[str, Any], dict[str, bytes]]:
    """The settings as the board needs them, and the files for it by their path below its `lib` folder."""
    detector = settings.get("detector")
    if isinstance(detector, type):
        raise UserError(f"a class runs on cpython only; name a .py file that defines {detector.__name__} as Detector")
    if not is_file(detector):
        return settings, {}
    path, name = Path(str(detector)), str(board_name(detector))
    try:
        source = path.read_bytes().removeprefix(b"\xef\xbb\xbf")  # MicroPython takes no byte-order mark
    except OSError as error:
        raise UserError(f"cannot read the detector {path}: {error.strerror}") from error
    return settings | {"detector": name}, {f"{PACKAGE}/{name.removeprefix('own-')}.py": source}
