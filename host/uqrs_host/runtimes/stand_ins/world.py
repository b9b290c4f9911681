"""The board's clock, what falls due on it, and the report to the host.

The clock passes only while the program waits or reads it, unless it is told to be the real one.
"""

import json
import sys
import time

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable
    from typing import Any

_real: "Any" = time  # MicroPython's own
_MARK = "\x1e<uqrs run>"  # as in `programs.console`
_GLANCE_US = 40  # what a look at the clock takes, so that a loop that only looks comes to an end
_LONGEST_NAP_US = 2000
_GRACE_US = 3000000  # after Ctrl-C

with open("wiring.json") as _file:
    config = json.load(_file)

IS_RP: bool = config["chip"].startswith("RP")
# asyncio's C part reads the real clock for what is to run at once, so this one must be ahead of that.
BOOT_US: int = _real.ticks_us() + (0 if config["realTime"] else 10**12)
now_us = 0
began_us: "int | None" = None  # the signal
_agenda: "list[tuple[int, object, Callable[[], None], bool]]" = []
_serving = False


def report(kind: str, value: object) -> None:
    sys.stdout.write(_MARK + json.dumps([now_us / 1e6, kind, value]) + "\n")


def ask(kind: str, value: object) -> "Any":
    """Report, and return the host's answer."""
    report(kind, value)
    return json.loads(sys.stdin.readline())


def at(due_us: int, action: "Callable[[], None]", owner: object = None, hard: bool = False) -> None:
    """Plan an action. Only a `hard` one can interrupt a call into a driver."""
    _agenda.append((due_us, owner, action, hard))
    _agenda.sort(key=lambda entry: entry[0])


def call_back(callback: "Callable[[Any], object]", argument: object) -> None:
    """As on a board, an exception in a callback is printed, and the program goes on."""
    try:
        callback(argument)
    except Exception as error:
        sys.print_exception(error)  # type: ignore[attr-defined]


def cancel(owner: object) -> None:
    _agenda[:] = [entry for entry in _agenda if entry[1] is not owner]


def _advance(to_us: int, in_driver: bool = False) -> None:
    """While an action runs, the clock shows the time at which it was due."""
    global now_us, _serving
    _serving = True
    try:
        while due := [entry for entry in _agenda if entry[0] <= to_us and (entry[3] or not in_driver)]:
            _agenda.remove(due[0])
            now_us = max(now_us, due[0][0])
            due[0][2]()
        now_us = max(now_us, to_us)
    finally:
        _serving = False


def now() -> int:
    if not _serving:
        _advance(_real.ticks_us() - BOOT_US if config["realTime"] else now_us + _GLANCE_US)
    return now_us


def wait(us: int, ended: "Callable[[], object]" = bool) -> None:
    """Let that long pass, or less if `ended` comes true."""
    global now_us
    until_us = now() + us
    if _serving:
        now_us = until_us
    while now_us < until_us and not ended():
        if config["realTime"]:
            _real.sleep_us(min(until_us - now_us, _LONGEST_NAP_US))
            now()
        else:
            _advance(min(until_us, now_us + 5 * _LONGEST_NAP_US))


def block(us: int) -> None:
    """Let that long pass in a call into a driver. Callbacks wait for the next look at the clock."""
    global now_us
    if config["realTime"]:
        _real.sleep_us(us)
    if _serving:
        now_us += us
    else:
        _advance(now_us + us, in_driver=True)


def played_s() -> float:
    """Return for how long the signal has played."""
    return 0 if began_us is None else (now_us - began_us) / 1e6


def begin_signal() -> int:
    """Returns the microseconds since it began."""
    global began_us
    if began_us is None:
        began_us = now_us
        report("adc", 0)
        end_us = began_us + int(1e6 * config["interruptS"])
        at(end_us, _interrupt)
        at(end_us + _GRACE_US, sys.exit)
        for action in on_signal:
            action(began_us)
    return now_us - began_us


def _interrupt() -> None:
    raise KeyboardInterrupt


def _tick() -> None:
    report("awake", 0)
    at(now_us + 500000, _tick)


on_signal: "list[Callable[[int], None]]" = []
at(int(1e6 * config["beginsByS"]), begin_signal)  # type: ignore[arg-type]
at(0, _tick)
