from argparse import ArgumentParser, Namespace
from pathlib import Path

from rich.console import Console
from rich.progress import track

from uqrs_host.analysis.detection import Setup
from uqrs_host.cli import inputs, options
from uqrs_host.files.recordings import located
from uqrs_host.scoring import score_table
from uqrs_host.scoring.beat_scores import EC57_START_S
from uqrs_host.scoring.evaluation import Evaluation, labelled_records

EXAMPLES = ("mitdb", "mitdb/100 mitdb/203 --detector swt --format csv")


def add_flags(parser: ArgumentParser) -> None:
    parser.add_argument("records", type=Path, nargs="+", metavar="FOLDER|RECORD")
    options.add_reading(parser)
    options.add_detector(parser)
    options.add_runtime(parser, "cpython")
    options.add_block(parser, ", which the reporting delay includes (default: 20 ms on cpython, else 80)")
    options.add_scoring(parser)
    parser.add_argument(
        "--jobs", type=options.at_least(int, 1), metavar="N", help="processes (default: one for each core)"
    )


def run(args: Namespace) -> None:
    records = labelled_records(map(located, args.records), args.annotator)
    setup = Setup(args.detector, options.runtime(args), args.block)
    evaluation = Evaluation(setup, inputs.choices(args), EC57_START_S * args.ec57, args.annotator, whole=True)
    console = Console(stderr=True)
    scores = track(
        evaluation.each(records, args.jobs),
        "scoring",
        len(records),
        auto_refresh=False,  # a refresh thread would be running while the workers fork
        console=console,
        transient=True,
        disable=not console.is_terminal,
    )
    score_table.show(list(scores), args.format)
