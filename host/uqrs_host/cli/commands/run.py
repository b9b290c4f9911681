import re
from argparse import ArgumentParser, ArgumentTypeError, Namespace
from collections import Counter
from pathlib import Path

from uqrs_host.cli import inputs, options
from uqrs_host.console import say
from uqrs_host.errors import UserError
from uqrs_host.programs.bench import RUNTIMES, Bench
from uqrs_host.programs.events import Change, Failure, Line
from uqrs_host.runtimes import pico_adc
from uqrs_host.runtimes.wiring import Press

EXAMPLES = ("main.py", "display.py mitdb/100 --seconds 60 --mip ssd1306 --press 13@20 --runtime pico")
_SYNTHETIC_S = 30
_PRESS_S = 0.2
_NUMBER = r"(\d+(?:\.\d+)?)"


def _press(text: str) -> Press:
    if not (found := re.fullmatch(rf"(\d+)@{_NUMBER}(?:-{_NUMBER})?", text)):
        raise ArgumentTypeError(f"{text!r} is not PIN@SECONDS or PIN@FROM-TO, such as 13@5")
    return int(found[1]), float(found[2]), float(found[3] or float(found[2]) + _PRESS_S)


def _volts(text: str) -> tuple[int, float]:
    if not (found := re.fullmatch(rf"(\d+)={_NUMBER}", text)):
        raise ArgumentTypeError(f"{text!r} is not PIN=VOLTS, such as 29=1.2")
    return int(found[1]), float(found[2])


def add_flags(parser: ArgumentParser) -> None:
    parser.add_argument("program", type=Path, metavar="PROGRAM.py", help="runs as main.py")
    parser.add_argument("recording", type=Path, nargs="?", help=f"default: {_SYNTHETIC_S} s of a made-up heart")
    options.add_reading(parser)
    options.add_runtime(parser, "unix", names=RUNTIMES)
    options.add_settings(parser, "a setting of the board's")
    add = parser.add_argument
    add("--mip", action="append", default=[], metavar="PACKAGE", help="a driver from micropython-lib")
    add("--press", action="append", default=[], type=_press, metavar="PIN@S", help="a button; PIN@FROM-TO holds it")
    add("--volts", action="append", default=[], type=_volts, metavar="PIN=V", help="on another ADC pin")
    add("--real-time", action="store_true", help="skip no waits, as a program that uses the network needs")
    add("--no-pins", action="store_true", help="show the console alone, without times")


def run(args: Namespace) -> None:
    recording = inputs.recording(args) if args.recording else pico_adc.made_up(args.seconds or _SYNTHETIC_S)
    settings = options.settings(args)
    bench = Bench(options.runtime(args), settings, args.mip, args.press, dict(args.volts), args.real_time)
    rises: Counter[int] = Counter()
    failure = None
    for event in bench.run(args.program, recording):
        if isinstance(event, Line):
            print(event.text if args.no_pins else f"{event.time_s:8.3f}  {event.text}", flush=True)
        elif isinstance(event, Change) and not args.no_pins:
            print(f"{event.time_s:8.3f}  [GPIO {event.pin} {'high' if event.level else 'low'}]", flush=True)
            rises[event.pin] += event.level
        elif isinstance(event, Failure):
            failure = event
    for pin, count in sorted(rises.items()):
        say(f"GPIO {pin} went high {count} time{'s' * (count != 1)}")
    if failure:
        say(failure.traceback)
        raise UserError(f"{args.program}, run as main.py, ended with that exception")
