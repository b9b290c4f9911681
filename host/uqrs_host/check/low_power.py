"""Tries `power=low` on the board, since it was never tried on hardware here."""

import contextlib
import inspect
import time
from collections.abc import Callable, Sequence
from typing import Any

from mpremote.transport import TransportError

from uqrs_host.board.raw_repl import Remote, await_return, connected
from uqrs_host.check import probes
from uqrs_host.check.findings import Finding, RaisedError, failed, on_board
from uqrs_host.errors import UserError

SECONDS = 6
_START_S = 11  # for the monitor's imports, the run at the usual power, and a second to settle before each
_RATE_TOLERANCE = 0.03
_LEVEL_TOLERANCE = 0.1  # of the front end's range
_NOISE_RATIO = 3  # by which the mean step between samples may grow or shrink
_REMEDY = "run `uqrs flash` with --set power=normal"


def leaves_usb(remote: Remote) -> bool:
    remote.soft_reset()
    remote.define_helpers()
    identity = remote.identity()
    return identity.platform == "rp2" and not identity.is_wireless_pico


def _change_of_signal(usual: dict[str, Any], low: dict[str, Any]) -> str | None:
    """Describe how the mode has spoiled the samples, if it has. With the leads off there is nothing to compare."""
    if usual["level"] is None or low["level"] is None:
        return None
    if abs(low["level"] - usual["level"]) > _LEVEL_TOLERANCE * (low["limits"][1] - low["limits"][0]):
        return f"the signal's level moved from {usual['level']:.0f} to {low['level']:.0f} counts"
    if not 1 / _NOISE_RATIO < (low["noise"] + 1) / (usual["noise"] + 1) < _NOISE_RATIO:
        return f"the mean step between samples went from {usual['noise']:.1f} to {low['noise']:.1f} counts"
    return None


def _finding(result: Sequence[dict[str, Any]] | str, how: str) -> Finding:
    if isinstance(result, str):
        return failed("low power", f"{how}, the monitor failed with {result}", _REMEDY)
    usual, low = result
    text = f"{how}, {low['hz']:.0f} Hz for {low['fs']:.5g}, and {low['lost']} samples lost"
    if low["lost"] or abs(low["hz"] / low["fs"] - 1) > _RATE_TOLERANCE:
        return failed("low power", text, _REMEDY)
    if change := _change_of_signal(usual, low):
        return failed("low power", f"{how}, {change}", f"keep still and check again; if it recurs, {_REMEDY}")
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
