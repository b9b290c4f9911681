"""Writes a board's recording as a WFDB record: signal, beats and holes in .qrs, and what was shown in .sts."""

import heapq
import itertools
from collections.abc import Iterable, Iterator
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from uqrs_host.files.events import MARKS_ANNOTATOR, event
from uqrs_host.files.mit_annotations import Mark, comment, encoded
from uqrs_host.holter.contents import Contents
from uqrs_host.holter.events import AFTER_BREAK, FORMAT, MARK, STRIPS_FORMAT, Reading

EXTENSIONS = (".dat", ".qrs", ".sts", f".{MARKS_ANNOTATOR}", ".hea")  # the header last: a record that has it is whole
_CHUNK = 1 << 18
_LABELLED_SHARE = 0.9
_UNREADABLE, _READABLE = -1, 0  # subtypes of WFDB's `~`


def filled_signal(contents: Contents, invalid: int) -> Iterator[NDArray[np.int64]]:
    """The signal from its start, with `invalid` for each missing sample."""
    at = 0
    for first, run in itertools.chain(contents.runs(), [(contents.signal_length, np.zeros(0, np.int16))]):
        for start in range(at, first, _CHUNK):
            yield np.full(min(_CHUNK, first - start), invalid)
        if len(run):
            yield run.astype(np.int64)
        at = first + len(run)


def _write_signal(contents: Contents, record: Path) -> str:
    """Returns the header's line for it."""
    # Format 16 takes its lowest value to mean a missing sample.
    bits = 32 if any(run.min() == -32768 for _, run in contents.runs()) else 16
    first, total = None, 0
    with record.with_suffix(".dat").open("xb") as file:
        for values in filled_signal(contents, -1 << bits - 1):
            file.write(values.astype(f"<i{bits // 8}").tobytes())
            first = values[0] if first is None else first
            total += int(values.sum())
    return f"{record.name}.dat {bits} 1(0)/adu 16 0 {first} {(total + 32768) % 65536 - 32768} 0 ECG"


def _annotate(path: Path, marks: Iterable[Mark], fs: float) -> None:
    with path.open("xb") as file:
        file.writelines(encoded(marks, fs, always_state_rate=False))


def _hole_marks(contents: Contents) -> Iterator[Mark]:
    for hole in contents.holes():
        yield Mark(hole.first, "~", _UNREADABLE, note=hole.kind)
        yield Mark(hole.end, "~", _READABLE)


def _text(reading: Reading) -> str:
    keys = ("bpm", "state", "q", "breaths", "cause")
    return " ".join(f"{key}={value}" for key, value in zip(keys, reading[1:], strict=True) if value not in (None, ""))


def write(contents: Contents, record: Path) -> None:
    """`record` is a path without extension, in a folder that holds no such record yet."""
    fs, start, count = contents.fs, contents.start, contents.labels.total()
    # A host can switch labels on in mid-recording; and the last beat before an end or a damaged block has none.
    labelled = count - contents.labels[None] > _LABELLED_SHARE * count
    beats = (
        Mark(beat.index, beat.label or "NQ"[labelled], beat.fine, beat.quality, AFTER_BREAK * (beat.rr_ms is None))
        for beat in contents.beats()
    )
    _annotate(record.with_suffix(".qrs"), heapq.merge(beats, _hole_marks(contents), key=lambda mark: mark.sample), fs)
    shown = (comment(round(r.time_s * fs), _text(r) or "unknown") for r in contents.readings())
    _annotate(record.with_suffix(".sts"), shown, fs)
    if marks := [comment(index, event(text, 0).name) for index, text in contents.marks()]:
        _annotate(record.with_suffix(f".{MARKS_ANNOTATOR}"), marks, fs)

    signals = [_write_signal(contents, record)] if contents.signal_length else []
    lines = [
        f"{record.name} {len(signals)} {fs:.10g} {contents.signal_length or contents.length}"
        + (f" {start:%H:%M:%S %d/%m/%Y}" if start else ""),
        *signals,
        f"# {MARK} format={STRIPS_FORMAT if contents.strips else FORMAT} samples={contents.length}"
        f" start={start.isoformat() if start else 'unknown'} labels={'yes' if labelled else 'no'}",
        f"# beats in {record.name}.qrs: subtype in 1/256 sample, num is the quality; status in {record.name}.sts",
        *(f"# from sample {first}: {note}" for first, note in contents.notes()),
        *(f"# at sample {at}: battery={volts:.2f}" for at, volts in contents.volts()),
    ]
    if contents.strips:
        lines.append("# the signal was kept only around marks and pauses, and the beats throughout")
    if contents.filled_the_disk:
        lines.append("# it ends where the board's disk was full")
    if contents.drained_the_battery:
        lines.append("# it ends where the board's battery was low")
    record.with_suffix(".hea").write_bytes("".join(f"{line}\n" for line in lines).encode())
