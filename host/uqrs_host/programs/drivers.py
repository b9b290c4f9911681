"""Packages of micropython-lib, as `mip` would install them. Each is downloaded once, into the cache."""

import hashlib
import json
import os
import re
import urllib.request
from functools import partial
from pathlib import Path

from uqrs_host.cache import announce_download, cache_dir, filled
from uqrs_host.errors import UserError

_INDEX = "https://micropython.org/pi/v2"
_NAME = r"\w[\w.-]*"


def folder(name: str) -> Path:
    return cache_dir() / "mip" / name


def _get(path: str) -> bytes:
    with urllib.request.urlopen(f"{os.environ.get('UQRS_MIP_INDEX', _INDEX)}/{path}", timeout=30) as response:
        return bytes(response.read())


def _download(name: str, to: Path) -> None:
    """The index lists a package's files together with those of all that it needs."""
    announce_download(name)
    for file, digest in json.loads(_get(f"package/py/{name}/latest.json"))["hashes"]:
        content = _get(f"file/{digest[:2]}/{digest}")
        if not (re.fullmatch(f"({_NAME}/)*{_NAME}", file) and hashlib.sha256(content).hexdigest().startswith(digest)):
            raise ValueError(f"its file {file!r} is damaged")
        (to / file).parent.mkdir(parents=True, exist_ok=True)
        (to / file).write_bytes(content)


def package(name: str) -> dict[str, bytes]:
    """Its files, by their path below `lib`."""
    if not re.fullmatch(_NAME, name):
        raise UserError(f"{name!r} is no name of a package in micropython-lib, such as ssd1306")
    try:
        place = filled(folder(name), partial(_download, name))
    except Exception as error:  # urllib raises OSError, HTTPException and ValueError
        remedy = "put its files in a folder lib beside the program"
        raise UserError(f"could not download the package {name} ({error}); {remedy}") from error
    return {file.relative_to(place).as_posix(): file.read_bytes() for file in place.rglob("*") if file.is_file()}
