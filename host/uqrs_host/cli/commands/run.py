import re
from argparse import ArgumentParser, ArgumentTypeError, Namespace
from pathlib import Path

from uqrs_host.cli import inputs, options
from uqrs_host.console import say
from uqrs_host.errors import UserError
from uqrs_host.programs import devices
from uqrs_host.programs.bench import RUNTIMES, Bench
from uqrs_host.programs.events import Change, Event, HeartRate, Line
from uqrs_host.programs.outcome import Outcome, check_places
from uqrs_host.runtimes import pico_adc
from uqrs_host.runtimes.wiring import Press

EXAMPLES = ("main.py", "display.py mitdb/100 --seconds 60 --mip ssd1306 --screen last.png --keep files")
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


def _device(text: str) -> tuple[int, Path]:
    if not (found := re.fullmatch(r"(0[xX][0-9a-fA-F]+|[1-9]\d*)=(.+)", text)):
        raise ArgumentTypeError(f"{text!r} is not ADDRESS=FILE, such as 0x48=model.py")
    return int(found[1], 0), Path(found[2])


def add_flags(parser: ArgumentParser) -> None:
    parser.add_argument("program", type=Path, metavar="PROGRAM.py", help="runs as main.py")
    parser.add_argument("recording", type=Path, nargs="?", help=f"default: {_SYNTHETIC_S} s of a made-up heart")
    options.add_reading(parser)
    options.add_runtime(parser, "unix", names=RUNTIMES)
    options.add_settings(parser, "a setting of the board's")
    add = parser.add_argument
    add("--board", metavar="NAME", help="a profile, or FILE.json (default: the runtime's Pico)")
    add("--mip", action="append", default=[], metavar="PACKAGE", help="a driver from micropython-lib")
    add("--press", action="append", default=[], type=_press, metavar="PIN@S", help="a button; PIN@FROM-TO holds it")
    add("--volts", action="append", default=[], type=_volts, metavar="PIN=V", help="on another ADC pin")
    add("--i2c", action="append", default=[], type=_device, metavar="ADDRESS=FILE", help="your model of a chip")
    add("--keep", type=Path, metavar="FOLDER", help="save the files that the program wrote")
    add("--screen", type=Path, metavar="FILE.png", help="save an SSD1306's last picture")
    add("--real-time", action="store_true", help="skip no waits, as a program that uses the network needs")
    add("--no-pins", action="store_true", help="show the console alone, without times")


def _shown(event: Event) -> str | None:
    if isinstance(event, Change):
        return f"[GPIO {event.pin} {'high' if event.level else 'low'}]"
    if isinstance(event, HeartRate):
        return f"[Bluetooth {event.bpm} bpm{''.join(f', {rr_ms:.0f} ms' for rr_ms in event.rr_ms)}]"
    return event.text if isinstance(event, Line) else None


def _summarise(outcome: Outcome, args: Namespace) -> None:
    for pin in () if args.no_pins else sorted(outcome.pins):
        rises = len(outcome.times(pin))
        say(f"GPIO {pin} went high {rises} time{'s' * (rises != 1)}")
    if outcome.files:
        fate = f"they are in {args.keep}" if args.keep else "--keep FOLDER would save them"
        say(f"the program wrote these files: {', '.join(outcome.files)}; {fate}")


def run(args: Namespace) -> None:
    check_places(args.keep, args.screen)
    recording = inputs.recording(args) if args.recording else pico_adc.made_up(args.seconds or _SYNTHETIC_S)
    on_bus = {address: devices.from_file(path, pico_adc.pin_volts(recording)) for address, path in args.i2c}
    runtime, settings = options.runtime(args), options.settings(args)
    bench = Bench(runtime, settings, args.mip, args.press, dict(args.volts), args.real_time, args.board, on_bus)
    outcome = Outcome([])
    for event in bench.run(args.program, recording):
        outcome.events.append(event)
        if args.no_pins and isinstance(event, Line):
            print(event.text, flush=True)
        elif not args.no_pins and (text := _shown(event)) is not None:
            print(f"{event.time_s:8.3f}  {text}", flush=True)
    outcome.save(args.keep, args.screen)
    _summarise(outcome, args)
    if outcome.failure:
        say(outcome.failure.traceback)
        raise UserError(f"{args.program}, run as main.py, has failed")
