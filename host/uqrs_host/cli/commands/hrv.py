import json
from argparse import ArgumentParser, Namespace
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from uqrs_host.analysis import hrv, hrv_words
from uqrs_host.analysis.beats import Beats, provenance
from uqrs_host.cli import inputs, options, study
from uqrs_host.cli.rows import print_rows
from uqrs_host.console import say, warn
from uqrs_host.errors import UserError
from uqrs_host.files.writers import beat_table, exports, output

EXAMPLES = ("mitdb/100 --plot hrv.png", "mitdb/100 --window 300 --format csv", "night --beats night.beats.csv")


def add_flags(parser: ArgumentParser) -> None:
    options.add_study(parser, formats=("table", "csv", "json"))
    options.add_beat_sources(parser)
    parser.add_argument(
        "--window", type=options.at_least(float, 1), metavar="S", help="a row of figures for each S seconds"
    )
    text = "show or save a tachogram and a Poincaré plot; with --window, the trend"
    parser.add_argument("--plot", nargs="?", const="", metavar="FILE", help=text)
    options.add_rr(parser, "the intervals that were kept")


def _print(args: Namespace, figures: dict[str, Any], about: dict[str, Any]) -> None:
    texts = {key: beat_table.cell(value, 0 if isinstance(value, int) else 2) for key, value in figures.items()}
    if args.format == "json":
        print(json.dumps(figures | about, indent=2))
    elif args.format == "csv":
        print(",".join(texts), ",".join(texts.values()), sep="\n")
    else:
        for key in hrv_words.NAMES:
            name, unit = hrv_words.named(key, args.time_scale)
            print(f"{name:<25}{texts[key] or '-':>10} {unit}".rstrip())


def _windows(source: Beats, series: hrv.Intervals, length_s: float) -> Iterator[dict[str, Any]]:
    for start_s, stop_s, part in hrv.windows(series, source.start_s, source.stop_s, length_s):
        figures = hrv.figures(part) if part.kept.sum() >= hrv.FEWEST else hrv.counts(part)
        yield {"start_s": start_s, "end_s": stop_s, **figures}


def report(args: Namespace) -> dict[str, Any]:
    output.check_new(args.rr, args.rr_times)
    source = inputs.corrected(args, inputs.uncorrected(args))
    series = hrv.intervals_of(source, args.by, args.time_scale)
    if series.kept.sum() < hrv.FEWEST:
        raise UserError(
            f"{source.name} has {series.kept.sum()} usable RR intervals, too few for HRV; see `uqrs review`"
        )
    figures = hrv.figures(series)
    if figures["lf_ms2"] is None:
        say(hrv_words.no_spectrum(series))
    for warning in hrv_words.warnings(series, figures):
        warn(warning)
    about = provenance(source.detector, source.corrected_by) if args.format == "json" else {}
    windows = list(_windows(source, series, args.window)) if args.window else []
    if windows:
        rows = ([f"{w['start_s']:.1f}", f"{w['end_s']:.1f}", *map(w.get, hrv_words.NAMES)] for w in windows)
        print_rows(["start_s", "end_s", *hrv_words.NAMES], rows, args.format, about)
    else:
        _print(args, figures, about)
    if args.rr:
        exports.write_rr(args.rr, series.rr_ms[series.kept])
    if args.rr_times:
        exports.write_timed_rr(args.rr_times, series.time_s[series.kept], series.rr_ms[series.kept])
    if args.plot is not None:
        from uqrs_host.views import canvas, variability

        if windows:
            figure = variability.draw_trend(source, windows, args.window, args.time_scale)
        else:
            figure = variability.draw(source, series)
        canvas.finish(figure, Path(args.plot) if args.plot else None, "hrv", source.name)
    return {**source.described, **figures, **about}


def run(args: Namespace) -> None:
    study.run(args, report, single_only=("rr", "rr_times", "plot", "beats"))
