import ast
import secrets
from argparse import ArgumentParser, Namespace
from pathlib import Path
from typing import Any

from rich.console import Console
from rich.progress import Progress

import uqrs
from uqrs.own import DetectorError
from uqrs.profile import FRONT_ENDS
from uqrs_host.board import own_files
from uqrs_host.board.client import greet
from uqrs_host.board.settings import validate, without_parameters
from uqrs_host.board.transport import find_port
from uqrs_host.cli import options
from uqrs_host.console import say
from uqrs_host.errors import UserError
from uqrs_host.install import choice, installer, sources

EXAMPLES = (
    "--board pico",
    "--board esp32 --set ble=true --set fs=500",
    "--board mine.json --frontend my.py",
    "--board pico-w --to board",
)
# These chips' boards differ in their LED, and MicroPython cannot tell them apart.
_LED_HINTS = {
    "esp32-c3": "--set led_kind=neopixel on Espressif's boards, or --set led_kind=inverted on a SuperMini",
    "esp32-c6": "--set led_kind=neopixel on Espressif's boards",
    "esp32-s3": "--set led_kind=neopixel --set led_pin=48 on Espressif's boards (38 on a DevKitC-1 v1.1)",
}
_STRAPPING_PIN = 8  # a C3 or C6 enters its boot loader only while this is high


def add_flags(parser: ArgumentParser) -> None:
    parser.add_argument("--board", required=True, metavar="NAME", help=f"{', '.join(sources.TARGETS)}, or FILE.json")
    place = parser.add_mutually_exclusive_group()
    options.add_port(place)
    place.add_argument("--to", type=Path, metavar="FOLDER", help="write the files here instead, to copy them yourself")
    parser.add_argument(
        "--frontend", metavar="NAME", help=f"{', '.join(FRONT_ENDS)}, or FILE.py (the profiles use ad8232)"
    )
    options.add_detector(parser, "the stored one")
    parser.add_argument(
        "--passkey",
        nargs="?",
        const="",
        metavar="DIGITS",
        help="turn on the Bluetooth link, with this six-digit passkey or a random one",
    )
    options.add_settings(parser, "store a setting, or a parameter of the detector, on the board")
    parser.add_argument("--keep-main", action="store_true", help="leave main.py alone, for a program of your own")
    parser.add_argument("--source", action="store_true", help="install .py files, not compiled ones")


def _settings(args: Namespace, board: choice.Choice) -> dict[str, Any]:
    settings: dict[str, Any] = {key: getattr(args, key) for key in ("frontend", "detector") if getattr(args, key)}
    if args.passkey is not None:
        if board.base.startswith("pico"):
            raise UserError(
                "MicroPython on the Pico W cannot pair; "
                "--set ble_link=true --set ble_insecure=true opens the link to anyone in range"
            )
        settings |= {"ble": True, "ble_link": True, "ble_passkey": args.passkey or f"{secrets.randbelow(10**6):06d}"}
    return settings | options.settings(args)


def _check_source(wanted: dict[str, Any], key: str) -> None:
    try:
        ast.parse(own_files.source(wanted, key), wanted[key])
    except (SyntaxError, ValueError) as error:
        raise DetectorError(f"the {own_files.ROLES[key]} {wanted[key]} is not valid Python: {error}") from error


def _plan(args: Namespace) -> installer.Plan:
    """Refuses what is wrong whatever the board has stored. The installer checks the rest."""
    board = choice.of(args.board)
    wanted = _settings(args, board)
    settings, own = own_files.shipped(wanted)
    for key in own_files.ROLES:
        if own_files.is_file(wanted.get(key)):
            _check_source(wanted, key)
    maybe_stored = {"led_pin": None} | ({"ble": True, "ble_insecure": True} if settings.get("ble_link") else {})
    validate(board.profile, maybe_stored, wanted if "detector" in wanted else without_parameters(wanted))
    return installer.Plan(board.base, settings, args.keep_main, args.source, own, board.changes)


def _install(args: Namespace, plan: installer.Plan) -> str:
    console = Console(stderr=True)
    with Progress(console=console, transient=True, disable=not console.is_terminal) as progress:
        task = progress.add_task("copying", total=None)
        return installer.install(
            args.port or find_port(), plan, say, lambda n, total: progress.update(task, advance=n, total=total)
        )


def run(args: Namespace) -> None:
    plan = _plan(args)
    if args.to:
        installer.install_in_folder(args.to, plan, say)
    port = None if args.to else _install(args, plan)
    if args.passkey is not None:
        print(f"Bluetooth passkey: {plan.settings['ble_passkey']}; pair with it, then run `uqrs monitor --ble`")
    if port is None:
        print(f"uqrs {uqrs.__version__} for the {plan.profile['board']} is in {args.to}")
        say("Delete the board's lib/uqrs, if it has one. Copy all that is in the folder to the board, and reset it.")
    elif plan.keep_main:
        print(f"uqrs {uqrs.__version__} is installed; main.py was left alone")
        return
    else:
        try:
            print(f"uqrs {uqrs.__version__} runs on {port}: {greet(port)}")
        except UserError as error:
            raise UserError(f"the files are installed, but the monitor did not start: {error}") from error
    if plan.board in _LED_HINTS and not plan.changes and "led_kind" not in plan.settings:
        say(f"If the board's own LED does not flash with the beats, add {_LED_HINTS[plan.board]}.")
        if plan.profile["led_pin"] == _STRAPPING_PIN and "led_pin" not in plan.settings:
            say("Wire an LED of your own from 3.3 V to GPIO 8, with led_kind=inverted: one to ground blocks flashing.")
    say(
        "Next: `uqrs check`, then `uqrs monitor`. "
        "With electrodes on a person, power the board by battery or through a USB isolator."
    )
