import dataclasses
import os
import shlex
import subprocess
import sys
import webbrowser
from argparse import ArgumentParser, Namespace
from pathlib import Path

from uqrs_host import progress
from uqrs_host.analysis import beats as sources
from uqrs_host.analysis import hrv, rates
from uqrs_host.cli import inputs, options
from uqrs_host.console import say, warnings_kept
from uqrs_host.errors import UserError
from uqrs_host.files.events import during
from uqrs_host.files.writers import output
from uqrs_host.review import writing
from uqrs_host.review.subject import Subject

EXAMPLES = ("nights/rec0002", "nights/rec0002 --beats rec0002.beats.csv -o report.html")
# The flags that decide what is read, by their names in `args`.
_READING = ("fs", "channel", "decimal", "seconds", "skip_s", "time_scale", "detector", "annotator", "input", "by")
_ROLES = ("clock", "counter", "rr_unit")


def add_flags(parser: ArgumentParser) -> None:
    options.add_recording(parser)
    options.add_start(parser)
    options.add_beat_sources(parser)
    options.add_events(parser, "show these events, in place of its marks, EDF+ annotations and the file beside it")
    options.add_bands(parser)
    text = "for the trend of RMSSD (default: 300, or less in a short recording)"
    parser.add_argument("--window", type=options.at_least(float, 5), metavar="S", help=text)
    text = "where the page's ECG begins, if not all of it fits"
    parser.add_argument("--signal-from", type=options.at_least(float, 0), default=0.0, metavar="S", help=text)
    text = "write this new file (default: NAME-review.html)"
    parser.add_argument("-o", "--output", type=Path, metavar="PAGE.html", help=text)
    parser.add_argument("--no-open", action="store_true", help="do not open the page in a browser")


def _subject(args: Namespace) -> Subject:
    uncorrected = sources.detected(inputs.opened(args), inputs.setup(args, labels=True, breathing=True))
    source = inputs.corrected(args, uncorrected)
    length_s = (source.stop_s - source.start_s) * args.time_scale
    if length_s <= 0:
        raise UserError(f"{source.name} holds no beats")
    signal = inputs.signal_beside(args, source)
    if signal and source.record:
        source = dataclasses.replace(source, readings=list(rates.readings(signal, breathing=True)))
    window_s = args.window or (300 if length_s >= 3600 else 60 if length_s >= 300 else 30) / args.time_scale
    series = hrv.intervals_of(source, args.by, args.time_scale, args.bands)
    events = during(inputs.events(args, source), source.start_s, source.stop_s)
    return Subject(source, uncorrected, series, signal, window_s, events)


def _command(args: Namespace) -> str:
    """The one that reads the recording in the same way again."""
    words = ["uqrs", "review", str(args.recording)]
    for name in (*_READING, *_ROLES, "window", "events"):
        if (value := getattr(args, name)) and (name, value) != ("time_scale", 1):
            flag = "start" if name == "skip_s" else name.replace("_", "-")
            words += [f"--{flag}", f"{value:.10g}" if isinstance(value, float) else value]
    words += ["--bands", ",".join(f"{hz:g}" for hz in args.bands)] if args.bands else []
    words += [word for pair in args.bad for word in ("--bad", pair)]
    words += [word for pair in args.set for word in ("--set", pair)]
    return subprocess.list2cmdline(words) if os.name == "nt" else shlex.join(words)


def _open(page: Path) -> bool:
    """Without a screen, `webbrowser` would start one that takes over the terminal and runs no script."""
    screen = sys.platform in ("win32", "darwin") or any(map(os.environ.get, ("DISPLAY", "WAYLAND_DISPLAY", "BROWSER")))
    return screen and webbrowser.open(page.absolute().as_uri())


def run(args: Namespace) -> None:
    if args.output and args.output.suffix.lower() not in (".html", ".htm"):
        raise UserError(f"a browser would not show {args.output.name}; end the name in .html")
    output.check_new(args.output)
    inputs.check_bands(args)
    with progress.shown():
        with warnings_kept() as remarks:
            subject = _subject(args)
        html, held = writing.page(subject, _command(args), remarks, args.signal_from)
    path = args.output or output.unused_name(f"{subject.source.name}-review", ".html")
    with output.new_file(path, binary=True) as file:  # no change of line ends may spoil the script's checksum
        file.write(html.encode(errors="backslashreplace"))
    say(held)
    say(f"saved {path}" + "; open it in a browser" * (args.no_open or not _open(path)))
