"""NumPy's .npy and .npz: signals, tables whose longer side is time, and arrays with named fields."""

import functools
import shutil
import zipfile
from pathlib import Path
from typing import Any

import numpy as np

from uqrs_host.errors import UserError
from uqrs_host.files.readers.arrays import Arrays
from uqrs_host.files.source import Source
from uqrs_host.files.table import MAX_COLUMNS, Table

_MOST_ARRAYS = 4096


def _mapped(path: Path, field: str | None = None) -> Any:
    """Mapped anew for each read, so that pages already read do not stay in memory."""
    data = np.load(path, mmap_mode="r", allow_pickle=False)
    return data[field] if field else data


def _members(source: Source) -> dict[str, Path]:
    if source.start(2) != b"PK":
        return {"": source.path}
    paths = {}
    with zipfile.ZipFile(source.path) as archive:
        if len(archive.namelist()) > _MOST_ARRAYS:
            raise UserError(f"{source} holds over {_MOST_ARRAYS} arrays; save the ECG's apart")
        for k, name in enumerate(archive.namelist()):
            path = paths[name.removesuffix(".npy")] = source.scratch(f"{k}.npy")
            with archive.open(name) as member, path.open("wb") as copy:
                shutil.copyfileobj(member, copy)
    return paths


def read(source: Source) -> Table:
    arrays = Arrays(source)
    with source.read_as(".npy array of numbers"):
        members = [
            (field or name, functools.partial(_mapped, path, field))
            for name, path in _members(source).items()
            for field in _mapped(path).dtype.names or [None]
        ]
        for name, data in members:
            if data().dtype.kind == "U" and data().size <= MAX_COLUMNS:
                arrays.texts[name] = data().ravel().tolist()
        for name, data in members:
            if data().dtype.kind in "iuf":
                arrays.add(name, data().shape, data)
    return arrays.table()
