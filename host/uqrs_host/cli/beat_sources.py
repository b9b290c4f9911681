"""The beats that a command works on: detected in an ECG, stored by a board, or from annotations or an RR list.

--beats puts corrected ones in their place.
"""

import dataclasses
import glob
import re
from argparse import ArgumentParser, Namespace
from pathlib import Path

from uqrs.beats.beat import Beat
from uqrs_host.analysis import beats as sources
from uqrs_host.analysis.beats import Beats
from uqrs_host.analysis.detection import Shown, detect
from uqrs_host.cli import inputs, options
from uqrs_host.cli.console import say
from uqrs_host.errors import UserError
from uqrs_host.files import lists
from uqrs_host.files.annotations import annotated_beats, is_annotation_file, read_annotations, start_of_record
from uqrs_host.files.lists import corrections
from uqrs_host.files.recordings import located, open_source, wfdb_record
from uqrs_host.files.source import Source

_LIST_HZ = 1000
_ANNOTATORS = (".atr", ".qrs", ".wqrs", ".gqrs", ".xqrs", ".sqrs", ".qrsc", ".ann", ".ari")


def add_flags(parser: ArgumentParser) -> None:
    options.add_detector(parser)
    options.add_parameters(parser)
    options.add_beats(parser)
    parser.add_argument("--annotator", metavar="EXT", help="take the beats from the record's annotation file")
    parser.add_argument("--input", choices=("ecg", "rr"), help="what the file holds (default: by its content)")
    text = "how to find ectopic beats (default: both; an .atr file's labels alone)"
    parser.add_argument("--by", choices=("labels", "timing"), help=text)


def _part(args: Namespace, name: str, beats: list[Beat], fs: float, kind: str, origin: str) -> Beats:
    """What --start and --seconds leave."""
    end_s = beats[-1].position / fs if beats else 0.0
    if args.skip_s and args.skip_s >= end_s:
        raise UserError(f"--start {args.skip_s:g} is beyond the end: {name} lasts {end_s:.1f} s")
    stop_s = min(end_s, args.skip_s + args.seconds) if args.seconds else end_s
    described = {
        "channel": kind,
        "fs": f"{fs:g}" if kind != "RR list" else None,
        "seconds": f"{stop_s - args.skip_s:.1f}",
    }
    return Beats(name, beats, fs, args.skip_s, stop_s, described, origin, cut_short=stop_s < end_s)


def _annotated(args: Namespace, record: Path, annotator: str) -> Beats:
    fs = args.fs or read_annotations(record, annotator).fs
    if not fs or not 0 < fs < 1e9:
        raise UserError(f"{record}.{annotator} states no sampling rate, nor does a header beside it; give --fs")
    beats = annotated_beats(record, annotator)
    say(f"using the {len(beats)} beats that {record.name}.{annotator} lists")
    part = _part(args, record.name, beats, fs, annotator, f"the annotations {record.name}.{annotator}")
    return dataclasses.replace(part, reviewed=annotator == "atr", started=start_of_record(record), record=record)


def _listed(args: Namespace, source: Source, found: lists.RrList) -> Beats:
    count = len(found.follows) if found.of_beats else found.follows.sum()
    for note in source.notes:
        say(note)
    say(f"read as {count} {found.read_as}; if it is an ECG, give {'--input ecg' if args.fs else '--fs'}")
    for warning in (*source.warnings, *found.warnings):
        say(f"warning: {warning}")
    origin = f"the list {source.plain_name}"
    part = _part(args, source.plain_name.stem, sources.listed(found, _LIST_HZ), _LIST_HZ, "RR list", origin)
    return dataclasses.replace(part, detector=found.detector, started=found.started, notes=found.notes)


def _detected(args: Namespace, shown: Shown, source: Source | None = None) -> Beats:
    recording = inputs.recording(args, source)
    setup = inputs.setup(args, labels=True, breathing=shown is not None)
    found = () if args.beats and shown is None else detect(recording, setup, shown)
    return sources.of_recording(recording, [beat for beat, _ in found], setup.title)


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


def uncorrected(args: Namespace, shown: Shown = None) -> Beats:
    """From the one file `args.recording`. If a detector runs, `shown` gets what a monitor would show."""
    path = located(args.recording)
    wants_signal = args.input == "ecg" or args.detector is not None or args.channel is not None
    if wants_signal and (args.annotator or args.input == "rr"):
        raise UserError("--detector, --channel and --input ecg are for a signal; leave them out to read listed beats")
    if args.annotator:
        named = path.suffix == f".{args.annotator}"
        return _annotated(args, wfdb_record(path) or (path.with_suffix("") if named else path), args.annotator)
    if stored := inputs.stored_beats(args):
        return sources.of_stored(stored)
    if wants_signal:
        return _detected(args, shown)
    if annotations := _annotations_alone(path):
        return _annotated(args, annotations.with_suffix(""), annotations.suffix[1:])
    if args.input != "rr" and wfdb_record(path):
        return _detected(args, shown)
    source = open_source(path)
    found = lists.read(source, inputs.choices(args), insist=args.input == "rr")
    if isinstance(found, lists.RrList) and (args.input or not args.fs or "samples" in found.read_as):
        return _listed(args, source, found)
    try:
        return _detected(args, shown, source)
    except UserError as error:
        if "--fs" not in str(error) or not _would_be_a_list(args, source):
            raise
        raise UserError(f"{error}; if it lists RR intervals, give --input rr") from error


def corrected(args: Namespace, source: Beats) -> Beats:
    """With the beats of --beats, if that is given."""
    if args.beats is None:
        return source
    found = lists.read_beats(args.beats, source.fs)
    result = sources.corrected(source, found, args.beats.name)
    say(f"using the {len(found.time_s)} beats of {args.beats}, from {found.time_s[0]:.1f} to {found.time_s[-1]:.1f} s")
    for warning in found.warnings:
        say(f"warning: {args.beats}: {warning}")
    if found.recording not in (None, corrections.word(source.name)):
        say(f"warning: {args.beats} was saved for {found.recording}, and this is {source.name}")
    return result
