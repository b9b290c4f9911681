"""A program of its own: writes a .mat file's arrays as FOLDER/0.npy and so on, and prints their names as JSON.

scipy's reader can crash on a damaged file, and must not take its caller with it.
"""

import json
import sys
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np
from scipy.io import loadmat

_DEEPEST = 8
_MOST_ITEMS = 256  # of a cell or an array of structs
_MOST_ARRAYS = 2048


def _leaves(name: str, value: Any, depth: int = 0) -> Iterator[tuple[str, Any]]:
    """The arrays in structs and cells, by their paths."""
    if not isinstance(value, np.ndarray) or depth > _DEEPEST:
        return
    if value.dtype.kind not in "OV":
        yield name, value
        return
    items = value.ravel()[:_MOST_ITEMS]
    if not value.dtype.names and all(isinstance(item, np.ndarray) and item.dtype.kind == "U" for item in items):
        yield name, np.array(["".join(item.ravel()) for item in items], dtype=str)
        return
    for k, item in enumerate(items):
        own = name if value.size == 1 else f"{name}({k + 1})"
        for field in value.dtype.names or ():
            yield from _leaves(f"{own}.{field}", item[field], depth + 1)
        if not value.dtype.names:
            yield from _leaves(own, item, depth + 1)


def main(path: str, folder: str) -> None:
    with open(path, "rb") as file:
        content = {name: value for name, value in loadmat(file).items() if not name.startswith("__")}
    names: list[str] = []
    for variable, value in content.items():
        for name, array in _leaves(variable, value):
            if array.dtype.kind in "iufU" and array.size and len(names) < _MOST_ARRAYS:
                np.save(Path(folder, f"{len(names)}.npy"), array)
                names.append(name)
    print(json.dumps(names))


if __name__ == "__main__":
    main(*sys.argv[1:])
