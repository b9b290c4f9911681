"""What tells one recording from another, whatever its name, and whichever part or channel of it is used."""

import hashlib
from pathlib import Path

from uqrs_host.files.readers import wfdb_record
from uqrs_host.files.source import STANDARD_INPUT, opened

_DIGITS = 16


def _signal_files(header: Path, segments: bool = True) -> list[Path]:
    named = [path for name in sorted(wfdb_record.files_named_in(header)) if (path := header.parent / name).is_file()]
    of_segments = [file for path in named if segments and path.suffix == ".hea" for file in _signal_files(path, False)]
    return [path for path in named if path.suffix != ".hea"] + of_segments


def of(path: Path) -> str | None:
    """Return a digest of the file's unpacked bytes, or of a WFDB record's signal files; None for a stream.

    A record without signal goes by its annotations, which for a pulled one are the board's beats.
    """
    if record := wfdb_record.named_by(path):
        annotations = [path] if path.is_file() and path.suffix not in (".hea", ".uqr") else [Path(f"{record}.qrs")]
        files = _signal_files(Path(f"{record}.hea")) or list(filter(Path.is_file, annotations))
    elif path != STANDARD_INPUT and path.is_file():
        source = opened(path)  # which keeps its unpacked copy for as long as it lives
        files = [source.path]
    else:
        return None
    digest = hashlib.sha256()
    for file in files:
        with file.open("rb") as content:
            digest.update(hashlib.file_digest(content, "sha256").digest())
    return digest.hexdigest()[:_DIGITS] if files else None
