"""The flags that several commands share."""

import argparse
import json
import math
import re
from collections.abc import Callable, Iterator, Sequence
from pathlib import Path
from typing import Any

import uqrs
from uqrs_host.errors import UserError
from uqrs_host.files.choices import KINDS, RR_UNITS
from uqrs_host.runtimes import NAMES, Runtime

_KINDS = "a WFDB record; an EDF, BDF, .npy, .mat, .xlsx, JSON or text file, also gzipped; or - for standard input"


def at_least(kind: Callable[[str], float], low: float) -> Callable[[str], float]:
    def convert(text: str) -> float:
        try:
            value = kind(text)
        except ValueError:
            value = math.nan
        if not low <= value < math.inf:
            raise argparse.ArgumentTypeError(f"{text!r} is not a {'whole ' * (kind is int)}number of at least {low:g}")
        return value

    return convert


def add_reading(parser: argparse.ArgumentParser) -> None:
    group = parser.add_argument_group("reading the file")
    group.add_argument(
        "--fs", type=float, metavar="HZ", help="the sampling rate, where the file gives none or a wrong one"
    )
    group.add_argument("--channel", metavar="N|NAME", help="the signal to use; N counts from 0, time columns left out")
    text = "the column of timestamps, with its unit (s, ms, us, ns, min, h or d); or none"
    group.add_argument("--clock", metavar="COLUMN[:UNIT]", help=text)
    group.add_argument("--counter", metavar="COLUMN", help="the column that counts rows or packets; or none")
    text = "leave out the rows that have this value, as in quality=0; or none; may be repeated"
    group.add_argument("--bad", action="append", default=[], metavar="COLUMN=VALUE", help=text)
    group.add_argument("--decimal", choices=("point", "comma"), help="the decimal mark of a text file")
    group.add_argument("--seconds", type=at_least(float, 0.01), metavar="S", help="use only S seconds")
    group.add_argument(
        "--time-scale",
        type=at_least(float, 0.1),
        default=1.0,
        metavar="K",
        help="for a heart K times as fast as a person's (rabbit 2, rat 5, mouse 8); times and rates stay true",
    )


def _detector(name: str) -> str:
    try:
        uqrs.check_name(name)
    except ValueError as error:
        raise argparse.ArgumentTypeError(str(error)) from error
    return name


class _Once(argparse.Action):
    def __call__(self, parser: argparse.ArgumentParser, args: argparse.Namespace, value: Any, flag: Any = None) -> None:
        if args.detector not in (None, value):
            parser.error("this command takes one --detector; `uqrs compare` takes several")
        args.detector = value


def add_detector(parser: argparse.ArgumentParser, default: str = uqrs.DEFAULT_DETECTOR) -> None:
    text = f"{', '.join(uqrs.DETECTORS)}, or a .py file of your own (default: {default})"
    parser.add_argument("--detector", type=_detector, action=_Once, metavar="NAME", help=text)


def add_port(group: argparse._ActionsContainer) -> None:
    group.add_argument("--port", metavar="P", help="the board's serial port (default: the one board on USB)")


def add_runtime(
    parser: argparse.ArgumentParser, default: str | None, port: bool = False, names: Sequence[str] = NAMES
) -> None:
    group = parser.add_mutually_exclusive_group()
    if port:
        add_port(group)
    text = f"where the firmware's code runs (default: {default})" if default else "stands in for a board"
    group.add_argument("--runtime", choices=names, default=default, help=text)
    parser.add_argument("--image", type=Path, metavar="FILE", help="the MicroPython UF2 for --runtime pico or pico2")


def runtime(args: argparse.Namespace) -> Runtime:
    return Runtime(args.runtime or "cpython", args.image)


_TEXTS = ("board", "ble_name", "record_folder")  # even where they look like a number


def add_settings(parser: argparse.ArgumentParser, text: str) -> None:
    parser.add_argument("--set", action="append", default=[], metavar="KEY=VALUE", help=text)


def value_of(text: str) -> Any:
    try:
        return json.loads(text)
    except ValueError:
        return float(text) if re.fullmatch(r"\.\d+", text) else text


def pairs(args: argparse.Namespace) -> Iterator[tuple[str, str]]:
    for pair in args.set:
        key, equals, text = pair.partition("=")
        if not equals:
            raise UserError(f"--set takes KEY=VALUE, such as fs=500, not {pair!r}")
        yield key, text


