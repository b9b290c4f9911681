import contextlib
import platform
from argparse import ArgumentParser, Namespace
from collections.abc import Iterator
from pathlib import Path

import uqrs
from uqrs_host import check
from uqrs_host.board.transport import find_port
from uqrs_host.cli import options
from uqrs_host.console import say
from uqrs_host.errors import UserError
from uqrs_host.install import sources
from uqrs_host.runtimes import Runtime, pico, pico_adc, serving

EXAMPLES = ("", "--no-signal", "--runtime pico2 --detector learned")
_LONGEST_S = 30


def add_flags(parser: ArgumentParser) -> None:
    group = parser.add_mutually_exclusive_group()
    options.add_port(group)
    group.add_argument("--runtime", choices=("pico", "pico2"), help="test an emulated board, which has a made-up heart")
    parser.add_argument("--image", type=Path, metavar="FILE", help="the MicroPython UF2 for --runtime")
    parser.add_argument(
        "--detector",
        action="append",
        choices=uqrs.DETECTORS,
        metavar="NAME",
        help="test only this detector and the board's own; may be repeated (default: all)",
    )
    parser.add_argument(
        "--seconds",
        type=options.at_least(float, 6),
        default=10,
        metavar="S",
        help="of listening, 6 to 30 (default: 10)",
    )
    parser.add_argument("--no-signal", action="store_true", help="leave out sampling and the front end")


@contextlib.contextmanager
def _port(args: Namespace) -> Iterator[str]:
    runtime: Runtime = options.runtime(args)
    if not runtime.emulated:
        yield args.port or find_port()
        return
    files = pico.monitor_files(sources.board_profile(runtime.name))
    process = pico.boot(runtime.resolved_image(), files, pico_adc.endless_heart(), real_time=True, adc_repeats=True)
    with serving.as_port(process) as port:
        yield port


def run(args: Namespace) -> None:
    if args.seconds > _LONGEST_S:
        raise UserError(f"--seconds is at most {_LONGEST_S}, since the board keeps the samples in memory")
    failures = 0
    with _port(args) as port:
        host = f"{platform.system()} {platform.machine()}, Python {platform.python_version()}"
        print(f"uqrs {uqrs.__version__} on {host}; {f'the {args.runtime} runtime' if args.runtime else port}")
        findings = check.check(port, args.detector or uqrs.DETECTORS, 0 if args.no_signal else args.seconds, say)
        with contextlib.closing(findings):  # which restarts the board, after Ctrl-C too
            for finding in findings:
                print(finding, flush=True)
                failures += finding.failed
    if failures:
        raise UserError(f"{failures} of the checks failed; the text above can go into a bug report")
    print("All checks passed.")
