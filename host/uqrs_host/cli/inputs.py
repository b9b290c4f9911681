"""From a command's flags to the recording that they name."""

from argparse import Namespace
from typing import Any

from uqrs_host.analysis.detection import Setup
from uqrs_host.cli import options
from uqrs_host.cli.console import say
from uqrs_host.errors import UserError
from uqrs_host.files.recordings import Choices, Recording, located, open_recording
from uqrs_host.files.source import Source
from uqrs_host.holter import stored


def choices(args: Namespace) -> Choices:
    decimal = {"point": ".", "comma": ",", None: None}[args.decimal]
    return Choices(args.fs, args.channel, decimal, args.seconds, getattr(args, "skip_s", 0.0), args.time_scale)


def setup(args: Namespace, **more: Any) -> Setup:
    """The detector and its parameters."""
    return Setup(args.detector, parameters=options.settings(args), **more)


def recording(args: Namespace, source: Source | None = None) -> Recording:
    """Open the command's recording, and tell the choices that were made."""
    opened = open_recording(source or located(args.recording), choices(args))
    for note in opened.signal.notes:
        say(note)
    for warning in opened.signal.warnings:
        say(f"warning: {warning}")
    return opened


def refuse_signal_flags(header: stored.Header, args: Namespace) -> None:
    given = {"--detector": args.detector, "--fs": args.fs, "--channel": args.channel}
    given["--time-scale"] = None if args.time_scale == 1 else args.time_scale
    for flag, value in given.items():
        if value is not None:
            raise UserError(f"{flag} needs the signal, and {header.record.name} has only the board's beats here")


def stored_beats(args: Namespace, wants_signal: bool = False) -> stored.Stored | None:
    """The board's beats, if `args.recording` was pulled from one and its signal does not reach the end of the part
    that is asked for. With --detector, or `wants_signal`, whatever signal there is wins."""
    header = stored.header_of(located(args.recording))
    if header is None:
        return None
    name, signal_s = header.record.name, header.signal_length / header.fs
    start_s = getattr(args, "skip_s", 0.0)
    if header.signal_length >= header.length or (args.seconds and start_s + args.seconds <= signal_s):
        return None
    if (args.detector or wants_signal) and start_s < signal_s:
        flag = "--detector" if args.detector else "the flags that need a signal"
        say(f"warning: the signal of {name} ends at {signal_s:.0f} s; without {flag}, all of it is used")
        return None
    refuse_signal_flags(header, args)
    say(f"using the board's own beats: {name} has {f'signal for {signal_s:.0f} s only' if signal_s else 'no signal'}")
    return stored.read(header).during(start_s, args.seconds)
