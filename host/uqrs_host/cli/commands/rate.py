from argparse import ArgumentParser, Namespace
from collections import Counter
from collections.abc import Iterable, Iterator
from typing import Any

from uqrs_host import progress
from uqrs_host.analysis import rates
from uqrs_host.analysis.beats import provenance
from uqrs_host.cli import inputs, options, study
from uqrs_host.cli.rows import print_rows
from uqrs_host.console import say
from uqrs_host.files.writers import beat_table

EXAMPLES = ("nstdb/118e06", "study -o rates.csv")
COLUMNS = ("time_s", "bpm", "status", "quality", "breaths_per_min")


def add_flags(parser: ArgumentParser) -> None:
    options.add_study(parser)
    options.add_detector(parser)
    options.add_parameters(parser)


def report(args: Namespace) -> dict[str, Any]:
    readings: Iterable[Any]
    if stored := inputs.stored_beats(args):
        readings, summary = stored.readings, stored.described()
        detector = stored.detector
    else:
        setup, recording = inputs.setup(args), inputs.recording(args)
        seconds = recording.length / recording.fs * recording.time_scale
        readings = rates.readings(recording, setup.detector, True, setup.parameters)
        readings = progress.tracked(readings, "detecting", seconds, lambda _: 1)
        summary, detector = recording.described(), setup.title
    seen: Counter[str] = Counter()
    sums = {"bpm": 0.0, "breaths": 0.0}
    causes: Counter[str] = Counter()

    def rows() -> Iterator[list[object]]:
        for r in readings:
            seen["seconds"] += 1
            for key in sums:
                seen[key] += getattr(r, key) is not None
                sums[key] += getattr(r, key) or 0
            causes.update([r.cause] if r.cause else [])
            time_s = f"{r.time_s:.3f}".rstrip("0").rstrip(".")
            yield [time_s, beat_table.cell(r.bpm), r.state, r.quality, beat_table.cell(r.breaths)]

    print_rows(COLUMNS, rows(), args.format)
    shown = 100 * seen["bpm"] / max(1, seen["seconds"])
    cause = max(causes, key=causes.__getitem__, default=None)
    say(f"a rate is shown {shown:.0f}% of the time" + (f"; the commonest cause of none is {cause}" * bool(cause)))
    bpm, breaths = (sums[key] / seen[key] if seen[key] else None for key in sums)
    about = provenance(detector) if args.format == "json" else {}
    return {**summary, "mean_bpm": bpm, "shown_percent": shown, "breaths_per_min": breaths, "cause": cause, **about}


def run(args: Namespace) -> None:
    study.run(args, report)
