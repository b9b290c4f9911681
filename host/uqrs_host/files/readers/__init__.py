"""A reader for each format. Each returns a `Table`, and none decides what a column is for."""

from pathlib import Path

from uqrs_host.errors import UserError
from uqrs_host.files import bids
from uqrs_host.files.readers import edf, json_text, npy, text, wfdb_record, wide
from uqrs_host.files.source import DamagedError, Source, opened
from uqrs_host.files.table import Table

_CONVERT = "which uqrs does not read; convert it to EDF, WFDB or CSV"
# Where a format's mark stands, the mark, and what to say of the file.
_UNREAD = (
    (16, b"SCPECG", f"an SCP-ECG file, {_CONVERT}"),
    (128, b"DICM", f"a DICOM file, {_CONVERT}"),
    (8, b".FIT", f"a Garmin FIT file, {_CONVERT}"),
    *((at, mark, f"BrainVision data, {_CONVERT}") for at in (0, 3) for mark in (b"Brain Vision", b"BrainVision")),
    (0, b"\xd0\xcf\x11\xe0", "an old or encrypted Excel workbook; save the sheet as CSV or .xlsx"),
    (0, b"\x1f\x8b", "packed twice; unpack it first"),
    (0, b"%PDF", "a PDF; export the recording as CSV"),
)
_CONTROLS = bytes([*range(1, 9), *range(14, 26)])
_MOST_CONTROLS = 0.05  # of the bytes of a text


def _refuse_unread(source: Source, start: bytes) -> None:
    if not start:
        raise UserError(f"{source} is empty")
    for at, mark, words in _UNREAD:
        if start[at:].startswith(mark):
            raise UserError(f"{source} is {words}")
    if source.suffix == ".uqr":
        raise UserError(f"{source} is a board's own file; `uqrs pull --from {source}` makes a record of it")
    if source.suffix == ".eeg" and source.path.with_suffix(".vhdr").is_file():
        raise UserError(f"{source} is BrainVision data, {_CONVERT}")


def _read_text(source: Source, decimal: str | None) -> Table:
    if json_text.is_json(source):
        try:
            return json_text.read(source)
        except DamagedError:  # a log's lines may only begin like JSON
            if source.suffix in (".json", ".jsonl", ".ndjson"):
                raise
    return wide.read(source, decimal) or text.read(source, decimal)


def _read_file(source: Source, decimal: str | None) -> Table:
    """The first bytes tell a file's format, since a name may be missing or wrong.

    A reader that rests on a large library is imported for its own format alone.
    """
    start, suffix = source.start(65536), source.suffix
    _refuse_unread(source, start)
    if suffix in (".edf", ".bdf") or (start[:8] in (b"\xffBIOSEMI", b"0       ") and b"\n" not in start[:256]):
        return edf.read(source)
    if start.startswith(b"\x93NUMPY") or suffix == ".npy" or (suffix == ".npz" and start.startswith(b"PK")):
        return npy.read(source)
    if b"\x89HDF\r\n\x1a\n" in (start[:8], start[512:520]):
        from uqrs_host.files.readers import hdf

        return hdf.read(source)
    if start.startswith(b"MATLAB 5.0") or (suffix == ".mat" and b"\0" in start[:4]):
        from uqrs_host.files.readers import mat

        return mat.read(source)
    if start.startswith(b"PK\x03\x04"):
        if suffix != ".xlsx":
            raise UserError(f"{source} is an archive within another; unpack it first")
        from uqrs_host.files.readers import xlsx

        xlsx.as_text(source)
    elif len(start) - len(start.translate(None, _CONTROLS)) > _MOST_CONTROLS * len(start):
        if suffix == ".dat":
            raise UserError(f"{source} is a binary file; its WFDB header (.hea) is missing")
        raise UserError(f"{source} is a binary file; uqrs reads WFDB, EDF, BDF, .npy, .mat, .xlsx, JSON and text")
    return _read_text(source, decimal)


def read(path: Path, decimal: str | None = None) -> Table:
    """Read any file or WFDB record."""
    try:
        if sidecar := bids.physio(path):
            return text.read(opened(path), decimal, sidecar)
        record = wfdb_record.named_by(path)
        return wfdb_record.read(record) if record else _read_file(opened(path), decimal)
    except OSError as error:
        raise UserError(f"cannot read {error.filename or path}: {error.strerror or error}") from error
