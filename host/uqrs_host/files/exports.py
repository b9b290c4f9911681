"""Beats for other programs. No file is ever overwritten."""

import struct
from collections.abc import Iterable
from pathlib import Path

from uqrs_host.files.output import new_file

END_MARK = b"\0\0"
_NOTE, _SKIP, _AUX = 22, 59, 63
_CODES = {None: 1, "N": 1, "V": 5, "S": 9, "Q": 13}
_LONGEST_STEP = 1023


def annotation(step: int, label: str | None = None) -> bytes:
    """One beat in the MIT annotation format, `step` samples after the previous one. Without a label it is N.

    wfdb's own writer can neither append nor write a file without beats.
    """
    if 0 <= step <= _LONGEST_STEP:
        return struct.pack("<H", _CODES[label] << 10 | step)
    return struct.pack("<HhHH", _SKIP << 10, step >> 16, step & 0xFFFF, _CODES[label] << 10)


def write_annotations(path: Path, samples: Iterable[int], fs: float, labels: Iterable[str | None] = ()) -> None:
    """Beats beyond `labels` are marked N."""
    note = f"## time resolution: {fs:.10g}".encode()
    with new_file(path, binary=True) as file:
        file.write(struct.pack("<HH", _NOTE << 10, _AUX << 10 | len(note)) + note + b"\0" * (len(note) & 1))
        previous, remaining = 0, iter(labels)
        for sample in samples:
            file.write(annotation(sample - previous, next(remaining, None)))
            previous = sample
        file.write(END_MARK)


def write_rr(path: Path, intervals_ms: Iterable[float]) -> None:
    """One interval a line, in milliseconds."""
    with new_file(path) as file:
        file.writelines(f"{interval:.1f}\n" for interval in intervals_ms)
