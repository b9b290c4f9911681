"""What `--board` names: a shipped profile, or a user's file that starts from one."""

import re
from pathlib import Path
from typing import Any, NamedTuple

from uqrs import profile as profiles
from uqrs_host.board import own_files
from uqrs_host.errors import UserError
from uqrs_host.install import sources

_BASE_KEY = "based_on"


class Choice(NamedTuple):
    base: str  # the shipped profile, which tells the chip and its MicroPython image
    changes: dict[str, Any]

    @property
    def profile(self) -> dict[str, Any]:
        return sources.board_profile(self.base) | self.changes


def _from_file(path: Path) -> Choice:
    try:
        own = profiles.parsed(path.read_bytes(), str(path))
    except OSError as error:
        raise UserError(f"cannot read the profile {path}: {error.strerror}") from error
    except ValueError as error:
        raise UserError(str(error)) from error
    base = own.pop(_BASE_KEY, own.get("board"))  # an edited copy of a shipped profile has only the latter
    if base not in sources.board_names():
        raise UserError(
            f'{path} must name the profile that it starts from, as in "{_BASE_KEY}": "pico"; '
            f"choose from {', '.join(sources.board_names())}"
        )
    if any(map(own_files.is_file, own.values())):
        raise UserError(f"{path} names a .py file; give that with --frontend or --detector")
    choice = Choice(base, {"board": re.sub(r"[^\w.-]", "-", path.stem, flags=re.ASCII)[:24]} | own)
    try:
        profiles.checked(choice.profile)
    except ValueError as error:
        raise UserError(f"{path}: {error}") from error
    return choice


def of(board: str) -> Choice:
    if board.lower().endswith(".json"):
        return _from_file(Path(board))
    sources.board_profile(board)  # which refuses an unknown name
    return Choice(board, {})
