"""What `main.py` runs: the monitor as the board's profile describes it, with faults told over serial."""

from uqrs import features, ports
from uqrs import profile as profiles
from uqrs.board import chip
from uqrs.clock import ticks_diff, ticks_ms
from uqrs.kernels.viper import const
from uqrs.link import Link

TYPE_CHECKING = False
if TYPE_CHECKING:
    from uqrs.interfaces import Output, Port, Profile

_REPEAT_MS = const(2000)


def _run(link: Link, values: "Profile | None") -> None:
    profile = profiles.load() if values is None else profiles.checked(values)
    if chip.NAME.startswith("ESP32"):
        features.load("uqrs.board.esp32_preload").preload(profile, features.AT_START)
    monitor = features.load("uqrs.monitor").Monitor(profile, link)  # only now, as its loops can fail their test
    parts: list[Output] = []
    try:
        for feature in features.FEATURES:
            if feature.part and feature.is_on(profile):
                parts.append(monitor.add_from(feature.part))
        monitor.start()
        while True:
            monitor.step()
    finally:
        monitor.stop()
        for part in parts:
            part.stop()


def _tell(link: Link, error: Exception) -> None:
    """Keep the reason for a fault on the line for a while."""
    try:
        features.load("uqrs.board.faults").tell(link, error)
    except MemoryError:
        link.error("memory", "out of memory")
    failed = ticks_ms()
    while ticks_diff(ticks_ms(), failed) < _REPEAT_MS:
        link.pump()
        link.receive(20)


def main(profile: "Profile | None" = None, port: "Port | None" = None) -> None:
    """Run until Ctrl-C. After a fault it tries again, so a host that comes late still sees the cause."""
    link = Link(ports.stdio() if port is None else port)
    try:
        while True:
            try:
                _run(link, profile)
            except EOFError:
                raise
            except Exception as error:
                _tell(link, error)
    except KeyboardInterrupt:
        link.send("bye")
        link.drain()
    except EOFError:
        pass
