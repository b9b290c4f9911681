"""HDF5, which MATLAB's version 7.3 files are, through h5py."""

from typing import Any

import h5py
import numpy as np

from uqrs_host.files.readers.arrays import Arrays
from uqrs_host.files.source import Source, unpacked_limit
from uqrs_host.files.table import MAX_COLUMNS, Table

_LARGEST_CHUNK = 256 << 20  # HDF5 unpacks a chunk whole


def read(source: Source) -> Table:
    arrays, limit = Arrays(source), unpacked_limit(source.size)
    datasets: dict[str, Any] = {}

    def visit(path: str, node: Any) -> None:
        name = path.replace("/", ".")
        for key in node.attrs:
            if (value := np.asarray(node.attrs[key])).size == 1 and value.dtype.kind in "iuf":
                arrays.add(f"{name}.{key}".lstrip("."), value.shape, value.view)
        # A dataset may point into other files, which the user did not name.
        if not isinstance(node, h5py.Dataset) or node.external or node.is_virtual or not node.size:
            return
        if node.nbytes > limit or np.prod(node.chunks or 0) * node.dtype.itemsize > min(limit, _LARGEST_CHUNK):
            raise source.too_large(limit)
        if node.attrs.get("MATLAB_class") == b"char":
            if node.size <= 100 * MAX_COLUMNS:
                arrays.texts[name] = ["".join(map(chr, row)) for row in np.atleast_2d(node[()]).T]
        elif node.dtype.kind in "iuf":
            datasets[name] = node

    with source.read_as("HDF5 or MATLAB 7.3 file"):
        file = h5py.File(source.path, "r", locking=False)
        visit("", file)  # it stays open for as long as the table is read
        file.visititems(visit)
        for name, node in datasets.items():
            arrays.add(name, node.shape, lambda node=node: node)  # type: ignore[misc]
    return arrays.table()
