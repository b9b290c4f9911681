"""What `main.py` runs: the monitor as the board's profile describes it, with faults told over serial."""

from uqrs import imports, ports
from uqrs import profile as profiles
from uqrs.clock import ticks_diff, ticks_ms
from uqrs.kernels.viper import const
from uqrs.link import Link
from uqrs.running import Running

TYPE_CHECKING = False
if TYPE_CHECKING:
    from uqrs.interfaces import Port, Profile

_REPEAT_MS = const(2000)


def _tell(link: Link, error: Exception) -> None:
    """Keep the reason for a fault on the line for a while."""
    try:
        imports.load("uqrs.board.faults").tell(link, error)
    except MemoryError:
        link.error("memory", "out of memory")
    failed = ticks_ms()
    while ticks_diff(ticks_ms(), failed) < _REPEAT_MS:
        link.pump()
        link.receive(20)


def main(profile: "Profile | None" = None, port: "Port | None" = None) -> None:
    """Run until Ctrl-C. After a fault it tries again, so a host that comes late still sees the cause."""
    link = Link(ports.stdio() if port is None else port)
    running: Running | None
    try:
        while True:
            try:
                with Running(profiles.load() if profile is None else profiles.checked(profile), link) as running:
                    running.begin()
                    running.serve()
            except EOFError:
                raise
            except Exception as error:
                running = None  # so that two never need memory at once
                _tell(link, error)
    except KeyboardInterrupt:
        link.send("bye")
        link.drain()
    except EOFError:
        pass
