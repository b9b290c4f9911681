"""Tests a board through its raw REPL, writing nothing to it."""

import contextlib
from collections.abc import Callable, Generator, Iterator, Sequence

from mpremote.transport import TransportError

from uqrs_host.board.client import greet
from uqrs_host.board.raw_repl import Remote, undisturbed
from uqrs_host.board.transport import port_finder
from uqrs_host.check import arithmetic, front_end, installed, low_power
from uqrs_host.check.findings import Finding, SilentError, failed
from uqrs_host.errors import UserError
from uqrs_host.install import sources


def _stopped_board(remote: Remote, found: installed.Found, names: Sequence[str], listen_s: float) -> Iterator[Finding]:
    yield from installed.findings(remote, found)
    if not found.can_run:
        return
    loops = list(arithmetic.loops(remote, found.left_out))
    yield from loops
    if any(finding.failed for finding in loops):
        return
    names = [name for name in names if sources.package_of(f"uqrs.detectors.{name}") not in found.left_out]
    yield from arithmetic.detectors(remote, names, found.profile)
    if found.profile and listen_s:
        yield from front_end.findings(remote, found.profile, listen_s)


def _restarted(port: str) -> Finding:
    try:
        return Finding("monitor", f"runs again: {greet(port)}")
    except UserError as error:
        return failed("monitor", f"does not start: {error}", "do as that line says, or run `uqrs flash`")


def check(
    port: str, detectors: Sequence[str], listen_s: float, say: Callable[[str], None]
) -> Generator[Finding, None, None]:
    """The findings as they come. With `listen_s` 0 the front end is left out."""
    found = installed.Found()
    find: Callable[[], str] | None = None  # once the board has left USB
    try:
        with undisturbed(port, say) as remote:
            try:
                yield from _stopped_board(remote, found, detectors, listen_s)
                if found.can_run and found.profile and found.profile["power"] == "low":
                    if low_power.leaves_usb(remote):
                        say("trying power=low, for which the board leaves USB for some seconds")
                        find = port_finder(remote.port)
                        low_power.begin_unplugged(remote)
                    else:
                        yield low_power.on_usb(remote)
            finally:
                with contextlib.suppress(OSError, TransportError):
                    if not find:
                        remote.repl.serial.write(b"\x03")
                        remote.restart()
    except SilentError as error:
        yield failed(
            "board", str(error), "reset it, and run `uqrs flash`; if it recurs, use another MicroPython release"
        )
    except UserError as error:
        text, _, remedy = str(error).partition("; ")
        yield failed("port", text, remedy or "plug the board in again")
    else:
        port_now: str | None = remote.port
        if find:
            finding, port_now = low_power.end_unplugged(find)
            yield finding
        if port_now and found.can_run and found.starts_monitor:
            yield _restarted(port_now)
