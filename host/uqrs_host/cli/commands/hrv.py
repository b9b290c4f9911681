import json
from argparse import ArgumentParser, Namespace
from pathlib import Path
from typing import Any

from uqrs_host.analysis import beats as sources
from uqrs_host.analysis import hrv, hrv_rows, hrv_words
from uqrs_host.analysis.beats import Beats
from uqrs_host.analysis.hrv_rows import Row
from uqrs_host.cli import inputs, options, study
from uqrs_host.cli.rows import Name, print_rows
from uqrs_host.console import say, warnings_kept
from uqrs_host.errors import UserError
from uqrs_host.files.choices import NONE
from uqrs_host.files.events import Event
from uqrs_host.files.recording import Recording
from uqrs_host.files.writers import beat_table, exports, output

EXAMPLES = ("mitdb/100 --plot hrv.png", "mitdb/100 --window 300 --format csv", "study --events own -o hrv.csv")
_TIME_DIGITS = {"start_s": 1, "end_s": 1, "onset_s": 3, "duration_s": 3}


def add_flags(parser: ArgumentParser) -> None:
    options.add_study(parser, formats=("table", "csv", "json"))
    options.add_beat_sources(parser)
    options.add_events(parser, "a row for each event that has a length")
    options.add_bands(parser)
    parser.add_argument(
        "--window", type=options.at_least(float, 1), metavar="S", help="a row of figures for each S seconds"
    )
    text = "show or save a tachogram and a Poincaré plot; with --window, the trend"
    parser.add_argument("--plot", nargs="?", const="", metavar="FILE", help=text)
    options.add_rr(parser, "the intervals that were kept")


def _cells(row: Row, of_file: list[str]) -> Row:
    """Each row gets the warnings about its file before its own."""
    times = {key: beat_table.cell(row[key], digits) for key, digits in _TIME_DIGITS.items() if key in row}
    name = {"event": Name(row["event"])} if "event" in row else {}
    return row | times | name | {"warnings": " | ".join([*of_file, *row["warnings"]])}


def _print_whole(args: Namespace, series: hrv.Intervals, row: Row, about: dict[str, Any]) -> None:
    if args.format == "json":
        print(json.dumps(row | about | {"warnings": row["warnings"] or None}, indent=2))
    elif args.format == "csv":
        print_rows(list(row), [list(row.values())])
    else:
        for key in hrv_words.NAMES:
            name, unit = hrv_words.named(key, series)
            text = beat_table.cell(row[key], 0 if isinstance(row[key], int) else 2)
            print(f"{name:<25}{text or '-':>10} {unit}".rstrip())


def _print_parts(args: Namespace, rows: list[Row], of_file: list[str], about: dict[str, Any]) -> list[Row]:
    """Print a row for each window or event, and return their cells."""
    cells = [_cells(row, of_file) for row in rows]
    keys = ("event", "onset_s", "duration_s", "start_s", "end_s", *hrv_words.NAMES, "warnings")
    columns = [key for key in keys if key in cells[0]]
    print_rows(columns, ([row[key] for key in columns] for row in cells), args.format, about)
    if warned := sum(bool(row["warnings"]) for row in rows):
        say(f"{warned} of {len(rows)} rows have a warning, in their last column")
    return cells


def _about(args: Namespace, source: Beats) -> dict[str, Any]:
    return sources.provenance(source.detector, source.corrected_by) if args.format == "json" else {}


def _by_event(args: Namespace, whole: Recording | Beats, events: list[Event], of_file: list[str]) -> list[Row]:
    setup = inputs.setup(args, labels=True, breathing=True)
    source = sources.of_recording(whole, [], setup.title) if isinstance(whole, Recording) else whole
    method = hrv_rows.Method(args.by, args.time_scale, args.bands)
    if not (rows := list(hrv_rows.of_events(events, whole, setup, method, args.window))):
        raise UserError(f"{source.name} has {hrv_rows.none_to_analyse(events)}")
    about = _about(args, source)
    return [source.described | row | about for row in _print_parts(args, rows, of_file, about)]


def _export(args: Namespace, source: Beats, series: hrv.Intervals, windows: list[Row]) -> None:
    if args.rr:
        exports.write_rr(args.rr, series.rr_ms[series.kept])
    if args.rr_times:
        exports.write_timed_rr(args.rr_times, series.time_s[series.kept], series.rr_ms[series.kept])
    if args.plot is not None:
        from uqrs_host.views import canvas, variability

        if windows:
            figure = variability.draw_trend(source, series, windows, args.window)
        else:
            figure = variability.draw(source, series)
        canvas.finish(figure, Path(args.plot) if args.plot else None, "hrv", source.name)


def report(args: Namespace) -> Row | list[Row]:
    output.check_new(args.rr, args.rr_times)
    with warnings_kept() as of_file:
        found = inputs.opened(args)
        if file := inputs.beats_file(args, found.name):
            found = inputs.corrected(args, found, file)
    if args.events not in (None, NONE):
        return _by_event(args, found, inputs.events(args, found), of_file)
    source = sources.detected(found, inputs.setup(args, labels=True, breathing=True))
    series = hrv.intervals_of(source, args.by, args.time_scale, args.bands)
    if series.kept.sum() < hrv.FEWEST:
        raise UserError(f"{source.name} has {hrv_rows.too_few(series)}; see `uqrs review`")
    whole, about = hrv_rows.of_span(source, series, (source.start_s, source.stop_s)), _about(args, source)
    windows = list(hrv_rows.of_windows(source, series, args.window)) if args.window else []
    if all(row["lf_ms2"] is None for row in windows or [whole]):
        say(hrv_words.no_spectrum(series) + "; take a longer --window" * (whole["lf_ms2"] is not None))
    for warning in whole["warnings"]:
        say(f"warning: {warning}")
    summary = [_cells(whole, of_file)]
    if windows:
        cells = _print_parts(args, windows, of_file, about)
        summary = summary if args.output else cells  # in a folder of results, the windows have a file of their own
    else:
        _print_whole(args, series, summary[0], about)
    _export(args, source, series, windows)
    return [source.described | row | about for row in summary]


def run(args: Namespace) -> None:
    inputs.check_bands(args)
    if args.events not in (None, NONE) and (args.rr or args.rr_times or args.plot is not None):
        raise UserError(
            "--rr, --rr-times and --plot are for one span; leave out --events, and give --start and --seconds"
        )
    study.run(args, report, single_only=("rr", "rr_times", "plot", "beats"))
