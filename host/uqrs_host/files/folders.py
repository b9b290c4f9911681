"""The recordings in a folder."""

import os
import re
from pathlib import Path

_SUFFIXES = frozenset(
    ".edf .bdf .npy .mat .xlsx .xlsm .xls .ods .json .jsonl .csv .tsv .txt .log .dat .asc .ecg".split()
)
_PACKED = (".gz", ".bz2", ".xz")
_NOT_DATA = re.compile(r"(readme|licen[cs]e|sha\d+sums|md5sums|changelog|expected)\b|[.]|~[$]", re.IGNORECASE)


def _named_in(header: Path) -> set[str]:
    """The signal files and segments of a WFDB record, which are no recordings of their own."""
    try:
        with header.open(encoding="latin-1") as file:
            lines = [line.split() for line in file.read(1 << 20).splitlines()]
    except OSError:
        return set()
    lines = [words for words in lines if words and not words[0].startswith("#")]
    suffix = ".hea" if lines and "/" in lines[0][0] else ""
    return {words[0] + suffix for words in lines[1:]} | {header.stem + ".dat"}


def recordings_in(folder: Path, leave_out: Path | None = None) -> list[Path]:
    """In the order of their names, subfolders included. A WFDB record is given by its header."""
    found = []
    for parent, folders, names in os.walk(folder):
        here = Path(parent)
        folders[:] = sorted(f for f in folders if f[0] != "." and (here / f).resolve() != leave_out)
        parts = set().union(*(_named_in(here / name) for name in names if name.endswith(".hea")))
        for name in sorted(set(names) - parts):
            plain = Path(name.lower())
            plain = plain.with_suffix("") if plain.suffix in _PACKED else plain
            if (name.endswith(".hea") or plain.suffix in _SUFFIXES) and not _NOT_DATA.match(name):
                found.append(here / name)
    return found
