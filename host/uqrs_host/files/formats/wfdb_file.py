"""WFDB records, through the wfdb package."""

import re
import shutil
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np
import wfdb

from uqrs_host.errors import UserError
from uqrs_host.files.recording import CHUNK, MILLIVOLTS, Choices, Signal, Values
from uqrs_host.files.source import Source
from uqrs_host.files.start import start_at
from uqrs_host.files.tables import channels
from uqrs_host.files.tables.trial import EXCERPT_S

_BITS = {"8": 8, "16": 16, "24": 24, "32": 32, "61": 16, "80": 8, "160": 16, "212": 12, "310": 32 / 3, "311": 32 / 3}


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
    try:
        return wfdb.rdheader(str(record), rd_segments=True), record
    except ValueError as error:
        try:
            stand_in = _without_date(source, record)
            return wfdb.rdheader(str(stand_in), rd_segments=True), stand_in
        except Exception:
            raise error from None


def read_wfdb(record: Path, choices: Choices) -> Signal:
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

    per_frame = [count or 1 for count in parts[0].samps_per_frame]

    def read(index: int, start: int, stop: int | None) -> Values:
        """`start` and `stop` count frames."""
        try:
            # Physical values mark invalid samples, and put segments of different gains on one scale.
            found = wfdb.rdrecord(str(readable), start, stop, channels=[index], smooth_frames=per_frame[index] == 1)
        except Exception as error:
            raise UserError(f"the signal that {source} describes is damaged or truncated: {error}") from error
        values = found.p_signal if per_frame[index] == 1 else found.e_p_signal
        if values is None:  # no segment of this stretch has the channel
            return np.full(((stop or 0) - start) * per_frame[index], np.nan)
        values = np.ravel(values)
        counts: Values = np.round(values * (parts[0].adc_gain[index] or 200) + (parts[0].baseline[index] or 0), 6)
        return counts

    def excerpt(index: int, attempt: int) -> tuple[Values, float] | None:
        size, fs = round(EXCERPT_S * header.fs), header.fs * per_frame[index]
        if at_once:
            return None if attempt else (read(index, 0, None)[: size * per_frame[index]], fs)
        start = channels.spread(header.sig_len, size, attempt)
        return None if start is None else (read(index, start, min(start + size, header.sig_len)), fs)

    choice = channels.choose(names, choices, excerpt, steadfast=True)
    index = choice.index
    fs, frames = float(header.fs * per_frame[index]), max(1, 4 * CHUNK // per_frame[index])

    def chunks() -> Iterator[Values]:
        if at_once:
            yield read(index, 0, None)
        for start in range(0, 0 if at_once else header.sig_len, frames):
            yield read(index, start, min(start + frames, header.sig_len))

    unit = MILLIVOLTS.get((parts[0].units[index] or "mV").lower())
    return Signal(
        fs,
        chunks,
        names[index],
        unit and unit / (parts[0].adc_gain[index] or 200),
        record,
        [f"rate: {fs:g} Hz, from the header", choice.note],
        choice.warnings,
        as_is=any(comment.startswith("uqrs ") for comment in header.comments or ()),
        record_fs=fs,
        started=start_at(header.base_time, header.base_date),
        zero=parts[0].baseline[index] or 0,
    )
