"""The one loader beneath the API and the commands: from a path and the user's choices to a recording or to beats."""

import dataclasses
import glob
import re
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path
from typing import NamedTuple

from uqrs.beats.beat import Beat
from uqrs_host.analysis import beats as sources
from uqrs_host.analysis.beats import Beats
from uqrs_host.errors import UserError
from uqrs_host.files import annotations, corrections, intervals, readers, roles
from uqrs_host.files.choices import Choices
from uqrs_host.files.recording import Recording, Signal
from uqrs_host.files.recordings import located, open_recording, recording_of, wfdb_record
from uqrs_host.files.table import Table
from uqrs_host.holter import stored

_LIST_HZ = 1000
_ANNOTATORS = (".atr", ".qrs", ".wqrs", ".gqrs", ".xqrs", ".sqrs", ".qrsc", ".ann", ".ari")


class Voice(NamedTuple):
    """Where the loader tells what it decided, and what the user should beware of."""

    note: Callable[[str], None]
    warn: Callable[[str], None]

    def tell(self, notes: list[str], warnings: list[str]) -> None:
        for text in notes:
            self.note(text)
        for text in warnings:
            self.warn(text)


@dataclass(frozen=True, kw_only=True)
class BeatsAlone(Recording):
    """A recording whose signal is one long gap, since its file has only beats."""

    source: Beats


def as_recording(source: Beats, path: Path, time_scale: float) -> BeatsAlone:
    """Wrap the beats that were read from `path`."""
    fs, start, record = source.fs, round(source.start_s * source.fs), source.record or wfdb_record(located(path))
    length = round(source.stop_s * fs) - start
    signal = Signal(fs, lambda: iter(()), source.described["channel"], record=record, started=source.started)
    return BeatsAlone(source.name, signal, length, fs, lambda: iter([length]), 1, start, time_scale, source=source)


def _told(found: Recording, voice: Voice) -> Recording:
    voice.tell(found.signal.notes, found.signal.warnings)
    return found


def recording(path: Path, choices: Choices, voice: Voice) -> Recording:
    """Open the file as a signal."""
    return _told(open_recording(located(path), choices), voice)


def refuse_signal_choices(header: stored.Header, choices: Choices, detector: object = None) -> None:
    given = {"--detector": detector, "--fs": choices.fs, "--channel": choices.channel}
    given["--time-scale"] = None if choices.time_scale == 1 else choices.time_scale
    for flag, value in given.items():
        if value is not None:
            raise UserError(f"{flag} needs the signal, and {header.record.name} has only the board's beats here")


def stored_beats(
    path: Path, choices: Choices, voice: Voice, detector: object = None, signal_first: bool = False
) -> stored.Stored | None:
    """Return the board's beats, if `path` was pulled from one and its signal ends before the part that is wanted.

    With a `detector` or `signal_first`, whatever signal there is wins.
    """
    if (header := stored.header_of(located(path))) is None:
        return None
    name, signal_s = header.record.name, header.signal_length / header.fs
    if header.signal_length >= header.length or (choices.seconds and choices.start_s + choices.seconds <= signal_s):
        return None
    if (detector or signal_first) and choices.start_s < signal_s:
        voice.warn(f"the signal ends early, at {signal_s:g} s; a start from there on gives the board's beats")
        return None
    refuse_signal_choices(header, choices, detector)
    voice.note(
        f"using the board's own beats: {name} has {f'signal for {signal_s:.0f} s only' if signal_s else 'no signal'}"
    )
    return stored.read(header).during(choices.start_s, choices.seconds)


def _part(choices: Choices, name: str, beats: list[Beat], fs: float, kind: str, origin: str) -> Beats:
    """Return what --start and --seconds leave."""
    start_s, end_s = choices.start_s, beats[-1].position / fs if beats else 0.0
    if start_s and start_s >= end_s:
        raise UserError(f"--start {start_s:g} is beyond the end: {name} lasts {end_s:.1f} s")
    stop_s = min(end_s, start_s + choices.seconds) if choices.seconds else end_s
    described = {"channel": kind, "fs": f"{fs:g}", "seconds": f"{stop_s - start_s:.1f}"}
    return Beats(name, beats, fs, start_s, stop_s, described, origin, cut_short=stop_s < end_s)


