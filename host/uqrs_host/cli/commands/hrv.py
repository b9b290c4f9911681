import json
from argparse import ArgumentParser, Namespace
from pathlib import Path
from typing import Any

from uqrs_host.analysis import hrv, rr_timing
from uqrs_host.cli import beat_sources, options, study
from uqrs_host.cli.console import say
from uqrs_host.cli.rows import print_rows
from uqrs_host.errors import UserError
from uqrs_host.files import beat_table, exports, output

EXAMPLES = ("mitdb/100 --plot hrv.png", "mitdb/100 --window 300 --format csv", "mitdb/100 --annotator atr")
_LINES = {
    "mean_bpm": ("Mean rate", "bpm"),
    "mean_nn_ms": ("Mean NN", "ms"),
    "sdnn_ms": ("SDNN", "ms"),
    "rmssd_ms": ("RMSSD", "ms"),
    "pnn50_percent": ("pNN50", "%"),
    "lf_ms2": ("LF power, {lf} Hz", "ms²"),
    "hf_ms2": ("HF power, {hf} Hz", "ms²"),
    "lf_hf": ("LF / HF", ""),
    "intervals_used": ("Intervals used", ""),
    "left_out_gap": ("Left out: across gaps", ""),
    "left_out_low_quality": ("Left out: low quality", ""),
    "left_out_ectopic": ("Left out: ectopic beats", ""),
    "sd1_ms": ("SD1", "ms"),
    "sd2_ms": ("SD2", "ms"),
    "irregular_percent": ("Irregular rhythm", "%"),
}
_DOUBTFUL_BELOW = 0.8  # of the intervals kept
_MISSED_FROM = 0.03  # of the intervals
_IRREGULAR_FROM = 10  # percent


def add_flags(parser: ArgumentParser) -> None:
    options.add_study(parser, formats=("table", "csv", "json"))
    options.add_detector(parser)
    options.add_parameters(parser)
    parser.add_argument(
        "--window", type=options.at_least(float, 1), metavar="S", help="a row of figures for each S seconds"
    )
    parser.add_argument("--annotator", metavar="EXT", help="take the beats from the record's annotation file")
    parser.add_argument("--input", choices=("ecg", "rr"), help="what the file holds (default: by its content)")
    parser.add_argument(
        "--by",
        choices=("labels", "timing"),
        help="how to find ectopic beats (default: both; an .atr file's labels alone)",
    )
    parser.add_argument(
        "--plot", nargs="?", const="", metavar="FILE", help="show or save a tachogram and a Poincaré plot"
    )
    parser.add_argument(
        "--rr", type=Path, metavar="FILE", help="write the intervals that were kept, as text for Kubios"
    )


def _series(args: Namespace, source: beat_sources.Beats) -> hrv.Intervals:
    if args.by == "labels" and not any(beat.label for beat in source.beats):
        raise UserError(f"{source.name} has no beat labels, so --by labels cannot be used")
    if args.by == "timing":
        for beat in source.beats:
            beat.label = None
    timing = args.by != "labels" if args.by else not source.reviewed
    return hrv.intervals(source.beats, source.fs, timing, args.time_scale)


def _warn(series: hrv.Intervals, figures: dict[str, Any]) -> None:
    if figures["lf_ms2"] is None:
        shortest = hrv.SHORTEST_RUN_S / series.time_scale
        say(f"LF and HF power need {shortest:g} s of unbroken intervals, and there are none")
    if series.kept.mean() < _DOUBTFUL_BELOW:
        say(f"warning: {1 - series.kept.mean():.0%} of the intervals were left out, so the figures are doubtful")
    if (long := rr_timing.doubled(series.rr_ms) & (series.left_out == "ectopic")).mean() > _MISSED_FROM:
        say(f"warning: {long.sum()} intervals are so long that beats seem missed, and are left out")
    if figures["irregular_percent"] >= _IRREGULAR_FROM:
        say(
            f"warning: the rhythm is too irregular for HRV to mean anything in {figures['irregular_percent']:.0f}% of "
            "the intervals, as in atrial fibrillation, many premature beats or noise; this is no diagnosis"
        )


def _print(figures: dict[str, Any], form: str, time_scale: float) -> None:
    texts = {key: beat_table.cell(value, 0 if isinstance(value, int) else 2) for key, value in figures.items()}
    if form == "json":
        print(json.dumps(figures, indent=2))
    elif form == "csv":
        print(",".join(texts), ",".join(texts.values()), sep="\n")
    else:
        bands = {key: f"{low * time_scale:g}-{high * time_scale:g}" for key, (low, high) in hrv.BANDS_HZ.items()}
        for key, (name, unit) in _LINES.items():
            print(f"{name.format(**bands):<25}{texts[key] or '-':>10} {unit}".rstrip())


def _print_windows(args: Namespace, source: beat_sources.Beats, series: hrv.Intervals) -> None:
    def row(start_s: float, stop_s: float, part: hrv.Intervals) -> list[Any]:
        figures = hrv.figures(part) if part.kept.sum() >= hrv.FEWEST else hrv.counts(part)
        return [f"{start_s:.1f}", f"{stop_s:.1f}", *map(figures.get, _LINES)]

    parts = hrv.windows(series, source.start_s, source.stop_s, args.window)
    print_rows(["start_s", "end_s", *_LINES], (row(*part) for part in parts), args.format)


def report(args: Namespace) -> dict[str, Any]:
    output.check_new(args.rr)
    source = beat_sources.load(args)
    series = _series(args, source)
    if series.kept.sum() < hrv.FEWEST:
        raise UserError(f"{source.name} has {series.kept.sum()} usable RR intervals, too few for HRV; see `uqrs plot`")
    figures = hrv.figures(series)
    _warn(series, figures)
    if args.window:
        _print_windows(args, source, series)
    else:
        _print(figures, args.format, args.time_scale)
    if args.rr:
        exports.write_rr(args.rr, series.rr_ms[series.kept])
    if args.plot is not None:
        from uqrs_host.views import canvas, variability

        canvas.finish(variability.draw(source.name, series), Path(args.plot) if args.plot else None, "hrv", source.name)
    return {**source.described, **figures}


def run(args: Namespace) -> None:
    study.run(args, report, single_only=("rr", "plot"))
