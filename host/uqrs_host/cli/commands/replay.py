import contextlib
from argparse import ArgumentParser, Namespace

import numpy as np
from rich.console import Console
from rich.progress import Progress

from uqrs_host.analysis.detection import Setup, detect, in_own_rate
from uqrs_host.board.client import Board
from uqrs_host.board.transport import Port
from uqrs_host.cli import inputs, options
from uqrs_host.console import say
from uqrs_host.errors import UserError
from uqrs_host.files.annotations import Labels, labels_of
from uqrs_host.scoring import score_table
from uqrs_host.scoring.beat_scores import EC57_START_S
from uqrs_host.scoring.evaluation import score_beats

EXAMPLES = ("mitdb/100 --port /dev/ttyACM0 --seconds 60",)


def add_flags(parser: ArgumentParser) -> None:
    options.add_recording(parser)
    options.add_detector(parser, "the board's")
    options.add_runtime(parser, None, port=True)
    options.add_scoring(parser)


def run(args: Namespace) -> None:
    runtime = options.runtime(args)
    recording = inputs.recording(args)
    labels = labels_of(recording.signal, args.annotator)
    console = Console(stderr=True)
    beats = []
    with (
        Board(
            runtime.start({"frontend": "replay", "detector": args.detector}) if args.runtime else Port(args.port)
        ) as board,
        Progress(console=console, transient=True, disable=not console.is_terminal) as progress,
    ):
        hello = board.ask("hello")
        own = hello["detector"]
        board.set_clock()
        if labels is None and not args.detector and own.startswith("own-"):
            raise UserError(f"the board runs your own detector {own}; to compare it, name its file with --detector")
        if "tuned" in hello and args.detector in (None, own):
            if labels is None:
                raise UserError(f"the board's {own} has parameters of its own, so scoring it needs a labelled record")
            say(f"the board's {own} runs with the parameters in its settings")
        task = progress.add_task("replaying", total=recording.length)
        try:
            replay = board.replay(recording.pieces(), recording.detector_rate, args.detector)
            for beat, fed in in_own_rate(recording, replay, recording.detector_rate):
                beats.append((beat, fed))
                progress.update(task, completed=fed)
        finally:
            with contextlib.suppress(UserError):  # leave the board as it was, if it is still there
                if args.detector:
                    board.command(f"detector {own}")  # for which it may restart, and miss what is sent meanwhile
                board.send("live")
        lost = board.reader.missing
    say(
        f"{len(beats)} beats came back"
        + f"; {lost} lines were damaged or lost, and beats among them count as missed" * bool(lost)
    )
    if labels is None:
        say("There are no reference labels, so the board is scored against the same detector on this computer.")
        labels = Labels(np.array([b.index for b, _ in detect(recording, Setup(args.detector or own))], dtype=np.int64))
    score_table.show(
        [score_beats(recording, labels, beats, EC57_START_S * args.ec57)],
        args.format,
        args.detector or hello["detector"],
    )
