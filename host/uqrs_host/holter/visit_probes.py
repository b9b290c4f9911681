"""The functions that run on a board during a visit. Each is sent alone, so it imports for itself."""

from typing import Any


def end_monitor() -> "Any":
    """Finish the recording. Return the program's settings, the file that was last written, and how many ms ago."""
    import sys
    import time

    from uqrs.clock import ticks_diff, ticks_ms

    monitors, recorders = (sys.modules.get(name) for name in ("uqrs.monitor", "uqrs.holter.recorder"))
    opened = monitors and getattr(monitors.Monitor, "opened", None)
    if opened:
        opened.close()
    last_write = recorders and getattr(recorders.Recorder, "last_write", None)
    if not last_write:
        return {}, None, None
    profile, number, at_ms, at_s = last_write
    age_ms = ticks_diff(ticks_ms(), at_ms)
    has_wrapped = abs(time.time() - at_s - age_ms // 1000) > 2  # or else the program has set the board's clock
    settings = {key: profile[key] for key in profile if key.split("_")[0] in ("record", "card", "watchdog")}
    return settings, number, None if has_wrapped else age_ms


def keep_watch(has_watchdog: bool, patience_s: int) -> "Any":
    """Feed the watchdog, if one runs. Reset the board into its program unless the host keeps clearing `idle_s[0]`."""
    import sys

    import machine

    from uqrs.board import chip

    control = {"RP2040": 0x40058000, "RP2350": 0x400D8000}.get(chip.NAME)
    enabled_bit = 1 << 30
    watchdog = machine.WDT(timeout=8000) if has_watchdog or (control and machine.mem32[control] & enabled_bit) else None
    idle_s = [0]

    def each_second(timer: object) -> None:
        idle_s[0] += 1
        if idle_s[0] > patience_s:
            machine.reset()
        if watchdog:
            watchdog.feed()

    timer = machine.Timer(0) if sys.platform == "esp32" else machine.Timer()
    timer.init(period=1000, callback=each_second)
    return idle_s, timer


def part(path: str, start: int, size: int) -> bytes:
    with open(path, "rb") as file:
        file.seek(start)
        return file.read(size)
