"""The files that go on the board with a program."""

import re
from pathlib import Path

from uqrs.profile import SETTINGS_FILE
from uqrs_host.errors import UserError

_ALWAYS = ("boot.py", SETTINGS_FILE)
_MODULES = (".py", ".mpy")
_MOST_BYTES = 1 << 20  # what a Pico has room for


def _is_named(path: Path, text: str) -> bool:
    lists = re.findall(r"(?m)(?:^|;)\s*(?:from\s+(\w+)|import\s([^#;\n]*))", text)
    imported = {name for one, several in lists for name in re.findall(r"(?:^|,)\s*(\w+)", one or several)}
    if path.stem in imported and (path.suffix in _MODULES or path.is_dir()):
        return True
    end = "/" if path.is_dir() else "[\"']"
    return bool(re.search(f"[\"']/?{re.escape(path.name)}{end}", text))


def around(program: Path) -> dict[str, bytes]:
    """The program as `main.py`, its folder's `lib`, and what else in that folder it imports or names in quotes."""
    if not program.is_file():
        raise UserError(f"there is no program {program}")
    found, folder = {"main.py": program.read_bytes().removeprefix(b"\xef\xbb\xbf")}, program.parent
    left = {path for path in folder.iterdir() if path.name not in ("main.py", program.name, "uqrs")}
    while True:
        text = "\n".join(content.decode(errors="replace") for name, content in found.items() if name.endswith(".py"))
        wanted = {path for path in left if path.name in (*_ALWAYS, "lib") or _is_named(path, text)}
        if not wanted:
            return found
        left -= wanted
        for file in sorted(file for path in wanted for file in (path, *path.rglob("*")) if file.is_file()):
            name = file.relative_to(folder).as_posix()
            if name.startswith("lib/uqrs/") or "__pycache__" in name:
                continue
            if sum(map(len, found.values())) + file.stat().st_size > _MOST_BYTES:
                raise UserError(f"with {file}, the files that {program.name} needs are too large for a board")
            found[name] = file.read_bytes()
