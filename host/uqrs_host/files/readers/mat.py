"""MATLAB files up to version 7, through scipy, which holds them in memory."""

import errno
import json
import os
import struct
import subprocess
import sys
import zlib
from pathlib import Path
from typing import Any

import numpy as np

from uqrs_host.errors import UserError
from uqrs_host.files.readers.arrays import Arrays
from uqrs_host.files.source import Source, unpacked_limit
from uqrs_host.files.table import Table

LARGEST = 512 << 20  # unpacked
_COMPRESSED = 15
_BUFFER = 1 << 16
_MAPPED = 1 << 22
_OBJECT = "None"  # scipy's name for one


def _check_size(source: Source) -> None:
    """scipy would unpack whatever the file holds, so the size is counted first."""
    limit, total = min(LARGEST, unpacked_limit(source.size)), 0
    if source.size > LARGEST:
        raise UserError(f"{source} is over {LARGEST >> 20} MB, the limit for a .mat file; save it with -v7.3")
    with source.path.open("rb") as file:
        header = file.read(128)
        while header.startswith(b"MATLAB") and len(tag := file.read(8)) == 8:
            kind, size = struct.unpack("<II" if header[126:] == b"IM" else ">II", tag)
            end, stream = file.tell() + size, zlib.decompressobj()
            while kind == _COMPRESSED and not stream.eof:
                if not (data := stream.unconsumed_tail or file.read(min(_BUFFER, end - file.tell()))):
                    break
                if (total := total + len(stream.decompress(data, 16 * _BUFFER))) > limit:
                    raise source.too_large(limit)
            file.seek(end)


def _unpacked(source: Source) -> dict[str, Path]:
    """The arrays as .npy files, by their paths through structs and cells."""
    program, folder = Path(__file__).with_name("mat_unpack.py"), source.scratch("")
    command = [sys.executable, "-P", "-W", "ignore", str(program), str(source.path.absolute()), str(folder)]
    done = subprocess.run(command, stdin=subprocess.DEVNULL, capture_output=True, text=True, errors="replace")
    if done.returncode and os.strerror(errno.ENOSPC) in done.stderr:
        raise OSError(errno.ENOSPC, done.stderr)
    if done.returncode:
        raise ValueError((done.stderr.strip().splitlines() or ["its reader crashed"])[-1].split(": ", 1)[-1])
    return {name: folder / f"{k}.npy" for k, name in enumerate(json.loads(done.stdout))}


def _split_labchart(arrays: dict[str, Any], variables: Arrays) -> None:
    """LabChart puts all channels and blocks end to end in `data`."""
    data, starts, ends, rates = (arrays.pop(key) for key in ("data", "datastart", "dataend", "samplerate"))
    titles = variables.texts.pop("titles", [f"channel {k + 1}" for k in range(len(starts))])
    for title, start, end, rate in zip(titles, starts[:, 0], ends[:, 0], rates[:, 0], strict=True):
        if start > 0:
            arrays[f"{title.strip()}.data"] = data.ravel()[int(start) - 1 : int(end)]
            arrays[f"{title.strip()}.fs"] = np.array([rate])
    if starts.shape[1] > 1:
        variables.source.warnings.append(f"only the first of the file's {starts.shape[1]} blocks is read")


def read(source: Source) -> Table:
    variables = Arrays(source)
    with source.read_as("MATLAB file"):
        _check_size(source)
        paths = _unpacked(source)
        # Only the long ones stay on disk: each mapping holds a file open.
        arrays = {name: np.load(p, mmap_mode="r" if p.stat().st_size > _MAPPED else None) for name, p in paths.items()}
        variables.texts = {name: a.ravel()[:1000].tolist() for name, a in arrays.items() if a.dtype.kind == "U"}
        if {"data", "datastart", "dataend", "samplerate"} <= set(arrays):
            _split_labchart(arrays, variables)
        for name, array in arrays.items():
            if array.dtype.kind in "iuf":
                variables.add(name, array.shape, array.view)
    if not any(c.length > 1 for c in variables.columns) and any(name.startswith(_OBJECT) for name in paths):
        raise UserError(f"{source} holds a MATLAB table or object, which only MATLAB reads; save plain arrays or CSV")
    return variables.table()
