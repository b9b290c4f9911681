"""The beats that `uqrs hrv` works on: detected in an ECG, stored by a board, or from annotations or an RR list."""

import glob
import re
from argparse import Namespace
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from uqrs.beats.beat import Beat
from uqrs_host.analysis.detection import detect
from uqrs_host.cli import inputs
from uqrs_host.cli.console import say
from uqrs_host.errors import UserError
from uqrs_host.files import lists
from uqrs_host.files.annotations import (
    annotated_beats,
    beat_at,
    is_annotation_file,
    read_annotations,
)
from uqrs_host.files.recordings import located, open_source, wfdb_record
from uqrs_host.files.source import Source

_LIST_HZ = 1000
_ANNOTATORS = (".atr", ".qrs", ".wqrs", ".gqrs", ".xqrs", ".sqrs", ".qrsc", ".ann", ".ari")


@dataclass(frozen=True)
class Beats:
    name: str
    beats: list[Beat]
    fs: float
    start_s: float
    stop_s: float
    described: dict[str, Any]  # the first columns of a summary row
    reviewed: bool = False  # the labels are a database's reference, so timing has nothing to add


def _part(args: Namespace, name: str, beats: list[Beat], fs: float, kind: str, reviewed: bool = False) -> Beats:
    """What --start and --seconds leave."""
    end_s = beats[-1].position / fs if beats else 0.0
    if args.skip_s and args.skip_s >= end_s:
        raise UserError(f"--start {args.skip_s:g} is beyond the end: {name} lasts {end_s:.1f} s")
    stop_s = min(end_s, args.skip_s + args.seconds) if args.seconds else end_s
    beats = [beat for beat in beats if args.skip_s <= beat.position / fs <= stop_s]
    described = {
        "channel": kind,
        "fs": f"{fs:g}" if kind != "RR list" else None,
        "seconds": f"{stop_s - args.skip_s:.1f}",
    }
    return Beats(name, beats, fs, args.skip_s, stop_s, described, reviewed)


def _annotated(args: Namespace, record: Path, annotator: str) -> Beats:
    fs = args.fs or read_annotations(record, annotator).fs
    if not fs or not 0 < fs < 1e9:
        raise UserError(f"{record}.{annotator} states no sampling rate, nor does a header beside it; give --fs")
    beats = annotated_beats(record, annotator)
    say(f"using the {len(beats)} beats that {record.name}.{annotator} lists")
    return _part(args, record.name, beats, fs, annotator, annotator == "atr")


def _listed(args: Namespace, source: Source, found: lists.RrList) -> Beats:
    count = len(found.follows) if found.of_beats else found.follows.sum()
    for note in source.notes:
        say(note)
    say(f"read as {count} {found.read_as}; if it is an ECG, give {'--input ecg' if args.fs else '--fs'}")
    for warning in (*source.warnings, *found.warnings):
        say(f"warning: {warning}")
    columns = (found.time_s * _LIST_HZ, found.follows, found.labels, found.quality)
    beats = [beat_at(float(at), follows, label or None, int(q)) for at, follows, label, q in zip(*columns, strict=True)]
    return _part(args, source.plain_name.stem, beats, _LIST_HZ, "RR list")


def _detected(args: Namespace, source: Source | None = None) -> Beats:
    recording = inputs.recording(args, source)
    beats = [beat for beat, _ in detect(recording, inputs.setup(args, labels=True))]
    start_s, stop_s = recording.start / recording.fs, (recording.start + recording.length) / recording.fs
    return Beats(recording.name, beats, recording.fs, start_s, stop_s, inputs.described(recording))


def _annotations_alone(path: Path) -> Path | None:
    """The file that `path` is, or the only one of a record that has no signal."""
    if path.is_file() and (path.suffix in _ANNOTATORS or is_annotation_file(path)):
        return path
    if (record := wfdb_record(path)) is None:
        return None
    first = re.search(r"(?m)^\s*[^#\s]+\s+(\d+)", Path(f"{record}.hea").read_text("latin-1"))
    beside = [file for file in record.parent.glob(f"{glob.escape(record.name)}.*") if is_annotation_file(file)]
    return beside[0] if first and first[1] == "0" and len(beside) == 1 else None


def _would_be_a_list(args: Namespace, source: Source) -> bool:
    try:
        return bool(lists.read(source, inputs.choices(args), insist=True))
    except UserError:
        return False


def load(args: Namespace) -> Beats:
    """From the one file `args.recording`."""
    path = located(args.recording)
    wants_signal = args.input == "ecg" or args.detector is not None or args.channel is not None
    if wants_signal and (args.annotator or args.input == "rr"):
        raise UserError("--detector, --channel and --input ecg are for a signal; leave them out to read listed beats")
    if args.annotator:
        named = path.suffix == f".{args.annotator}"
        return _annotated(args, wfdb_record(path) or (path.with_suffix("") if named else path), args.annotator)
    if stored := inputs.stored_beats(args):
        start_s, stop_s = stored.start / stored.fs, (stored.start + stored.length) / stored.fs
        return Beats(stored.name, stored.beats, stored.fs, start_s, stop_s, stored.described())
    if wants_signal:
        return _detected(args)
    if annotations := _annotations_alone(path):
        return _annotated(args, annotations.with_suffix(""), annotations.suffix[1:])
    if args.input != "rr" and wfdb_record(path):
        return _detected(args)
    source = open_source(path)
    found = lists.read(source, inputs.choices(args), insist=args.input == "rr")
    if isinstance(found, lists.RrList) and (args.input or not args.fs or "samples" in found.read_as):
        return _listed(args, source, found)
    try:
        return _detected(args, source)
    except UserError as error:
        if "--fs" not in str(error) or not _would_be_a_list(args, source):
            raise
        raise UserError(f"{error}; if it lists RR intervals, give --input rr") from error
