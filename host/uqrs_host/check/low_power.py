"""Tries `power=low` on the board, since it was never tried on hardware here."""

import contextlib
import inspect
import time
from collections.abc import Callable
from typing import Any

from mpremote.transport import TransportError

from uqrs_host.board.raw_repl import Remote, await_return, connected
from uqrs_host.check import probes
from uqrs_host.check.findings import Finding, RaisedError, failed, on_board
from uqrs_host.errors import UserError

SECONDS = 6
_START_S = 6  # for the monitor's imports, and a second to settle
_RATE_TOLERANCE = 0.03
_REMEDY = "run `uqrs flash` with --set power=normal"


def leaves_usb(remote: Remote) -> bool:
    remote.soft_reset()
    remote.define_helpers()
    identity = remote.identity()
    return identity.platform == "rp2" and not identity.is_wireless_pico


def _finding(result: dict[str, Any] | str, how: str) -> Finding:
    if isinstance(result, str):
        return failed("low power", f"{how}, the monitor failed with {result}", _REMEDY)
    text = f"{how}, {result['hz']:.0f} Hz for {result['fs']:.5g}, and {result['lost']} samples lost"
    if result["lost"] or abs(result["hz"] / result["fs"] - 1) > _RATE_TOLERANCE:
        return failed("low power", text, _REMEDY)
    return Finding("low power", text)


def on_usb(remote: Remote) -> Finding:
    try:
        return _finding(on_board(remote, probes.on_low_power, SECONDS, False), "at the lower clock")
    except RaisedError as error:
        return _finding(str(error), "at the lower clock")


def begin_unplugged(remote: Remote) -> None:
    """Close the port next, as it is about to go. The result waits in the board's memory."""
    call = f"try: result = on_low_power({SECONDS}, True)\nexcept Exception as error: result = repr(error)"
    with contextlib.suppress(TransportError, OSError):
        remote.repl.exec_raw_no_follow(f"{inspect.getsource(probes.on_low_power)}\n{call}")


def end_unplugged(find: Callable[[], str]) -> tuple[Finding, str | None]:
    """Also returns the port, with the monitor started again, if the board came back."""
    time.sleep(_START_S + SECONDS)
    try:
        with connected(await_return(find), keep_memory=True) as remote:
            result = remote.value("globals().get('result', 'a reset or an interruption')")
            remote.restart()
    except UserError as error:
        text = f"the board did not come back on USB ({str(error).partition('; ')[0]})"
        return failed("low power", text, f"switch it off, plug it in again, and {_REMEDY}"), None
    return _finding(result, "off USB and back"), remote.port
