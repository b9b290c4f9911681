"""The one loader beneath the API and the commands: from a path and the user's choices to a recording or to beats."""

import dataclasses
import glob
import itertools
import re
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path
from typing import NamedTuple

from uqrs.beats.beat import Beat
from uqrs_host.analysis import beats as sources
from uqrs_host.analysis import pairing, spans
from uqrs_host.analysis.beats import Beats
from uqrs_host.analysis.detection import Setup
from uqrs_host.errors import UserError
from uqrs_host.files import annotations, corrections, event_files, fingerprint, intervals, readers, roles
from uqrs_host.files.choices import Choices
from uqrs_host.files.events import Event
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
    """A recording whose beats come from its file. Its signal is one long gap, or a board's strips."""

    source: Beats


def as_recording(source: Beats, path: Path, choices: Choices, voice: Voice) -> BeatsAlone:
    """Wrap the beats that were read from `path`."""
    if source.stored and (strips := signal_beside(source, path, choices, voice)):
        return BeatsAlone(**vars(strips), source=source)
    fs, start, record = source.fs, round(source.start_s * source.fs), source.record or wfdb_record(located(path))
    length = round(source.stop_s * fs) - start
    signal = Signal(fs, lambda: iter(()), source.described["channel"], record=record, started=source.started)
    scale = choices.time_scale
    return BeatsAlone(source.name, signal, length, fs, lambda: iter([length]), 1, start, scale, source=source)


def _told(found: Recording, voice: Voice) -> Recording:
    voice.tell(found.signal.notes, found.signal.warnings)
    return found


def recording(path: Path, choices: Choices, voice: Voice) -> Recording:
    """Open the file as a signal."""
    return _told(open_recording(located(path), choices), voice)


def signal_beside(source: Beats, path: Path, choices: Choices, voice: Voice) -> Recording | None:
    """Return the signal of these beats if there is any, also where they are a board's or annotations."""
    if source.recording or not (source.stored or source.record):
        return source.recording
    record = source.record or located(path)
    header = stored.header_of(record)
    if not wfdb_record(record) or (header and header.signal_length <= source.start_s * header.fs):
        return None
    try:
        is_strips = header and header.in_strips  # whose holes are meant to be
        return open_recording(record, choices) if is_strips else recording(record, choices, voice)
    except UserError as error:
        voice.note(f"there is no ECG to go with the beats: {error}")
        return None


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

    With a `detector`, whatever signal there is wins. With `signal_first` it does too, unless it comes in strips.
    """
    if (header := stored.header_of(located(path))) is None:
        return None
    name, signal_s = header.record.name, header.unbroken_length / header.fs
    if header.in_strips and detector:
        voice.warn(f"{name} has signal only around its marks and pauses, so the detector sees no more")
        return None
    if header.unbroken_length >= header.length or (choices.seconds and choices.start_s + choices.seconds <= signal_s):
        return None
    if (detector or signal_first) and choices.start_s < signal_s:
        voice.warn(f"the signal ends early, at {signal_s:g} s; a start from there on gives the board's beats")
        return None
    refuse_signal_choices(header, choices, detector)
    held = (
        "signal only in strips"
        if header.in_strips
        else f"signal for {signal_s:.0f} s only"
        if signal_s
        else "no signal"
    )
    voice.note(f"using the board's own beats: {name} has {held}")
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
    covered = spans.merged(intervals.spans_of(found.notes, "covered"))
    beats = sources.listed(found, _LIST_HZ, [(a[1], b[0]) for a, b in itertools.pairwise(covered)])
    part = _part(choices, name.stem, beats, _LIST_HZ, "RR list", f"the list {name}")
    described = part.described | {"fs": None}
    return dataclasses.replace(
        part,
        described=described,
        detector=found.detector,
        started=found.started,
        notes=found.notes,
        own_events=found.events.copy,
    )


def _of_file(path: Path, choices: Choices, voice: Voice) -> Recording | Beats:
    table = readers.read(path, choices.decimal)
    flagged = choices.kind == "ecg" or choices.channel or choices.clock or choices.rr_unit or choices.bad
    if corrections.is_table(table) and not flagged:
        listed = corrections.of_table(table, event_column=choices.event_column)
        return _listed(table, listed, choices, voice)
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


def events(found: Recording | Beats, path: Path, choices: Choices, voice: Voice) -> list[Event]:
    """Return those that the choices name. If they name none, a fault in the recording's own costs only a warning."""
    if isinstance(found, Beats) and choices.event_column and (found.stored or found.record):
        raise UserError(f"there is no file {choices.events}, and {found.origin} has no columns; see --events own")
    try:
        within = found.signal.events if isinstance(found, Recording) else found.own_events
        return event_files.of_recording(located(path), within, choices)
    except UserError as error:
        if choices.events:
            raise
        voice.warn(f"the events are left out: {error}")
        return []


def corrections_beside(path: Path, name: str) -> Path:
    """Return where `uqrs review --edit` keeps the corrections of the recording of this name."""
    return located(path).with_name(corrections.file_name(name))


def corrected(found: Recording | Beats, path: Path | None, file: Path, setup: Setup, voice: Voice) -> Beats:
    """Put the beats of `file` in place of those of the recording at `path`. A detector runs only for the rest."""
    listed, name = corrections.read(file, found.fs), str(file)
    source = sources.of_recording(found, [], setup.title) if isinstance(found, Recording) else found
    own_fingerprint = fingerprint.of(located(path)) if path and listed.fingerprint else None
    pairing.refuse_another(listed, name, source, own_fingerprint)
    pairing.refuse_samples(listed, name)
    if (share := sources.share_covered(listed, sources.span_of(found))) < 1:
        source = sources.detected(found, setup)
    result, warnings = sources.corrected(source, listed, file.name), list(listed.warnings)
    if not own_fingerprint:
        warnings += pairing.misplaced(listed, source, source.recording.time_scale if source.recording else 1)
        warnings += pairing.partial(listed, source) if share == 1 else ()
    if share < 1:
        warnings.append(f"it covers {share:.0%} of the time, and the rest has the beats from {source.origin}")
    if later := corrections.later_save(file):
        warnings.append(f"{later.name} was saved after it, and differs")
    span = f"from {listed.time_s[0]:.1f} to {listed.time_s[-1]:.1f} s"
    voice.tell([f"using the {len(listed.time_s)} beats of {file}, {span}"], [f"{file}: {text}" for text in warnings])
    if not own_fingerprint and listed.recording not in (None, corrections.word(source.name)):
        voice.warn(f"{file} was saved for {listed.recording}, and this is {source.name}")
    return result
