from argparse import ArgumentParser, Namespace
from array import array
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from uqrs_host.analysis import rates
from uqrs_host.analysis.detection import detect
from uqrs_host.cli import inputs, options, study
from uqrs_host.cli.console import say
from uqrs_host.cli.rows import print_rows
from uqrs_host.errors import UserError
from uqrs_host.files import beat_table, exports, output

EXAMPLES = ("mitdb/100 --runtime unix", "log.txt --fs 250 --rr kubios.txt")


def add_flags(parser: ArgumentParser) -> None:
    options.add_study(parser)
    options.add_detector(parser)
    options.add_parameters(parser)
    options.add_runtime(parser, "cpython")
    options.add_block(parser, "; the beats do not depend on it")
    parser.add_argument("--waves", action="store_true", help="add each beat's QRS onset, Q, S and QRS offset")
    parser.add_argument("--annotations", type=Path, metavar="NAME.EXT", help="also write a WFDB annotation file")
    parser.add_argument("--rr", type=Path, metavar="FILE", help="also write the RR intervals as text for Kubios")


def report(args: Namespace) -> dict[str, Any]:
    setup = inputs.setup(args, runtime=options.runtime(args), block=args.block, waves=args.waves, labels=True)
    output.check_new(args.annotations, args.rr)
    if args.annotations and not args.annotations.suffix:
        raise UserError(f"--annotations needs the annotator as an extension, such as {args.annotations}.qrs")
    recording = inputs.recording(args)
    samples, intervals = array("q"), array("d")
    summary = rates.Summary()
    labels: list[str | None] = []

    def rows() -> Iterator[list[str]]:
        for beat, _ in beat_table.when_labelled(detect(recording, setup)):
            summary.add(beat)
            samples.append(beat.index)
            labels.append(beat.label)
            if beat.rr_ms is not None:
                intervals.append(beat.rr_ms)
            yield beat_table.labelled_row(beat, recording.fs).split(",")

    print_rows(beat_table.labelled_header(args.waves).split(","), rows(), args.format)
    seconds = recording.length / recording.fs
    say(summary.words(seconds))
    if args.annotations:
        exports.write_annotations(args.annotations, samples, recording.fs, labels)
    if args.rr:
        exports.write_rr(args.rr, intervals)
    return {**inputs.described(recording), "beats": len(samples), **summary.figures(seconds)}


def run(args: Namespace) -> None:
    study.run(args, report, single_only=("annotations", "rr"))
