import math
from argparse import ArgumentParser, ArgumentTypeError, Namespace
from collections.abc import Iterator, Sequence
from functools import partial
from pathlib import Path
from typing import Any

import uqrs
from uqrs_host.analysis.detection import Setup
from uqrs_host.cli import inputs, options, study
from uqrs_host.cli.rows import print_rows
from uqrs_host.console import say
from uqrs_host.errors import UserError
from uqrs_host.files.recordings import located
from uqrs_host.files.writers import output
from uqrs_host.scoring import distortion, noises, papers, peers
from uqrs_host.scoring.beat_scores import EC57_START_S
from uqrs_host.scoring.comparison import Comparison, Entrant, Result, Source, entrants, read_case
from uqrs_host.scoring.evaluation import labelled_records

EXAMPLES = (
    "mitdb --plot errors.png",
    "mitdb --detector swt --set factor=0.8,1.0,1.2 --plot sweep.png",
    "mitdb/100 --detector papers --noise em --snr 12,6,0",
    "--paper rifan",
)
_FORMATS = {".txt": "table", ".csv": "csv", ".json": "json", ".md": "markdown"}
_FIGURES = (".png", ".svg", ".pdf")
_SCORED = ("beats", "tp", "fp", "fn", "se", "ppv", "f1", "der", "timing_ms")
_USUAL_DB = (12, 6, 0, -6)
_MOST_DB = 100
_DETECTORS_OF = {name: [table.detector] for name, table in papers.TABLES.items()}
_DETECTORS_OF |= {"rabbani": [*papers.RABBANI_DB], "bhatti": [distortion.DETECTOR]}


def _words(text: str) -> list[str]:
    return [text] if Path(text).is_file() else [word.strip() for word in text.split(",")]


def _decibels(text: str) -> list[float]:
    try:
        values = [float(word) for word in text.split(",")]
    except ValueError:
        values = [math.nan]
    if not all(abs(value) <= _MOST_DB for value in values):
        raise ArgumentTypeError(f"{text!r} is not decibels from -{_MOST_DB} to {_MOST_DB}, such as 12,6,0")
    return values


def add_flags(parser: ArgumentParser) -> None:
    add = parser.add_argument
    add_several = partial(add, action="extend", default=[], type=_words)
    add("records", type=Path, nargs="*", metavar="FOLDER|RECORD")
    options.add_reading(parser)
    names = f"{', '.join(uqrs.DETECTORS)}, {', '.join(peers.PACKAGES)}, a .py file, or all, papers or peers"
    add_several("--detector", metavar="NAME,...", help=f"{names} (default: all, which is uqrs's twelve)")
    options.add_settings(parser, "a parameter, for each detector that has it; KEY=A,B,C tries each value")
    add_several("--noise", metavar="KIND,...", help=f"add {', '.join(noises.KINDS)}; the last three need nstdb")
    add("--snr", type=_decibels, action="extend", metavar="DB,...", help="of the noise (default: 12,6,0,-6)")
    add("--seed", type=options.at_least(int, 0), default=0, metavar="N", help="another gives other noise")
    add("--paper", choices=_DETECTORS_OF, help="that paper's experiment: ours, as published here, and as printed")
    add("--per-record", action="store_true", help="also a row for each record")
    options.add_scoring(parser, tuple(_FORMATS.values()), None)
    add("-o", "--output", type=Path, metavar="FILE", help="write the table to this new file")
    add("--plot", type=Path, metavar="FILE", help="save the figure as PNG, SVG or PDF")
    add("--jobs", type=options.at_least(int, 1), metavar="N", help="processes (default: one for each core)")


def _expanded(word: str) -> Sequence[str]:
    if word in ("all", "papers"):
        return [name for name in uqrs.DETECTORS if word == "all" or name != uqrs.DEFAULT_DETECTOR]
    if word == "peers":
        for absent in (name for name in peers.PACKAGES if not peers.version(name)):
            say(f"{absent} is not installed, and is left out; `pip install {absent}` adds it")
        return list(filter(peers.version, peers.PACKAGES))
    if word.lower() in peers.PACKAGES:
        if not peers.version(word.lower()):
            raise UserError(f"{word} is not installed; run `pip install {word.lower()}`")
        return [word.lower()]
    try:
        Setup(word)
    except UserError as error:
        others = "" if word.endswith(".py") else f"; there are also {', '.join(peers.PACKAGES)}, all, papers and peers"
        raise UserError(f"{error}{others}") from error
    return [word]


def _detectors(args: Namespace) -> list[str]:
    words = args.detector or _DETECTORS_OF.get(args.paper, ["all"])
    return list(dict.fromkeys(name for word in words for name in _expanded(word)))


