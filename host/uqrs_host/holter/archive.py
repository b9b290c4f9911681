"""The host's folder of pulled recordings. Each step can be interrupted and done again, and none overwrites."""

import contextlib
import filecmp
import itertools
import os
import secrets
import tempfile
from collections.abc import Callable
from pathlib import Path

import numpy as np
import wfdb

from uqrs.holter.layout import EXTENSION
from uqrs_host.errors import UserError
from uqrs_host.files.writers import output
from uqrs_host.holter import export, stored
from uqrs_host.holter.contents import Contents
from uqrs_host.holter.origins import Entry, Source, parts_of

_READ_AT_ONCE = 1 << 21  # samples


def _free_name(folder: Path, stem: str) -> Path:
    """A board numbers from 1 again once it is empty, and so does every other board."""
    records = (folder / (stem + f"_{n}" * (n > 1)) for n in itertools.count(1))
    endings = (EXTENSION, *export.EXTENSIONS)
    return next(record for record in records if not any(os.path.lexists(f"{record}{end}") for end in endings))


def _take_over(source: Source, number: int, left: list[Path], partial: Path) -> None:
    """Begin `partial` with what an interrupted run left. That is copied, since its run may in fact be going on."""
    with partial.open("xb") as file:
        for other in left:
            with contextlib.suppress(FileNotFoundError):
                file.writelines(parts_of(other))
            file.flush()
            if file.tell() and source.holds(number, partial):
                return
            file.truncate(file.seek(0))


def fetch(source: Source, entry: Entry, folder: Path, advance: Callable[[int], None]) -> tuple[Path, bool]:
    """The path of a copy that has been checked against the source, and whether it is new."""
    stem = f"rec{entry.number:04d}"
    for copy in sorted(folder.glob(f"{stem}*{EXTENSION}")):
        plain = copy.stem.removeprefix(stem).removeprefix("_")
        ours = copy.stem == stem or (copy.stem.startswith(f"{stem}_") and plain.isdecimal())
        if ours and copy.stat().st_size == entry.size and source.holds(entry.number, copy):
            advance(entry.size)
            return copy, False
    left = sorted(folder.glob(f".{stem}-{entry.size}.*part"), key=lambda path: -path.stat().st_size)
    partial = folder / f".{stem}-{entry.size}.{secrets.token_hex(4)}.part"
    with output.writing(folder / (stem + EXTENSION), partial):
        _take_over(source, entry.number, left, partial)
        for other in left:
            other.unlink(missing_ok=True)
        advance(have := partial.stat().st_size)
        with partial.open("ab") as file:
            for data in source.read(entry.number, have, entry.size):
                file.write(data)
                advance(len(data))
    if not partial.exists():
        raise UserError("another `uqrs pull` into the same folder has taken it over")
    output.sync(partial)
    if partial.stat().st_size != entry.size or not source.holds(entry.number, partial):
        partial.unlink()
        raise UserError("it read differently a second time; run this again, and suspect the card if that recurs")
    copy = _free_name(folder, stem).with_suffix(EXTENSION)
    output.publish(partial, copy)
    return copy, True


def names(copy: Path, count: int) -> list[Path]:
    """For each of the recordings in a file."""
    return [copy.with_stem(copy.stem + f"-{n}" * (n > 1)) for n in range(1, count + 1)]


def publish(contents: Contents, copy: Path) -> list[Path]:
    """Write the WFDB record that has the stem of `copy`. Returns the files that are there with other content."""
    differing = []
    with output.writing(copy.with_suffix("")), tempfile.TemporaryDirectory(prefix=".uqrs-", dir=copy.parent) as scratch:
        record = Path(scratch, copy.stem)
        export.write(contents, record)
        for made in (record.with_suffix(extension) for extension in export.EXTENSIONS):
            target = copy.with_suffix(made.suffix)
            if made.exists() and not os.path.lexists(target):
                output.sync(made)
                output.publish(made, target)
            elif made.exists() and not (target.is_file() and filecmp.cmp(made, target, shallow=False)):
                differing.append(target)
    return differing


def reads_back(contents: Contents, copy: Path) -> bool:
    """Whether the WFDB record on the disk gives the recording's samples and beats."""
    output.sync(copy.parent)
    header = stored.header_of(copy.with_suffix(".hea"))
    if header is None or (header.length, header.signal_length) != (contents.length, contents.signal_length):
        return False
    marks = (((beat.index, beat.fine) for beat in beats) for beats in (stored.beats_of(header), contents.beats()))
    if any(written != held for written, held in itertools.zip_longest(*marks)):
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
