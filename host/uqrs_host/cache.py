"""Where uqrs keeps what it downloads, and where it looks for databases."""

import os
import sys
import tempfile
from collections.abc import Callable
from pathlib import Path

import platformdirs

from uqrs_host.errors import UserError

DATABASES = ("mitdb", "nstdb", "svdb")  # those that `uqrs download` fetches


def cache_dir() -> Path:
    return Path(os.environ.get("UQRS_CACHE") or platformdirs.user_cache_dir("uqrs", appauthor=False))


def databases_dir() -> Path:
    """Return the folder of the databases that were downloaded whole."""
    return cache_dir() / "data"


def single_records_dir() -> Path:
    """Return the folder of the records that were downloaded singly. They lie apart, and so never pass for the whole."""
    return cache_dir() / "records"


def single_record(name: str) -> Path:
    """Return the place of a record (`mitdb/100`) that is downloaded singly. Each has a folder of its own."""
    return single_records_dir() / name / Path(name).name


def _is_record(path: Path) -> bool:
    return Path(f"{path}.hea").is_file()


def _find_in(folder: Path, name: str) -> Path | None:
    path = folder / name
    return path if path.is_dir() or _is_record(path) else None


def find_downloaded(name: str) -> Path | None:
    """Return the cache's copy of a whole database or of a record, if it has one."""
    single = single_record(name)
    return _find_in(databases_dir(), name) or (single if _is_record(single) else None)


def find_data(name: str) -> Path | None:
    """Return a database's folder (`mitdb`) or a record in one (`mitdb/100`), from UQRS_DATA or else the cache."""
    chosen = os.environ.get("UQRS_DATA")
    return (_find_in(Path(chosen), name) if chosen else None) or find_downloaded(name)


def announce_download(what: str) -> None:
    """Tell the user that a download begins, or raise a UserError if UQRS_DOWNLOADS forbids it."""
    switch = os.environ.get("UQRS_DOWNLOADS") or "on"
    if switch not in ("on", "off"):
        raise UserError(f"UQRS_DOWNLOADS must be on or off, not {switch!r}")
    if switch == "off":
        raise UserError(f"{what} is not in the cache, and UQRS_DOWNLOADS is off")
    print(f"downloading {what}", file=sys.stderr)


def filled(folder: Path, fill: Callable[[Path], None]) -> Path:
    """`folder`, made by `fill` if it is missing. It appears whole or not at all: parallel and broken runs are safe."""
    if not folder.is_dir():
        folder.parent.mkdir(parents=True, exist_ok=True)
        with tempfile.TemporaryDirectory(dir=folder.parent) as scratch:
            staged = Path(scratch) / "staged"
            staged.mkdir()
            fill(staged)
            try:
                staged.rename(folder)
            except OSError:
                if not folder.is_dir():
                    raise
    return folder
