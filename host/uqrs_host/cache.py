"""Where uqrs keeps what it downloads, and where it looks for databases."""

import os
import tempfile
from collections.abc import Callable
from pathlib import Path

import platformdirs


def cache_dir() -> Path:
    return Path(os.environ.get("UQRS_CACHE") or platformdirs.user_cache_dir("uqrs", appauthor=False))


def data_dirs() -> list[Path]:
    """The folders that may hold `mitdb` and the other databases, in order of preference."""
    if chosen := os.environ.get("UQRS_DATA"):
        return [Path(chosen), cache_dir() / "data"]
    return [Path("../shared/data"), cache_dir() / "data"]


def find_data(name: str) -> Path | None:
    """A database's folder (`mitdb`) or a record in one (`mitdb/100`), if present."""
    for folder in data_dirs():
        path = folder / name
        if path.is_dir() or Path(f"{path}.hea").is_file():
            return path
    return None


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
