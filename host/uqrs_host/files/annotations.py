"""Beats from a WFDB annotation file."""

from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from uqrs.beats.beat import FINE, Beat
from uqrs_host.errors import UserError
from uqrs_host.files.recording import Signal
from uqrs_host.files.start import Start, start_at

BEAT_SYMBOLS = frozenset("NLRBAaJSVrFejnE/fQ?")
_CLASSES = {symbol: name for name, symbols in {"N": "NLRBej", "S": "AaJS", "V": "VEr"}.items() for symbol in symbols}
_FINE_NOTE = "subtype in 1/256 sample"  # in the header of a record whose annotations uqrs wrote


@dataclass(frozen=True)
class Labels:
    """Reference beats, and the spans (ventricular flutter) that are left out of scoring."""

    beats: NDArray[np.int64]
    excluded: tuple[tuple[int, int], ...] = ()

    def scored(self, samples: NDArray[np.int64], start: float = 0, stop: float = np.inf) -> NDArray[np.bool_]:
        keep = (samples >= start) & (samples < stop)
        for first, last in self.excluded:
            keep &= (samples < first) | (samples > last)
        return keep


def beat_class(symbol: str) -> str:
    """AAMI's class of a beat symbol: N, S or V, and Q for paced, fusion and unknown beats."""
    return _CLASSES.get(symbol, "Q")


def has_labels(record: Path, annotator: str = "atr") -> bool:
    return Path(f"{record}.{annotator}").is_file()


def is_annotation_file(path: Path) -> bool:
    """Whatever its extension: it ends with the end mark, and has a header beside it or states its own rate."""
    if path.suffix in ("", ".hea", ".dat", ".mat", ".edf", ".bdf", ".npy", ".uqr") or not path.is_file():
        return False
    with path.open("rb") as file:
        start = file.read(40)
        file.seek(max(0, path.stat().st_size - 2))
        ends = file.read() == b"\0\0" and not start.startswith((b"PK\x03\x04", b"\x1f\x8b", b"\x89HDF"))
    return ends and (b"## time resolution" in start or path.with_suffix(".hea").is_file())


def read_annotations(record: Path, annotator: str = "atr") -> Any:
    """Return the file as a `wfdb.Annotation`."""
    import wfdb  # slow to import

    path = Path(f"{record}.{annotator}")
    if not path.is_file():
        raise UserError(f"{path} is missing, so there are no reference beats to score against")
    content = path.read_bytes()
    if len(content) % 2 or not content.endswith(b"\0\0"):
        raise UserError(f"{path} is truncated or is not a WFDB annotation file: it lacks the end mark")
    try:
        notes = wfdb.rdann(str(record), annotator)
    except Exception as error:  # wfdb raises all kinds on damaged files
        raise UserError(f"{path} is not a readable WFDB annotation file: {error}") from error
    return notes


def read_labels(record: Path, annotator: str = "atr", fs: float | None = None) -> Labels:
    """`record` is the path without an extension. With `fs`, the labels count in samples at that rate.

    They are stored at a rate of their own, or in frames, of which each can hold several samples of a channel.
    """
    notes = read_annotations(record, annotator)
    samples = np.round(notes.sample * (fs / notes.fs if fs and notes.fs else 1)).astype(np.int64)
    beats, excluded, opened = [], [], None
    for sample, symbol in zip(samples.tolist(), notes.symbol, strict=True):
        if symbol in BEAT_SYMBOLS:
            beats.append(sample)
        elif symbol == "[" and opened is None:
            opened = sample
        elif symbol == "]" and opened is not None:
            excluded.append((opened, sample))
            opened = None
    if opened is not None:
        excluded.append((opened, np.iinfo(np.int64).max))
    return Labels(np.array(beats, dtype=np.int64), tuple(excluded))


def labels_of(signal: Signal, annotator: str = "atr") -> Labels | None:
    """Those that lie beside its record, if any do."""
    record = signal.record
    return read_labels(record, annotator, signal.record_fs) if record and has_labels(record, annotator) else None


def read_classes(record: Path, annotator: str = "atr") -> list[str]:
    """The class of each of `read_labels`' beats."""
    return [beat_class(symbol) for symbol in read_annotations(record, annotator).symbol if symbol in BEAT_SYMBOLS]


def beat_at(position: float, follows: bool, label: str | None, quality: int = 100) -> Beat:
    index, fine = divmod(round(position * FINE) + FINE // 2, FINE)
    beat = Beat(index, 0.0 if follows else None, None, quality)  # only whether there is an interval counts
    beat.fine, beat.label = fine - FINE // 2, label
    return beat


def annotated_beats(record: Path, annotator: str) -> list[Beat]:
    """No interval spans flutter, an unreadable signal, or a premature P wave that was not conducted."""
    notes = read_annotations(record, annotator)
    header = Path(f"{record}.hea")
    has_fine = header.is_file() and _FINE_NOTE in header.read_text(errors="replace")
    flutter = read_labels(record, annotator).excluded
    beats, follows = [], False
    for sample, symbol, subtype in zip(notes.sample.tolist(), notes.symbol, notes.subtype.tolist(), strict=True):
        if symbol in BEAT_SYMBOLS and not any(first <= sample <= last for first, last in flutter):
            beats.append(beat_at(sample + has_fine * subtype / FINE, follows, beat_class(symbol)))
            beats[-1].fs, follows = notes.fs, True
        elif symbol in ("[", "]", "!", "x") or (symbol == "~" and subtype < 0):
            follows = False
    return beats


def start_of_record(record: Path) -> Start | None:
    """By the header beside its annotations, if there is one that says."""
    import wfdb

    try:
        header = wfdb.rdheader(str(record))
    except Exception:  # wfdb raises all kinds on damaged files
        return None
    return start_at(header.base_time, header.base_date)
