"""The one way to write a result: under a name of its own, which becomes the real one only when the file is whole."""

import contextlib
import itertools
import os
import secrets
from collections.abc import Iterator
from pathlib import Path
from typing import IO, Any

from uqrs_host.errors import UserError

run = secrets.token_hex(4)  # in the temporary names of this run, which gives it to its workers


def _taken(path: Path) -> UserError:
    return UserError(f"{path} exists already, and uqrs never overwrites; choose another name")


def check_new(*paths: Path | None) -> None:
    for path in filter(None, paths):
        if os.path.lexists(path):
            raise _taken(path)
        if not path.parent.is_dir():
            raise UserError(f"there is no folder {path.parent} to write {path.name} in")


def unused_name(stem: str, suffix: str) -> Path:
    """In the current folder."""
    paths = (Path(stem + f"-{n}" * (n > 1) + suffix) for n in itertools.count(1))
    return next(path for path in paths if not os.path.lexists(path))


def remove_leftovers(folder: Path) -> None:
    """Of this run's workers that were ended."""
    for partial in folder.glob(f".uqrs-{run}-*.partial"):
        partial.unlink(missing_ok=True)


def sync(path: Path) -> None:
    """Have a file, or a folder's list of names, reach the disk."""
    if path.is_dir() and os.name == "nt":
        return  # Windows cannot open a folder
    handle = os.open(path, os.O_RDWR if os.name == "nt" else os.O_RDONLY)
    try:
        os.fsync(handle)
    finally:
        os.close(handle)


def publish(partial: Path, path: Path) -> None:
    """Give a whole file its real name. A link cannot replace a file, so of two runs only one wins."""
    try:
        os.link(partial, path)
    except OSError:  # FAT has no links, so the name is claimed first
        try:
            path.open("x").close()
        except FileExistsError as error:
            raise _taken(path) from error
        partial.replace(path)
    partial.unlink(missing_ok=True)


@contextlib.contextmanager
def writing(path: Path, partial: Path | None = None) -> Iterator[None]:
    """Names `path` in the error of a write, which has either no name or that of `partial`."""
    try:
        yield
    except OSError as error:
        if error.filename not in (None, str(partial)) or isinstance(error, BrokenPipeError):
            raise
        raise UserError(f"cannot write {path}: {error.strerror or error}") from error


@contextlib.contextmanager
def new_file(path: Path, binary: bool = False, replace: bool = False) -> Iterator[IO[Any]]:
    check_new(None if replace else path)
    partial = path.with_name(f".uqrs-{run}-{secrets.token_hex(4)}.partial")
    try:
        with writing(path, partial):
            file = partial.open("xb") if binary else partial.open("x", encoding="utf-8", errors="backslashreplace")
            with file:
                yield file
            sync(partial)
            if replace:
                partial.replace(path)
            else:
                publish(partial, path)
    finally:
        partial.unlink(missing_ok=True)