def _annotated(record: Path, annotator: str, choices: Choices, voice: Voice) -> Beats:
    fs = choices.fs or annotations.read_annotations(record, annotator).fs
    if not fs or not 0 < fs < 1e9:
        raise UserError(f"{record}.{annotator} states no sampling rate, nor does a header beside it; give --fs")
    beats, started = annotations.annotated_beats(record, annotator), annotations.start_of_record(record)
    voice.note(f"using the {len(beats)} beats that {record.name}.{annotator} lists")
    part = _part(choices, record.name, beats, fs, annotator, f"the annotations {record.name}.{annotator}")
    return dataclasses.replace(part, reviewed=annotator == "atr", started=started, record=record)


def _annotations_alone(path: Path, signal_first: bool) -> Path | None:
    """Return the annotation file that `path` is, or the only one of a record that has no signal."""
    record, has_signal = wfdb_record(path), False
    if record:
        first = re.search(r"(?m)^\s*[^#\s]+\s+(\d+)", Path(f"{record}.hea").read_text("latin-1"))
        has_signal = not first or first[1] != "0"
    if path.is_file() and (path.suffix in _ANNOTATORS or annotations.is_annotation_file(path)):
        return None if signal_first and has_signal else path
    beside = record.parent.glob(f"{glob.escape(record.name)}.*") if record and not has_signal else ()
    return found[0] if len(found := list(filter(annotations.is_annotation_file, beside))) == 1 else None


def _listed(table: Table, found: intervals.RrList, choices: Choices, voice: Voice) -> Beats:
    voice.tell([*table.source.notes, f"it lists {found.read_as}"], [*table.source.warnings, *found.warnings])
    name = table.source.plain_name
    part = _part(choices, name.stem, sources.listed(found, _LIST_HZ), _LIST_HZ, "RR list", f"the list {name}")
    described = part.described | {"fs": None}
    return dataclasses.replace(
        part, described=described, detector=found.detector, started=found.started, notes=found.notes
    )


def _of_file(path: Path, choices: Choices, voice: Voice) -> Recording | Beats:
    table = readers.read(path, choices.decimal)
    flagged = choices.kind == "ecg" or choices.channel or choices.clock or choices.rr_unit or choices.bad
    if corrections.is_table(table) and not flagged:
        return _listed(table, corrections.of_table(table), choices, voice)
    found = roles.decided(table, choices)
    if found.kind is roles.Kind.SIGNAL:
        return _told(recording_of(table, found, choices), voice)
    listed = intervals.list_of(table, found)
    voice.tell([found.as_flags(found.fs if found.rr_unit == "samples" else None)], found.warnings)
    return _listed(table, listed, choices, voice)


def opened(
    path: Path,
    choices: Choices,
    voice: Voice,
    annotator: str | None = None,
    detector: object = None,
    signal_first: bool = False,
) -> Recording | Beats:
    """Open any file: a signal, or the beats of a board, of annotations or of a list.

    A `detector` needs a signal. With `signal_first`, a record's signal wins over its board's or annotator's beats.
    """
    path, of_list = located(path), choices.kind == "rr" or choices.rr_unit is not None
    wants_signal = choices.kind == "ecg" or detector is not None or (choices.channel is not None and not of_list)
    if wants_signal and (annotator or of_list):
        raise UserError("--detector, --channel and --input ecg are for a signal; leave them out to read listed beats")
    if annotator:
        record = wfdb_record(path) or (path.with_suffix("") if path.suffix == f".{annotator}" else path)
        return _annotated(record, annotator, choices, voice)
    if board := stored_beats(path, choices, voice, detector, signal_first):
        return sources.of_stored(board)
    if wants_signal:
        return recording(path, choices, voice)
    if alone := _annotations_alone(path, signal_first):
        return _annotated(alone.with_suffix(""), alone.suffix[1:], choices, voice)
    return _of_file(path, choices, voice)


def corrected(source: Beats, path: Path | None, voice: Voice) -> Beats:
    """Put the beats of a file, if one is given, in place of those of `source`."""
    if path is None:
        return source
    found = corrections.read(path, source.fs)
    result = sources.corrected(source, found, path.name)
    span = f"from {found.time_s[0]:.1f} to {found.time_s[-1]:.1f} s"
    voice.tell([f"using the {len(found.time_s)} beats of {path}, {span}"], [f"{path}: {w}" for w in found.warnings])
    if found.recording not in (None, corrections.word(source.name)):
        voice.warn(f"{path} was saved for {found.recording}, and this is {source.name}")
    return result
