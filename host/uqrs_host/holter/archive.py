"""The host's folder of pulled recordings. Each step can be interrupted and done again, and none overwrites."""

import filecmp
import itertools
import os
import tempfile
from collections.abc import Callable
from pathlib import Path

import numpy as np
import wfdb

from uqrs.holter.layout import EXTENSION
from uqrs_host.errors import UserError
from uqrs_host.holter import export, stored
from uqrs_host.holter.contents import Contents
from uqrs_host.holter.origins import Entry, Source

_READ_AT_ONCE = 1 << 21  # samples


def _sync(path: Path) -> None:
    """Have a file, or a folder's list of names, reach the disk."""
    if path.is_dir() and os.name == "nt":
        return  # Windows cannot open a folder
    handle = os.open(path, os.O_RDWR if os.name == "nt" else os.O_RDONLY)
    try:
        os.fsync(handle)
    finally:
        os.close(handle)


def _free_name(folder: Path, stem: str) -> Path:
    """A board numbers from 1 again once it is empty, and so does every other board."""
    records = (folder / (stem + f"_{n}" * (n > 1)) for n in itertools.count(1))
    endings = (EXTENSION, *export.EXTENSIONS)
    return next(record for record in records if not any(os.path.lexists(f"{record}{end}") for end in endings))


def fetch(source: Source, entry: Entry, folder: Path, advance: Callable[[int], None]) -> tuple[Path, bool]:
    """The path of a copy that has been checked against the source, and whether it is new."""
    stem = f"rec{entry.number:04d}"
    for copy in sorted(folder.glob(f"{stem}*{EXTENSION}")):
        plain = copy.stem.removeprefix(stem).removeprefix("_")
        ours = copy.stem == stem or (copy.stem.startswith(f"{stem}_") and plain.isdecimal())
        if ours and copy.stat().st_size == entry.size and source.holds(entry.number, copy.read_bytes()):
            advance(entry.size)
            return copy, False
    partial = folder / f".{stem}-{entry.size}.part"
    begun = partial.read_bytes() if partial.exists() else b""
    have = len(begun) if len(begun) <= entry.size and source.holds(entry.number, begun) else 0
    advance(have)
    with partial.open("ab") as file:
        file.truncate(have)
        for data in source.read(entry.number, have, entry.size):
            file.write(data)
            advance(len(data))
    _sync(partial)
    content = partial.read_bytes()
    if len(content) != entry.size or not source.holds(entry.number, content):
        partial.unlink()
        raise UserError("it read differently a second time; run this again, and suspect the card if that recurs")
    return partial.rename(_free_name(folder, stem).with_suffix(EXTENSION)), True


def names(copy: Path, count: int) -> list[Path]:
    """For each of the recordings in a file."""
    return [copy.with_stem(copy.stem + f"-{n}" * (n > 1)) for n in range(1, count + 1)]


def publish(contents: Contents, copy: Path) -> list[Path]:
    """Write the WFDB record that has the stem of `copy`. Returns the files that are there with other content."""
    differing = []
    with tempfile.TemporaryDirectory(prefix=".uqrs-", dir=copy.parent) as scratch:
        record = Path(scratch, copy.stem)
        export.write(contents, record)
        for made in (record.with_suffix(extension) for extension in export.EXTENSIONS):
            target = copy.with_suffix(made.suffix)
            if made.exists() and not os.path.lexists(target):
                _sync(made)
                made.rename(target)
            elif made.exists() and not (target.is_file() and filecmp.cmp(made, target, shallow=False)):
                differing.append(target)
    return differing


def reads_back(contents: Contents, copy: Path) -> bool:
    """Whether the WFDB record, read as other programs would, gives the recording's samples and beats."""
    _sync(copy.parent)
    header = stored.header_of(copy.with_suffix(".hea"))
    if header is None or (header.length, header.signal_length) != (contents.length, contents.signal_length):
        return False
    if [(b.index, b.fine) for b in stored.read(header).beats] != [(b.index, b.fine) for b in contents.beats()]:
        return False
    if not header.signal_length:
        return True
    start, signal = 0, np.zeros(0)
    for first, run in contents.runs():
        if first + len(run) > start + len(signal):
            start, stop = first, min(header.signal_length, first + max(len(run), _READ_AT_ONCE))
            signal = wfdb.rdrecord(str(header.record), start, stop, physical=False, return_res=32).d_signal[:, 0]
        if not np.array_equal(signal[first - start : first - start + len(run)], run):
            return False
    return True
