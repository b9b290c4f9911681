"""The beats that `uqrs hrv` works on: detected in an ECG, stored by a board, or from annotations or an RR list."""

from argparse import Namespace
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from uqrs.beats.beat import Beat
from uqrs_host.analysis.detection import detect
from uqrs_host.cli import inputs
from uqrs_host.cli.console import say
from uqrs_host.errors import UserError
from uqrs_host.files import rr_lists
from uqrs_host.files.annotations import (
    annotated_beats,
    beat_at,
    read_annotations,
)
from uqrs_host.files.recordings import located, wfdb_record
from uqrs_host.files.source import STANDARD_INPUT, Source, opened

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


def _listed(args: Namespace, source: Source) -> Beats | None:
    found = rr_lists.read(source, inputs.choices(args).decimal, args.time_scale, insist=args.input == "rr")
    if found is None:
        return None
    say(f"read as {found.follows.sum()} RR intervals in {found.unit}; if it is an ECG, give --fs")
    columns = (found.time_s * _LIST_HZ, found.follows, found.labels, found.quality)
    beats = [beat_at(float(at), follows, label or None, int(q)) for at, follows, label, q in zip(*columns, strict=True)]
    return _part(args, source.plain_name.stem, beats, _LIST_HZ, "RR list")


def _detected(args: Namespace) -> Beats:
    recording = inputs.recording(args)
    beats = [beat for beat, _ in detect(recording, inputs.setup(args, labels=True))]
    start_s, stop_s = recording.start / recording.fs, (recording.start + recording.length) / recording.fs
    return Beats(recording.name, beats, recording.fs, start_s, stop_s, inputs.described(recording))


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
    if path.suffix in _ANNOTATORS and path.is_file():
        return _annotated(args, path.with_suffix(""), path.suffix[1:])
    readable = path == STANDARD_INPUT or path.is_fifo() or path.is_file()
    if args.input != "rr" and (args.fs or wfdb_record(path) or not readable):
        return _detected(args)
    source = opened(path)
    if listed := _listed(args, source):
        return listed
    once = path == STANDARD_INPUT or path.is_fifo()  # a stream is used up, and its copy stands in
    try:
        return _detected(Namespace(**vars(args) | {"recording": source.path}) if once else args)
    except UserError as error:
        if "--fs" not in str(error):
            raise
        raise UserError(f"{error}; if it lists RR intervals, give --input rr") from error
