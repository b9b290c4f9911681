import dataclasses
from argparse import ArgumentParser, Namespace
from pathlib import Path

import numpy as np

from uqrs_host import load
from uqrs_host.analysis import beats as sources
from uqrs_host.analysis.detection import Reported, detect
from uqrs_host.analysis.tracing import trace_detector
from uqrs_host.cli import inputs, options, study
from uqrs_host.cli.rows import print_rows
from uqrs_host.console import say
from uqrs_host.errors import UserError
from uqrs_host.files.annotations import labels_of
from uqrs_host.files.recordings import located
from uqrs_host.files.writers import output
from uqrs_host.holter import stored
from uqrs_host.scoring.evaluation import score_beats
from uqrs_host.views import beats, canvas, overview, stages

EXAMPLES = ("mitdb/203 --start 60 -o beats.png", "mitdb/100 --detector swt --stages")
_USUAL_S = 10
_LONGEST_STRIP_S = 120  # a longer view of a recording in strips shows the rate


def add_flags(parser: ArgumentParser) -> None:
    options.add_recording(parser)
    options.add_detector(parser)
    options.add_parameters(parser)
    options.add_beats(parser)
    options.add_events(parser, "show these events, in place of its marks, EDF+ annotations and the file beside it")
    kind = parser.add_mutually_exclusive_group()
    kind.add_argument("--stages", action="store_true", help="each stage and threshold of the detector")
    kind.add_argument("--errors", action="store_true", help="a sheet of the false and missed beats")
    kind.add_argument("--spectrum", action="store_true", help="the power spectrum before and after filtering")
    parser.add_argument(
        "--start", type=options.at_least(float, 0), default=0, metavar="S", help="where the view starts"
    )
    parser.add_argument(
        "--length", type=options.at_least(float, 0.5), metavar="S", help="of the view (default: 10; spectrum: 60)"
    )
    parser.add_argument("-o", "--output", type=Path, metavar="FILE", help="save as PNG, SVG or PDF, or --stages as CSV")


def _drew_boards_beats(args: Namespace) -> bool:
    """Draw them, and return True, if the view reaches beyond a pulled recording's unbroken signal."""
    header = stored.header_of(located(args.recording))
    if header is None or header.unbroken_length >= header.length or (header.in_strips and args.detector):
        return False
    if args.start + (args.length or 0) < header.unbroken_length / header.fs:
        say(f"{header.record.name} has beats beyond its signal; --length {header.length / header.fs:.0f} shows all")
        return False
    for flag in ("stages", "errors", "spectrum"):
        if getattr(args, flag):
            raise UserError(f"--{flag} needs the signal, and {header.record.name} has only the board's beats here")
    load.refuse_signal_choices(header, inputs.choices(args), args.detector)
    whole = stored.read(header).during(0, args.seconds)
    source = sources.of_stored(whole)
    if file := inputs.beats_file(args, source.name):
        source = inputs.corrected(args, source, file)
    part = dataclasses.replace(whole, beats=source.included()).during(args.start, args.length)
    events, length_s = inputs.events(args, source), args.length or _USUAL_S
    strips = inputs.signal_beside(args, source) if header.in_strips and length_s <= _LONGEST_STRIP_S else None
    if strips and np.isfinite(strips.samples(part.start, part.start + round(length_s * part.fs))).any():
        indices, labels = np.array([beat.index for beat in part.beats], np.int64), [beat.label for beat in part.beats]
        findings = beats.Findings(strips, source.origin, indices, None, labels, source.noted("excluded"), events)
        figure = beats.draw(findings, args.start, length_s)
    else:
        figure = overview.draw(part, source.origin, events)
    canvas.finish(figure, args.output, "beats", part.name)
    return True


def run(args: Namespace) -> None:
    setup = inputs.setup(args, labels=True)
    if args.beats and (args.stages or args.spectrum):
        raise UserError("--stages and --spectrum show the detector's own work, so leave out --beats")
    if _drew_boards_beats(args):
        return
    recording = inputs.recording(args)
    duration = recording.length / recording.fs
    if args.start > duration - 0.1:
        raise UserError(f"--start {args.start:g} is beyond the end: {recording.name} lasts {duration:.1f} s")
    labels = labels_of(recording.signal)
    if args.errors and labels is None:
        raise UserError(
            f"--errors needs reference labels (a WFDB record with an .atr file), and {recording.name} has none"
        )
    start, stop = args.start, min(duration, args.start + (args.length or (60 if args.spectrum else _USUAL_S)))
    if args.stages and args.output and args.output.suffix.lower() == ".csv":
        output.check_new(args.output)
        trace = trace_detector(recording, setup, start, stop)
        with study.printing_to(args.output):
            print_rows(("curve", "time_s", "value"), trace.rows(start, stop))
        return
    file = None if args.stages or args.spectrum else inputs.beats_file(args, recording.name)
    source = inputs.corrected(args, recording, file) if file else sources.of_recording(recording, [], setup.title)
    found: list[Reported] = [(b, None) for b in source.included()] if file else list(detect(recording, setup))
    indices = np.array([beat.index for beat, _ in found], dtype=np.int64)
    score = score_beats(recording, labels, found) if labels else None
    title, classes = source.corrected_by or setup.title, [beat.label for beat, _ in found]
    findings = beats.Findings(
        recording, title, indices, score, classes, source.noted("excluded"), inputs.events(args, source)
    )

    if args.errors:
        kind, figure = "errors", beats.draw_errors(findings, start)
    elif args.stages:
        kind, figure = (
            "stages",
            stages.draw_stages(findings, trace_detector(recording, setup, start, stop), start, stop),
        )
    elif args.spectrum:
        trace = trace_detector(recording, setup, start, stop)
        kind, figure = "spectrum", stages.draw_spectrum(findings, trace, start, stop, beats.unit(recording))
        print(figure.get_label())
    else:
        kind, figure = "beats", beats.draw(findings, start, stop - start)
    canvas.finish(figure, args.output, kind, recording.name)
