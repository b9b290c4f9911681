import math
import sys
from argparse import ArgumentParser, Namespace

import numpy as np

from uqrs.kernels.counts import shorts
from uqrs.synthetic import Heart
from uqrs_host import physionet
from uqrs_host.analysis.detection import Reported, Setup, detect
from uqrs_host.cache import find_data
from uqrs_host.cli import options
from uqrs_host.console import say
from uqrs_host.errors import UserError, one_line
from uqrs_host.files.annotations import Labels, read_labels
from uqrs_host.files.conditioning import conditioned
from uqrs_host.files.recording import Signal
from uqrs_host.files.recordings import Choices, Recording, open_recording
from uqrs_host.files.writers import beat_table
from uqrs_host.runtimes import interpreters
from uqrs_host.scoring import score_table
from uqrs_host.scoring.evaluation import score_beats

EXAMPLES = ("", "--runtime ulab")
_RECORD = "mitdb/100"
_SYNTHETIC_HZ = 250
_TERMINAL_ROWS = 5


def add_flags(parser: ArgumentParser) -> None:
    options.add_detector(parser)
    options.add_runtime(parser, "unix, or cpython where that has no build")
    parser.set_defaults(runtime=None)
    parser.add_argument(
        "--seconds", type=options.at_least(float, 1), default=60, metavar="S", help="of signal (default: 60)"
    )
    text = f"print only the first N beats (default: {_TERMINAL_ROWS} on a terminal, and all in a pipe)"
    parser.add_argument("--rows", type=options.at_least(int, 1), metavar="N", help=text)


def _source(seconds: float) -> tuple[Recording, Labels]:
    try:
        record = find_data(_RECORD) or physionet.fetch(_RECORD, physionet.BRIEF_S)
    except (UserError, OSError) as error:  # the cache may be read-only
        say(one_line(error))
        say(f"MIT-BIH record 100 is not here (`uqrs download {_RECORD}` gets it), so this is a synthetic ECG.")
        return _synthetic(seconds)
    say(f"The first {seconds:g} s of MIT-BIH record 100.")
    return open_recording(record, Choices(seconds=seconds)), read_labels(record)


def _synthetic(seconds: float) -> tuple[Recording, Labels]:
    heart, counts = Heart(_SYNTHETIC_HZ), shorts(round(seconds * _SYNTHETIC_HZ))
    heart.fill(counts, len(counts))
    signal = Signal(_SYNTHETIC_HZ, lambda: iter([np.array(counts, dtype=float)]), "ECG")
    return conditioned("synthetic", signal, None), Labels(np.array(heart.beats(len(counts))))


def run(args: Namespace) -> None:
    if not args.runtime:
        args.runtime = "unix" if interpreters.has_unix_port() else "cpython"
        if args.runtime == "cpython":
            say("MicroPython's Unix port has no build for this system; --runtime pico emulates a whole board.")
    setup = Setup(args.detector, options.runtime(args), block=8)
    recording, labels = _source(args.seconds)
    say(f"The firmware's code runs on the {args.runtime} runtime.")
    most_rows = args.rows or (_TERMINAL_ROWS if sys.stdout.isatty() else math.inf)
    beats: list[Reported] = []
    for beat, fed in detect(recording, setup):
        if not beats:
            print(beat_table.COLUMNS)
        beats.append((beat, fed))
        if len(beats) <= most_rows:
            print(beat_table.row(beat, recording.fs), flush=True)
    if len(beats) > most_rows:
        print(f"... and {len(beats) - most_rows} more")
    score_table.show([score_beats(recording, labels, beats)])
