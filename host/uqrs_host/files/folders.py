"""The recordings in a folder."""

import os
import re
from pathlib import Path

from uqrs_host.files import bids, corrections, event_files
from uqrs_host.files.annotations import is_annotation_file
from uqrs_host.files.readers import wfdb_record

_SUFFIXES = frozenset(
    ".edf .bdf .npy .mat .xlsx .xlsm .xls .ods .json .jsonl .csv .tsv .txt .log .dat .asc .ecg".split()
    + ".ndjson .h5 .hdf5 .npz .zip .hrm".split()
)
_MARKS = (b"\x89HDF", b"\x93NUMPY", b"MATLAB5", b"\xffBIOSEMI")
_PACKED = (".gz", ".bz2", ".xz")
_NOT_DATA = re.compile(r"(readme|licen[cs]e|sha\d+sums|md5sums|changelog|citation)\b", re.IGNORECASE)


def _holds_numbers(path: Path) -> bool:
    """For a file whose name tells nothing."""
    try:
        with path.open("rb") as file:
            text = b"".join(file.read(8192).split())
    except OSError:
        return True  # its row will say what is wrong
    return text.startswith(_MARKS) or len(re.sub(rb"[^\d.,;:-]", b"", text)) > max(20, 0.7 * len(text))


def _is_recording(path: Path) -> bool:
    plain = Path(path.name.lower())
    plain = plain.with_suffix("") if plain.suffix in _PACKED else plain
    if path.name.endswith(".hea") or plain.suffix in _SUFFIXES:
        return not (_NOT_DATA.match(path.name) and not _holds_numbers(path))
    return path.is_file() and _holds_numbers(path)


def _is_about_another(path: Path, in_bids: bool) -> bool:
    """Tell whether it holds a recording's events or corrections, or is a sidecar or a table of BIDS."""
    if bids.is_physio(path):
        return False
    is_sidecar = path.name.endswith("physio.json") and bids.is_physio(path.with_suffix(".tsv"))
    is_described = in_bids and path.name.endswith((".json", ".tsv", ".tsv.gz"))
    is_annotations = path.suffix != ".hea" and path.with_suffix(".hea").is_file() and is_annotation_file(path)
    is_corrections = corrections.is_beside_its_recording(path)
    return is_sidecar or is_described or is_annotations or is_corrections or event_files.is_named_as_events(path)


def recordings_in(folder: Path, leave_out: Path | None = None) -> tuple[list[Path], list[Path]]:
    """They come in the order of their names, subfolders included, and then the files that were skipped.

    A WFDB record is given by its header. Its other files are in neither list, nor are those about a recording.
    """
    found: list[Path] = []
    skipped: list[Path] = []
    for parent, folders, names in os.walk(folder):
        here = Path(parent)
        folders[:] = sorted(f for f in folders if f[0] != "." and (here / f).resolve() != leave_out)
        parts = set().union(*(wfdb_record.files_named_in(here / name) for name in names if name.endswith(".hea")))
        in_bids = bids.root_of(here.absolute()) is not None
        for path in (here / name for name in sorted(set(names) - parts) if not name.startswith((".", "~$"))):
            if not _is_about_another(path, in_bids):
                (found if _is_recording(path) else skipped).append(path)
    return found, skipped