def _sweeps(args: Namespace) -> dict[str, list[Any]]:
    found: dict[str, list[Any]] = {}
    for name, text in options.pairs(args):
        found.setdefault(name, []).extend(options.value_of(word.strip()) for word in text.split(","))
    return found


def _noises(args: Namespace) -> list[noises.Noise | None]:
    kinds, usual = (["white"], papers.SNRS_DB) if args.paper == "rabbani" else (args.noise, _USUAL_DB)
    if args.paper and args.noise:
        raise UserError("--noise does not go with --paper, which repeats that paper's own experiment")
    if args.snr and not kinds:
        raise UserError("--snr needs --noise, such as --noise white")
    for kind in kinds:
        if kind not in noises.KINDS:
            raise UserError(f"unknown noise {kind!r}; choose from {', '.join(noises.KINDS)}")
    levels = dict.fromkeys(args.snr or usual)
    return [noises.Noise(kind, snr, args.seed) for kind in dict.fromkeys(kinds) for snr in levels] or [None]


def _sources(args: Namespace) -> tuple[list[Source], str]:
    """The records, and what a figure calls them."""
    table, named = papers.TABLES.get(args.paper), args.records
    if not named and args.paper == "rabbani":
        return papers.trials(), "Trials on a synthetic ECG"
    if not named and args.paper == "bhatti":
        named = [Path("mitdb/100")]  # the paper's own ECG is not public
    if not named and not table:
        raise UserError("name records or a database, such as mitdb, or give --paper")
    named = named or [Path(table.database if table else "")]
    records = list(dict.fromkeys(labelled_records(map(located, named), args.annotator)))
    if table:
        printed = papers.printed(args.paper)
        records = [record for record in records if papers.subject(record.name) in printed]
        if not records:
            raise UserError(f"none of these records is in {table.title}, which is of {table.database}")
    title = records[0].name if len(records) == 1 else f"{len(records)} records"
    return [partial(read_case, record, inputs.choices(args), args.annotator) for record in records], title


def _beside_paper(paper: str, entered: Sequence[Entrant], results: Sequence[Result]) -> Iterator[papers.Row]:
    for entrant in entered:
        yield from [papers.survival(entrant, results)] if paper == "rabbani" else papers.beside(paper, entrant, results)


def _rows(args: Namespace, results: Sequence[Result]) -> Iterator[papers.Row]:
    for result in results:
        noise = {"noise": result.noise.kind, "snr_db": f"{result.noise.snr_db:g}"} if result.noise else {}
        for score in [*result.scores * args.per_record, result.total]:
            figures, keys = score.figures(), ("record",) * args.per_record + _SCORED
            yield papers.named(result.entrant) | noise | {key: figures[key] for key in keys}


def run(args: Namespace) -> None:
    if args.output and args.output.suffix.lower() in _FIGURES and not args.plot:
        args.plot, args.output = args.output, None
    if args.plot and args.plot.suffix.lower() not in _FIGURES:
        raise UserError(f"cannot save a figure as {args.plot.name}; end the name in .png, .svg or .pdf")
    output.check_new(args.output)
    if args.plot and not args.plot.parent.is_dir():
        raise UserError(f"there is no folder {args.plot.parent}")
    sweeps, (sources, title) = _sweeps(args), _sources(args)
    entered, added = entrants(_detectors(args), sweeps), _noises(args)
    if args.paper == "bhatti":
        if args.plot:
            raise UserError("--paper bhatti gives only a table; `uqrs plot --detector two-pass --stages` draws")
        rows = [row for entrant in entered for source in sources for row in distortion.rows(entrant, source())]
    else:
        scored = papers.with_published(entered) if args.paper else entered
        results = Comparison(scored, added, EC57_START_S * args.ec57).run(sources, args.jobs)
        rows = list(_beside_paper(args.paper, entered, results) if args.paper else _rows(args, results))

    form = args.format or _FORMATS.get(args.output.suffix.lower() if args.output else "", "table")
    if form in ("csv", "json"):  # more digits than a reader wants
        rows = [{key: f"{v:.4f}" if isinstance(v, float) else v for key, v in row.items()} for row in rows]
    with study.printing_to(args.output):
        print_rows(list(rows[0]), (list(row.values()) for row in rows), form, {"version": uqrs.__version__})
    if args.plot:
        from uqrs_host.views import canvas
        from uqrs_host.views import comparison as figures

        swept = sorted((name for name in sweeps if len(sweeps[name]) > 1), key=lambda name: len(sweeps[name]))
        canvas.finish(figures.draw(results, swept, title), args.plot, "comparison", title)