def settings(args: argparse.Namespace) -> dict[str, Any]:
    found = {}
    for key, text in pairs(args):
        found[key] = value_of(text)
        if key in _TEXTS and not isinstance(found[key], str):
            found[key] = text
    return found


def add_parameters(parser: argparse.ArgumentParser) -> None:
    add_settings(parser, "a parameter of the detector; `uqrs detectors` lists them")


def add_block(parser: argparse.ArgumentParser, text: str) -> None:
    parser.add_argument("--block", type=at_least(int, 1), metavar="N", help=f"samples fed at a time{text}")


def add_scoring(
    parser: argparse.ArgumentParser, formats: Sequence[str] = ("table", "csv", "json"), default: str | None = "table"
) -> None:
    parser.add_argument("--format", choices=formats, default=default)
    parser.add_argument("--ec57", action="store_true", help="start scoring at 5:00, as EC57 does")
    parser.add_argument(
        "--annotator", default="atr", metavar="EXT", help="the reference labels' extension (default: atr)"
    )


def add_recording(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("recording", type=Path, help=_KINDS)
    add_reading(parser)


def add_start(parser: argparse.ArgumentParser) -> None:
    text = "leave out the first S seconds"
    parser.add_argument("--start", dest="skip_s", type=at_least(float, 0), default=0.0, metavar="S", help=text)


def add_events(parser: argparse.ArgumentParser, use: str) -> None:
    text = "own (its marks, its annotations and the file beside it), a table of onset, duration and trial_type"
    parser.add_argument(
        "--events", metavar="own|FILE|COLUMN", help=f"{use}. They are the recording's {text}, or a column"
    )


def _edges(text: str) -> list[float]:
    try:
        return [float(edge) for edge in text.split(",")]
    except ValueError:
        raise argparse.ArgumentTypeError(f"{text!r} is not three numbers, such as 0.04,0.15,0.4") from None


def add_bands(parser: argparse.ArgumentParser) -> None:
    text = "the edges of LF and HF in Hz (default: 0.04,0.15,0.4)"
    parser.add_argument("--bands", type=_edges, metavar="LOW,MIDDLE,HIGH", help=text)


def add_beats(parser: argparse.ArgumentParser) -> None:
    text = "use these beats: a file that `uqrs review` saved, a table with a column time_s, or own, for those of --edit"
    parser.add_argument("--beats", type=Path, metavar="FILE|own", help=text)


def add_beat_sources(parser: argparse.ArgumentParser) -> None:
    """For a command that also takes a board's beats, annotations or a list."""
    add_detector(parser)
    add_parameters(parser)
    add_beats(parser)
    parser.add_argument("--annotator", metavar="EXT", help="take the beats from the record's annotation file")
    parser.add_argument("--input", choices=KINDS, help="what the file holds (default: by its content)")
    parser.add_argument("--rr-unit", choices=RR_UNITS, help="the unit of a list's intervals or beats")
    text = "how to find ectopic beats (default: both; an .atr file's labels alone)"
    parser.add_argument("--by", choices=("labels", "timing"), help=text)


def add_rr(parser: argparse.ArgumentParser, which: str) -> None:
    parser.add_argument("--rr", type=Path, metavar="FILE", help=f"also write {which} as text for Kubios")
    text = "the same, each with its time, so that holes stay holes"
    parser.add_argument("--rr-times", type=Path, metavar="FILE", help=text)


def add_study(parser: argparse.ArgumentParser, formats: tuple[str, ...] = ("csv", "json")) -> None:
    """For a command that `study` runs. The first format is the default for one recording."""
    text = f"{_KINDS}; several, or a folder, give a summary row each"
    parser.add_argument("recordings", type=Path, nargs="+", metavar="RECORDING", help=text)
    add_reading(parser)
    add_start(parser)
    parser.add_argument(
        "-o",
        "--output",
        type=Path,
        metavar="PATH",
        help="write to this new file; a folder gets each recording's result and the summary",
    )
    parser.add_argument("--format", choices=formats, help=f"default: by -o's extension, else {formats[0]}")
    parser.add_argument("--jobs", type=at_least(int, 1), metavar="N", help="processes (default: one for each core)")
    parser.set_defaults(usual_format=formats[0])


def add_ble(parser: argparse.ArgumentParser) -> None:
    text = "use Bluetooth (needs the `ble` extra): the sensor with this name or address, or the only one in range"
    parser.add_argument("--ble", nargs="?", const="", metavar="NAME", help=text)
