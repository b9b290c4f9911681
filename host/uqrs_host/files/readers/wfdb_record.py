"""WFDB records, through the wfdb package, which is slow to import and so is loaded only to read one."""

import functools
import re
import shutil
from pathlib import Path
from typing import Any

import numpy as np

from uqrs_host.errors import UserError
from uqrs_host.files.recording import CHUNK, Values
from uqrs_host.files.source import Source
from uqrs_host.files.start import start_at
from uqrs_host.files.table import Column, Table

_BITS = {"8": 8, "16": 16, "24": 24, "32": 32, "61": 16, "80": 8, "160": 16, "212": 12, "310": 32 / 3, "311": 32 / 3}


def named_by(path: Path) -> Path | None:
    """Return the WFDB record that `path` names, with or without an extension."""
    if not path.is_file() and Path(f"{path}.hea").is_file():
        return path
    if path.suffix in (".hea", ".dat", ".atr", ".qrs", ".mat", ".uqr") and path.with_suffix(".hea").is_file():
        return path.with_suffix("")
    return None


def files_named_in(header: Path) -> set[str]:
    """Return the names of a record's signal files and of its segments' headers."""
    try:
        with header.open(encoding="latin-1") as file:
            lines = [line.split() for line in file.read(1 << 20).splitlines()]
    except OSError:
        return set()
    lines = [words for words in lines if words and not words[0].startswith("#")]
    suffix = ".hea" if lines and "/" in lines[0][0] else ""
    return {words[0] + suffix for words in lines[1:]} | {header.stem + ".dat"}


def _check_files(header: Any, folder: Path) -> None:
    for name in set(header.file_name or ()) - {"~"}:
        path = folder / name
        if not path.is_file():
            raise UserError(f"{path} is missing; the header {header.record_name}.hea names it as the signal file")
        own = [i for i, other in enumerate(header.file_name) if other == name]
        bits = sum(_BITS.get(header.fmt[i], 0) * (header.samps_per_frame[i] or 1) for i in own)
        needed = int((header.sig_len or 0) * bits / 8) + (header.byte_offset[own[0]] or 0)
        if path.stat().st_size < needed:
            raise UserError(f"{path} is truncated: it has {path.stat().st_size} bytes, and its header needs {needed}")


def _without_date(source: Source, record: Path) -> Path:
    """A stand-in for a record whose start time or date wfdb would refuse. Nothing here needs them."""
    waiting, seen = [source.path.name], set()
    while waiting:
        name = waiting.pop()
        original, copy = record.parent / name, source.scratch(Path(name).name)
        if name in seen or not original.is_file():
            continue
        seen.add(name)
        if not name.endswith(".hea"):
            try:
                copy.symlink_to(original.resolve())
            except OSError:  # Windows may not allow links
                shutil.copyfile(original, copy)
            continue
        lines = [line for line in original.read_text("ascii", "ignore").splitlines() if re.match(r"\s*[^\s#]", line)]
        if lines:
            copy.write_text("\n".join([" ".join(lines[0].split()[:4]), *lines[1:], ""]))
            waiting += [line.split()[0] + ".hea" * ("/" in lines[0].split()[0]) for line in lines[1:]]
    return source.scratch(record.name)


def _header(source: Source, record: Path) -> tuple[Any, Path]:
    """The header, and the path by which wfdb reads the record."""
    import wfdb

    try:
        return wfdb.rdheader(str(record), rd_segments=True), record
    except ValueError as error:
        try:
            stand_in = _without_date(source, record)
            return wfdb.rdheader(str(stand_in), rd_segments=True), stand_in
        except Exception:
            raise error from None


def read(record: Path) -> Table:
    import wfdb

    source = Source(Path(f"{record}.hea"))
    try:
        header, readable = _header(source, record)
        parts = [s for s in header.segments if s] if isinstance(header, wfdb.MultiRecord) else [header]
        names = [name or f"signal {i}" for i, name in enumerate(parts[0].sig_name or ())]
    except FileNotFoundError:
        raise
    except Exception as error:  # wfdb raises all kinds on damaged files
        raise UserError(f"{record}.hea is not a readable WFDB header: {error or type(error).__name__}") from error
    if not header.n_sig:
        raise UserError(f"{record} holds beats and no signal, and this needs the signal")
    if len(names) != header.n_sig:
        raise UserError(f"{record}.hea is truncated: it describes {len(names)} of its {header.n_sig} signals")
    for part in parts:
        _check_files(part, record.parent)
    # Format 8 stores differences, and wfdb sums them from the start of each read.
    at_once = header.sig_len is None or any("8" in (part.fmt or ()) for part in parts)

    def column(index: int) -> Column:
        per_frame, unit = parts[0].samps_per_frame[index] or 1, parts[0].units[index] or "mV"
        gain, zero = parts[0].adc_gain[index] or 200, parts[0].baseline[index] or 0

        def frames(start: int, stop: int | None) -> Values:
            with source.read_as("WFDB record"):
                # Physical values mark invalid samples, and put segments of different gains on one scale.
                found = wfdb.rdrecord(str(readable), start, stop, channels=[index], smooth_frames=per_frame == 1)
            values = found.p_signal if per_frame == 1 else found.e_p_signal
            if values is None:  # no segment of this stretch has the channel
                return np.full(((stop or 0) - start) * per_frame, np.nan)
            return np.asarray(np.round(np.ravel(values) * gain + zero, 6))

        whole = functools.cache(lambda: frames(0, None))

        def samples(start: int, stop: int) -> Values:
            if at_once:
                return whole()[start:stop]
            first, end = start // per_frame, min(header.sig_len, -(-stop // per_frame))
            return frames(first, end)[start % per_frame :][: stop - start] if first < end else np.zeros(0)

        length = len(whole()) if header.sig_len is None else header.sig_len * per_frame
        fs = float(header.fs * per_frame)
        return Column(names[index], length, samples, fs, unit, 1 / gain, zero, chunk_rows=4 * CHUNK)

    return Table(
        source,
        [column(index) for index in range(header.n_sig)],
        only_signals=True,
        started=start_at(header.base_time, header.base_date),
        record=record,
        as_is=any(comment.startswith("uqrs ") for comment in header.comments or ()),
    )
