"""From a command's flags to the recording or the beats that they name."""

from argparse import Namespace
from pathlib import Path
from typing import Any

from uqrs_host import load
from uqrs_host.analysis.beats import Beats
from uqrs_host.analysis.detection import Setup
from uqrs_host.cli import options
from uqrs_host.console import say, warn
from uqrs_host.errors import UserError
from uqrs_host.files.choices import NONE, OWN
from uqrs_host.files.events import Event
from uqrs_host.files.recordings import Choices, Recording
from uqrs_host.holter.stored import Stored

VOICE = load.Voice(say, warn)


def choices(args: Namespace) -> Choices:
    return Choices(
        args.fs,
        args.channel,
        {"point": ".", "comma": ",", None: None}[args.decimal],
        args.seconds,
        getattr(args, "skip_s", 0.0),
        args.time_scale,
        getattr(args, "input", None),
        args.clock,
        args.counter,
        getattr(args, "rr_unit", None),
        tuple(args.bad),
        getattr(args, "events", None),
    )


def setup(args: Namespace, **more: Any) -> Setup:
    """The detector and its parameters."""
    return Setup(args.detector, parameters=options.settings(args), **more)


def recording(args: Namespace) -> Recording:
    """Open the command's recording, and tell the choices that were made."""
    return load.recording(args.recording, choices(args), VOICE)


def stored_beats(args: Namespace, signal_first: bool = False) -> Stored | None:
    return load.stored_beats(args.recording, choices(args), VOICE, args.detector, signal_first)


def opened(args: Namespace) -> Recording | Beats:
    return load.opened(args.recording, choices(args), VOICE, args.annotator, args.detector)


def events(args: Namespace, found: Recording | Beats) -> list[Event]:
    return load.events(found, args.recording, choices(args), VOICE)


def signal_beside(args: Namespace, source: Beats) -> Recording | None:
    return load.signal_beside(source, args.recording, choices(args), VOICE)


def beats_file(args: Namespace, name: str) -> Path | None:
    """Return the file that --beats names. Without the flag, tell of corrections that would go unused."""
    beside = load.corrections_beside(args.recording, name)
    if args.beats is None and beside.is_file():
        warn(f"the corrections in {beside.name} are not used; give --beats {OWN} for them, or --beats {NONE}")
    if args.beats == Path(OWN):
        return beside if beside.is_file() else None
    return None if args.beats in (None, Path(NONE)) else Path(args.beats)


def corrected(args: Namespace, found: Recording | Beats, file: Path) -> Beats:
    return load.corrected(found, args.recording, file, setup(args, labels=True, breathing=True), VOICE)


def check_bands(args: Namespace) -> None:
    from uqrs_host.analysis import spectrum  # which loads scipy

    try:
        if args.bands:
            spectrum.check_edges(args.bands, args.time_scale)
    except ValueError as error:
        raise UserError(f"--bands: {error}") from error
