"""The `uqrs` command line. Only the chosen command's module is imported, since some take a second to load."""

import argparse
import importlib
import io
import os
import re
import signal
import sys
from collections.abc import Sequence
from types import ModuleType
from typing import Any, NoReturn

import uqrs
from uqrs.own import DetectorError
from uqrs_host.errors import UserError, one_line, printable

# In the order of `uqrs --help`. Each is a module in `commands`.
COMMANDS = {
    "demo": "replay a real ECG under MicroPython; print its beats and their score",
    "detect": "print a recording's beats as CSV",
    "rate": "print what the monitor would show each second, as CSV",
    "score": "compare beats with reference labels",
    "compare": "score several detectors or parameter values, as one table and one figure",
    "detectors": "list the detectors, or the parameters of some",
    "pull": "fetch a board's recordings, as WFDB records",
    "download": "fetch a PhysioNet database, or single records, into the cache",
    "flash": "install the firmware on a board",
    "check": "test a board: its install, arithmetic, sampling and front end",
    "monitor": "show the heart rate live",
    "replay": "send a recording through a board and score what comes back",
    "run": "run a program of your own without a board, with a recording on its ECG pin",
    "examples": "copy the example programs into a folder",
    "plot": "draw a recording with its beats",
    "hrv": "heart-rate variability of a recording, an RR list or WFDB annotations",
    "review": "write a page in which to look at a recording, correct its beats and print a report",
}


def _module(command: str) -> ModuleType:
    return importlib.import_module(f"uqrs_host.cli.commands.{command}")


class _Parser(argparse.ArgumentParser):
    command: str | None = None  # whose flags are still to be added

    def __init__(self, *arguments: Any, **keywords: Any) -> None:
        super().__init__(*arguments, **keywords)
        self._negative_number_matcher = re.compile(r"-\.?\d")  # so that `--snr -3,-6` is a value

    def parse_known_args(self, args: Any = None, namespace: Any = None) -> Any:
        if self.command:
            module, self.command = _module(self.command), None
            self.epilog = "example:" + "".join(f"\n  {self.prog} {example}".rstrip() for example in module.EXAMPLES)
            module.add_flags(self)
        return super().parse_known_args(args, namespace)

    def error(self, message: str) -> NoReturn:
        self.exit(2, f"{self.prog}: {printable(message)}\n")


def build_parser() -> argparse.ArgumentParser:
    parser = _Parser(
        prog="uqrs",
        description="Heartbeat (R-peak) detection for MicroPython boards. Not a medical device.",
        epilog="example: uqrs demo",
    )
    parser.add_argument("--version", action="version", version=f"uqrs {uqrs.__version__}")
    commands = parser.add_subparsers(dest="command", metavar="COMMAND", required=True)
    for name, summary in COMMANDS.items():
        layout = argparse.RawDescriptionHelpFormatter
        commands.add_parser(name, help=summary, description=summary, formatter_class=layout).command = name
    return parser


def _terminate(number: int, frame: object) -> None:
    raise KeyboardInterrupt


def main(argv: Sequence[str] | None = None) -> int:
    args = build_parser().parse_args(argv)
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):  # a legacy code page lacks µ or ², and a file name may hold anything
            stream.reconfigure(errors="backslashreplace")
    previous = signal.signal(signal.SIGTERM, _terminate)
    try:
        _module(args.command).run(args)
        sys.stdout.flush()
    except BrokenPipeError:  # the reader, such as `head`, has seen enough
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
    except (UserError, OSError) as error:
        print(f"uqrs: {one_line(error)}", file=sys.stderr)
        return 1
    except DetectorError as error:
        print(f"uqrs: {printable(str(error))}", file=sys.stderr)
        return 1
    except KeyboardInterrupt:
        return 130
    finally:
        signal.signal(signal.SIGTERM, previous)
    return 0
