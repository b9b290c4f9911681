from argparse import ArgumentParser, Namespace
from functools import partial
from pathlib import Path

from uqrs_host import progress
from uqrs_host.cli import inputs, options
from uqrs_host.errors import UserError
from uqrs_host.files.recordings import located
from uqrs_host.scoring import score_table, trigger_scores
from uqrs_host.scoring.beat_scores import EC57_START_S
from uqrs_host.scoring.evaluation import Evaluation, labelled_records, on_all_cores

EXAMPLES = ("mitdb", "mitdb/100 mitdb/203 --detector swt --format csv", "mitdb/100 --trigger")


def add_flags(parser: ArgumentParser) -> None:
    parser.add_argument("records", type=Path, nargs="+", metavar="FOLDER|RECORD")
    options.add_reading(parser)
    options.add_detector(parser)
    options.add_parameters(parser)
    options.add_runtime(parser, "cpython")
    options.add_block(parser, ", which the reporting delay includes (default: 20 ms on cpython, else 80)")
    options.add_scoring(parser)
    parser.add_argument("--trigger", action="store_true", help="score the trigger's pulses, and not the beats")
    parser.add_argument(
        "--jobs", type=options.at_least(int, 1), metavar="N", help="processes (default: one for each core)"
    )


def run(args: Namespace) -> None:
    if args.trigger and args.block:
        raise UserError("--block does not go with --trigger, which takes each sample as it comes")
    records = labelled_records(map(located, args.records), args.annotator)
    setup = inputs.setup(args, runtime=options.runtime(args), block=args.block)
    evaluation = Evaluation(setup, inputs.choices(args), EC57_START_S * args.ec57, args.annotator, whole=True)
    if not args.trigger:
        score_table.show(
            progress.counted("scoring", evaluation.each(records, args.jobs), len(records)), args.format, setup.title
        )
        return
    scores = progress.counted(
        "scoring", on_all_cores(partial(trigger_scores.one, evaluation), records, args.jobs), len(records)
    )
    score_table.show_rows(
        [score.figures() for score in (*scores, trigger_scores.gross(scores))], args.format, setup.title
    )
