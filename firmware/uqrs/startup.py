"""The one path by which the monitor starts, for `main.py` and for a user's program. `Monitor.close` is its end."""

import gc
import os
import sys

from uqrs import ports
from uqrs import profile as profiles
from uqrs.board import chip
from uqrs.imports import load

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable

    from uqrs.heart import Heart
    from uqrs.interfaces import Profile
    from uqrs.link import Link
    from uqrs.monitor import Monitor
    from uqrs.monitor.restart import Resumption

_LONGEST_HISTORY_S = 60
_RESTART_FILE = "uqrs_restart.json"
# A running monitor needs none of these, and they take 12 KB.
_NEEDED_ONCE = ("startup", "features", "profile_checks", "wiring_checks", "kernels.known_answers")
_NO_PROFILE = 'this board has no profile; run `uqrs flash`, or give frontend="ad8232" and adc_pin, or frontend="demo"'
_RESERVE = "no memory for machine code; call uqrs.reserve in your program's first line, with the settings of uqrs.start"


class MachineCodeMemoryError(MemoryError):
    """An ESP32's heap has taken the memory that can hold machine code."""


def reserve(profile: "Profile") -> None:
    """On an ESP32, load the machine code that the profile needs.

    Its executable memory is also data memory, but for 11 KB on the classic chip, and the heap takes that in large steps
    as it grows. So this must come before the heap has cause to grow.
    """
    if not chip.NAME.startswith("ESP32"):
        return
    for name in [line.split()[0].decode() for line in load("uqrs.kernels.known_answers").index().split(b"\n") if line]:
        feature = load("uqrs.features").owner(name)
        try:
            if not feature or feature.is_on(profile):
                load(name)
        except MemoryError:
            raise MachineCodeMemoryError(_RESERVE)
        except (ImportError, RuntimeError):
            pass  # whatever needs the loop will raise this again


def _drop(modules: "tuple[str, ...]") -> None:
    for name in modules if chip.NAME else ():
        package, _, last = ("uqrs." + name).rpartition(".")
        if sys.modules.pop("uqrs." + name, None):
            delattr(sys.modules[package], last)
    gc.collect()


def _start(profile: "Profile", link: "Link", resumption: "Resumption | None" = None) -> "Monitor":
    """Close the last monitor, make a new one with the parts that the profile asks for, and start sampling."""
    kind: type[Monitor] = load("uqrs.monitor").Monitor
    monitor = kind(profile, link)
    if kind.opened:
        kind.opened.close()
    kind.opened = monitor
    try:
        parts = load("uqrs.features").parts_of(profile)
        _drop(_NEEDED_ONCE)  # now already, so that the parts' small objects fill the holes that it leaves
        for part in parts:
            monitor.add_from(part)
        if resumption:
            resumption.start(monitor)
        else:
            monitor.start()
    except BaseException:
        monitor.close()
        raise
    _drop(_NEEDED_ONCE)
    return monitor


def for_host(profile: "Profile | None", link: "Link", may_restart: bool = False) -> "Monitor":
    """Start the monitor to serve a host, by this profile or by the board's own."""
    profile = profiles.load() if profile is None else profiles.checked(profile)
    was_restarted = may_restart and _RESTART_FILE in os.listdir()
    resumption = load("uqrs.monitor.restart").saved(_RESTART_FILE) if was_restarted else None
    try:
        # `uqrs monitor` asks for labels and breathing whenever it connects, which should need no restart.
        reserve(profile | (resumption.settings if resumption else {}) | {"labels": True, "breathing": True})
        monitor = _start(profile, link, resumption)
    finally:
        if was_restarted:
            os.remove(_RESTART_FILE)  # only now, since a watchdog may reset the board during a slow start
    if may_restart:
        monitor.restart_file = _RESTART_FILE
        _drop(("profile",))  # which only a program of the user's might still use
    return monitor


def program_profile(settings: "Profile", history_s: float, on_trigger: "Callable[[], object] | None") -> "Profile":
    """Check the arguments of `uqrs.start`, and return the profile that they give."""
    if not (type(history_s) in (int, float) and 0 <= history_s <= _LONGEST_HISTORY_S):
        raise ValueError("history_s is %r; use 0 to %d" % (history_s, _LONGEST_HISTORY_S))
    is_named = isinstance(settings.get("frontend", ""), str)
    # The board's LED and clock are the program's, unless it says otherwise.
    overrides = {"led_pin": None, "power": "normal"} | settings | ({} if is_named else {"frontend": "own-program"})
    profile = profiles.load(overrides=overrides)
    if not is_named:
        profile["own_frontend"] = settings["frontend"]
    if profile["board"] == "unnamed" and profile["frontend"] == "demo" and "frontend" not in settings:
        raise ValueError(_NO_PROFILE)  # or the made-up heart would pass for the wearer's
    if on_trigger is not None:
        if not callable(on_trigger):
            raise ValueError("on_trigger is %r; use a function without arguments" % (on_trigger,))
        profile["on_trigger"] = on_trigger
    profile["history_s"] = history_s
    return profile


def for_program(profile: "Profile", serial: bool) -> "Heart":
    """Start the monitor within a user's program, by a `program_profile`."""
    reserve(profile)
    hearts = load("uqrs.heart")
    if chip.NAME.startswith("RP") and profile["frontend"] == "ad8232":
        # The program may never stop the monitor, and a soft reset leaves the converter running free.
        load("uqrs.board.soft_reset").call_first(load("uqrs.frontends.adc_dma").silence)
    link = load("uqrs.link").Link(ports.stdio()) if serial else hearts.NoLink()
    heart: Heart = hearts.Heart(_start(profile, link))
    return heart
