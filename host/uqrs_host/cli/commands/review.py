import contextlib
import dataclasses
import os
import shlex
import subprocess
import sys
import threading
import webbrowser
from argparse import ArgumentParser, Namespace
from pathlib import Path

from uqrs_host import load, progress
from uqrs_host.analysis import beats as sources
from uqrs_host.analysis import rates
from uqrs_host.analysis.hrv_rows import Method
from uqrs_host.cli import inputs, options
from uqrs_host.console import say, warnings_kept
from uqrs_host.errors import UserError
from uqrs_host.files import fingerprint
from uqrs_host.files.choices import OWN
from uqrs_host.files.events import during
from uqrs_host.files.recordings import located
from uqrs_host.files.writers import output
from uqrs_host.review import writing
from uqrs_host.review.subject import Subject

EXAMPLES = ("nights/rec0002", "nights/rec0002 --edit", "nights/rec0002 --beats rec0002.beats.csv -o report.html")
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
    text = "serve the page to this computer until Ctrl-C, and keep each correction in a file beside the recording"
    parser.add_argument("--edit", action="store_true", help=text)
    parser.add_argument("--no-open", action="store_true", help="do not open the page in a browser")


def _file_to_start_from(args: Namespace, name: str) -> Path | None:
    beside = load.corrections_beside(args.recording, name)
    if not (args.edit and beside.exists()):
        return inputs.beats_file(args, name)
    if args.beats and not ((named := inputs.beats_file(args, name)) and named.exists() and named.samefile(beside)):
        raise UserError(f"--edit goes on with {beside}; to start from other beats, move that away first")
    return beside


def _subject(args: Namespace) -> Subject:
    uncorrected = sources.detected(inputs.opened(args), inputs.setup(args, labels=True, breathing=True))
    signal = inputs.signal_beside(args, uncorrected)
    if signal and uncorrected.record:
        uncorrected = dataclasses.replace(uncorrected, readings=list(rates.readings(signal, breathing=True)))
    file = _file_to_start_from(args, uncorrected.name)
    source = inputs.corrected(args, uncorrected, file) if file else uncorrected
    length_s = (source.stop_s - source.start_s) * args.time_scale
    if length_s <= 0:
        raise UserError(f"{source.name} holds no beats")
    window_s = args.window or (300 if length_s >= 3600 else 60 if length_s >= 300 else 30) / args.time_scale
    method = Method(args.by, args.time_scale, args.bands)
    events = during(inputs.events(args, source), source.start_s, source.stop_s)
    return Subject(source, uncorrected, method, signal, window_s, events, fingerprint.of(located(args.recording)))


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


def _open(url: str) -> bool:
    """Without a screen, `webbrowser` would start one that takes over the terminal and runs no script."""
    screen = sys.platform in ("win32", "darwin") or any(map(os.environ.get, ("DISPLAY", "WAYLAND_DISPLAY", "BROWSER")))
    return screen and webbrowser.open(url)


def _edit(args: Namespace, subject: Subject, writer: writing.Writer) -> None:
    from uqrs_host.review import editing, server

    file = load.corrections_beside(args.recording, subject.source.name)
    if not subject.fingerprint:
        raise UserError("--edit keeps its corrections beside the recording, so that must be a file")
    editor = editing.Editor(subject, writer, file)
    with progress.shown():
        editor.page()  # which packs the ECG
    with server.Server(editor, subject.fingerprint) as served, contextlib.suppress(KeyboardInterrupt):
        say(writer.held(subject))
        say(f"each correction goes to {file} at once; Ctrl-C stops. The page is at")
        print(served.url, flush=True)
        if not args.no_open:
            threading.Thread(target=_open, args=[served.url], daemon=True).start()  # which may wait for the browser
        served.serve_forever()
    if file.exists():
        say(f"give --beats {OWN} to use the corrections in {file}")


def run(args: Namespace) -> None:
    if args.output and args.edit:
        raise UserError("--edit writes no page, so leave out -o; print the report from the browser")
    if args.output and args.output.suffix.lower() not in (".html", ".htm"):
        raise UserError(f"a browser would not show {args.output.name}; end the name in .html")
    output.check_new(args.output)
    inputs.check_bands(args)
    with progress.shown(), warnings_kept() as remarks:
        subject = _subject(args)
    writer = writing.Writer(_command(args), remarks, args.signal_from)
    if args.edit:
        return _edit(args, subject, writer)
    with progress.shown():
        page = writer.page(subject)
    path = args.output or output.unused_name(f"{subject.source.name}-review", ".html")
    with output.new_file(path, binary=True) as file:
        file.write(page)
    say(writer.held(subject))
    say(f"saved {path}" + "; open it in a browser" * (args.no_open or not _open(path.absolute().as_uri())))
