import dataclasses
from argparse import ArgumentParser, Namespace
from array import array
from collections.abc import Iterable, Iterator
from pathlib import Path
from typing import Any

from uqrs.beats.beat import Beat
from uqrs_host.analysis import beats as sources
from uqrs_host.analysis import rates
from uqrs_host.analysis.detection import detect
from uqrs_host.cli import inputs, options, study
from uqrs_host.cli.rows import Name, print_rows
from uqrs_host.console import say, warn
from uqrs_host.errors import UserError
from uqrs_host.files.choices import NONE
from uqrs_host.files.events import Event, Follower, during
from uqrs_host.files.recording import Recording
from uqrs_host.files.writers import beat_table, edf_export, exports, output

EXAMPLES = ("mitdb/100 --runtime unix", "log.txt --fs 250 --rr kubios.txt", "night --beats night.beats.csv --edf a.edf")


def add_flags(parser: ArgumentParser) -> None:
    options.add_study(parser)
    options.add_detector(parser)
    options.add_parameters(parser)
    options.add_runtime(parser, "cpython")
    options.add_block(parser, "; the beats do not depend on it")
    options.add_beats(parser)
    options.add_events(parser, "give each beat its event, and the time since that began")
    parser.add_argument("--waves", action="store_true", help="add each beat's QRS onset, Q, S and QRS offset")
    parser.add_argument("--annotations", type=Path, metavar="NAME.EXT", help="also write a WFDB annotation file")
    options.add_rr(parser, "the RR intervals")
    parser.add_argument("--edf", type=Path, metavar="FILE", help="also write the signal with its beats as EDF+")


class _Kept:
    """What the exports need of each beat. The beats themselves would take too much memory in a long recording."""

    def __init__(self) -> None:
        self.samples, self.positions = array("q"), array("d")
        self.ends, self.intervals = array("d"), array("d")
        self.labels: list[str | None] = []
        self.summary = rates.Summary()

    def passing(self, beats: Iterable[Beat]) -> Iterator[Beat]:
        for beat in beats:
            self.summary.add(beat)
            self.samples.append(beat.index)
            self.positions.append(beat.position)
            self.labels.append(beat.label)
            if beat.rr_ms is not None:
                self.ends.append(beat.position)
                self.intervals.append(beat.rr_ms)
            yield beat


def _beats(args: Namespace) -> tuple[sources.Beats, Iterable[Beat]]:
    """Where they come from, and the beats. A detector's are given as it finds them."""
    setup = inputs.setup(args, runtime=options.runtime(args), block=args.block, waves=args.waves, labels=True)
    of_the_detector = bool(args.waves or args.set or args.block or args.runtime != "cpython")
    of_the_signal = bool(args.edf or args.fs or args.channel or args.time_scale != 1)
    found: Recording | sources.Beats
    if stored := inputs.stored_beats(args, of_the_detector or of_the_signal):
        found = sources.of_stored(stored)
        if of_the_detector or (args.edf and not (strips := inputs.signal_beside(args, found))):
            raise UserError(f"--edf, --waves, --set, --block and --runtime need the signal, and {stored.name} has none")
        found = dataclasses.replace(found, recording=strips) if args.edf else found
    else:
        found = inputs.recording(args)
    if file := inputs.beats_file(args, found.name):
        if of_the_detector:
            raise UserError("--beats takes the detector's place, so leave out --waves, --set, --block and --runtime")
        found = inputs.corrected(args, found, file)
    if isinstance(found, sources.Beats):
        return found, found.included()
    detected = (beat for beat, _ in beat_table.when_labelled(detect(found, setup)))
    return sources.of_recording(found, [], setup.title), detected


def _export(args: Namespace, source: sources.Beats, kept: _Kept, events: list[Event]) -> None:
    if args.annotations:
        named = during(events, source.start_s, source.stop_s) if args.events else []
        exports.write_annotations(args.annotations, kept.samples, source.fs, kept.labels, named)
    if args.rr:
        exports.write_rr(args.rr, kept.intervals)
    if args.rr_times:
        exports.write_timed_rr(args.rr_times, (end / source.fs for end in kept.ends), kept.intervals)
    if args.edf and source.recording:
        marks = zip(kept.positions, kept.labels, strict=True)
        for warning in edf_export.write_edf(args.edf, source.recording, marks, source.noted("excluded"), events):
            warn(warning)


def _row(beat: Beat, fs: float, follower: Follower | None) -> list[str]:
    cells = beat_table.labelled_row(beat, fs).split(",")
    if not follower:
        return cells
    event = follower.at(beat.position / fs)
    return cells + ([Name(event.name), beat_table.cell(beat.position / fs - event.onset_s, 4)] if event else ["", ""])


def report(args: Namespace) -> dict[str, Any]:
    output.check_new(args.annotations, args.rr, args.rr_times, args.edf)
    if args.annotations and not args.annotations.suffix:
        raise UserError(f"--annotations needs the annotator as an extension, such as {args.annotations}.qrs")
    (source, beats), kept = _beats(args), _Kept()
    events = inputs.events(args, source) if args.events or args.edf else []
    follower = Follower(events) if args.events not in (None, NONE) else None
    if follower and not events:
        warn(f"{source.name} has no events")
    columns = [*beat_table.labelled_header(args.waves).split(","), *(beat_table.EVENT_COLUMNS if follower else ())]
    print_rows(columns, (_row(beat, source.fs, follower) for beat in kept.passing(beats)), args.format)
    seconds = source.stop_s - source.start_s
    if not source.corrected_by:
        say(kept.summary.words(seconds))
    _export(args, source, kept, events)
    about = sources.provenance(source.detector) if args.format == "json" else {}
    return {**source.described, "beats": len(kept.samples), **kept.summary.figures(seconds), **about}


def run(args: Namespace) -> None:
    study.run(args, report, single_only=("annotations", "rr", "rr_times", "edf", "beats"))
