"""Opens any supported ECG file as a `Recording`."""

import dataclasses
import importlib
from pathlib import Path

from uqrs_host.cache import DATABASES, find_data, single_records_dir
from uqrs_host.errors import UserError
from uqrs_host.files.conditioning import conditioned
from uqrs_host.files.recording import Choices, Recording, Signal, check_rate
from uqrs_host.files.source import STANDARD_INPUT, Source, opened
from uqrs_host.files.tables.columns import Table
from uqrs_host.files.tables.table import signal_from

__all__ = ["Choices", "Recording", "located", "open_recording", "open_signal", "wfdb_record"]

# A format's name, and where its mark stands.
_UNREAD = (
    ("an SCP-ECG file", 16, b"SCPECG"),
    ("a DICOM file", 128, b"DICM"),
    ("a Garmin FIT file", 8, b".FIT"),
    *(("BrainVision data", at, mark) for at in (0, 3) for mark in (b"Brain Vision", b"BrainVision")),
)


def wfdb_record(path: Path) -> Path | None:
    """The WFDB record that `path` names, with or without an extension."""
    if not path.is_file() and Path(f"{path}.hea").is_file():
        return path
    if path.suffix in (".hea", ".dat", ".atr", ".qrs", ".mat", ".uqr") and path.with_suffix(".hea").is_file():
        return path.with_suffix("")
    return None


def located(path: Path) -> Path:
    """`mitdb/100` also names a downloaded record, where no such path exists."""
    if path.exists() or wfdb_record(path) or path.is_absolute() or not path.parts:
        return path
    if found := find_data(str(path)):
        return found
    database = path.parts[0]
    if database in DATABASES and not find_data(database):
        remedy = f"get the database with `uqrs download {database}`"
        if len(path.parts) == 2 and not path.suffix:
            remedy = f"get the record with `uqrs download {path.as_posix()}`, or {remedy}"
        elif len(path.parts) == 1 and any((single_records_dir() / database).glob("*/*.hea")):
            raise UserError(f"only single records of {database} are here; name them, or {remedy}")
        raise UserError(f"{path} does not exist; {remedy}")
    return path


def kind_of(source: Source) -> str:
    """By the first bytes where they tell, since a stream has no name and a name may be wrong."""
    start, suffix = source.start(520), source.suffix
    if (
        suffix in (".edf", ".bdf")
        or start.startswith(b"\xffBIOSEMI")
        or (start[:8] == b"0       " and b"\n" not in start[:256])
    ):
        return "edf"
    if start.startswith(b"\x93NUMPY") or suffix == ".npy" or (suffix == ".npz" and start.startswith(b"PK")):
        return "npy"
    if b"\x89HDF\r\n\x1a\n" in (start[:8], start[512:]):
        return "hdf"
    if start.startswith(b"MATLAB 5.0") or (suffix == ".mat" and b"\0" in start[:4]):
        return "mat"
    if suffix == ".xlsx" and start.startswith(b"PK"):
        return "xlsx"
    return "text"


def _refuse_unread(source: Source) -> None:
    start = source.start(132)
    for name, at, mark in _UNREAD:
        if start[at:].startswith(mark):
            raise UserError(f"{source} is {name}, which uqrs does not read; convert it to EDF, WFDB or CSV")
    if source.suffix == ".uqr":
        raise UserError(f"{source} is a board's own file; `uqrs pull --from {source}` makes a record of it")
    if source.suffix == ".eeg" and source.path.with_suffix(".vhdr").is_file():
        raise UserError(f"{source} is BrainVision data, which uqrs does not read; convert it to EDF")


def open_source(path: Path) -> Source:
    """A workbook becomes the text of its sheet."""
    if path != STANDARD_INPUT and path.is_dir():
        raise UserError(f"{path} is a folder; name one recording in it")
    if path != STANDARD_INPUT and not path.exists():
        raise UserError(f"{path} does not exist, nor does {path}.hea; name a recording's file or a WFDB record")
    source = opened(path)
    if not source.size:
        raise UserError(f"{source} is empty")
    _refuse_unread(source)
    if kind_of(source) == "xlsx":
        from uqrs_host.files.formats import xlsx_file

        xlsx_file.as_text(source)
    return source


def read_as_kind(source: Source, choices: Choices) -> Table | Signal:
    """Each reader is imported on demand: some of their libraries take longer to load than a short file to process."""
    kind = kind_of(source)
    read = getattr(importlib.import_module(f"uqrs_host.files.formats.{kind}_file"), f"read_{kind}")
    found: Table | Signal = read(source, choices)
    return found


def _read(path: Path | Source, choices: Choices) -> tuple[str, Signal]:
    if isinstance(path, Path) and (record := wfdb_record(path)):
        from uqrs_host.files.formats.wfdb_file import read_wfdb

        return record.name, read_wfdb(record, choices)
    source = open_source(path) if isinstance(path, Path) else path
    found = read_as_kind(source, choices)
    signal = signal_from(found, choices) if isinstance(found, Table) else found
    signal.notes[:0] = source.notes
    signal.warnings.extend(source.warnings)
    return source.plain_name.stem, signal


def open_signal(path: Path | Source, choices: Choices) -> tuple[str, Signal]:
    """Its name, and the chosen channel whole, in the file's own unit."""
    if choices.fs is not None:
        check_rate(choices.fs, "--fs")
    name, signal = _read(path, choices)
    if choices.fs is not None and choices.fs != signal.fs:
        signal.notes.append(f"rate: {choices.fs:g} Hz from --fs, in place of the file's {signal.fs:g} Hz")
        signal = dataclasses.replace(signal, fs=choices.fs)
    check_rate(signal.fs, path)
    return name, signal


def open_recording(path: Path | Source, choices: Choices | None = None) -> Recording:
    choices = choices or Choices()
    try:
        name, signal = open_signal(path, choices)
        return conditioned(name, signal, choices.seconds, choices.start_s, choices.time_scale)
    except OSError as error:
        raise UserError(f"cannot read {error.filename or path}: {error.strerror or error}") from error
