"""What `main.py` runs: the monitor serves a host, and each fault is told over serial."""

from uqrs import ports
from uqrs.board import chip
from uqrs.clock import ticks_diff, ticks_ms
from uqrs.imports import load
from uqrs.kernels.viper import const
from uqrs.link import Link

TYPE_CHECKING = False
if TYPE_CHECKING:
    from uqrs.interfaces import Port, Profile
    from uqrs.monitor import Monitor

_REPEAT_MS = const(2000)


def _serve(monitor: "Monitor") -> None:
    try:
        while True:
            monitor.step()
    finally:
        monitor.close()


def _tell(link: Link, error: Exception) -> None:
    """Keep the reason for a fault on the line for a while."""
    try:
        load("uqrs.board.faults").tell(link, error)
    except MemoryError:
        link.send(b"error code=memory text=out of memory; the monitor starts anew, so try again")
    failed = ticks_ms()
    while ticks_diff(ticks_ms(), failed) < _REPEAT_MS:
        link.pump()
        link.receive(20)


def main(profile: "Profile | None" = None, port: "Port | None" = None) -> None:
    """Run until Ctrl-C. After a fault it tries again, so a host that comes late still sees the cause.

    Without arguments it is taken to be a board's `main.py`, and may get its memory back by a soft reset.
    """
    may_restart = profile is None and port is None and bool(chip.NAME)
    link = Link(ports.stdio() if port is None else port)
    try:
        while True:
            try:
                try:
                    _serve(load("uqrs.startup").for_host(profile, link, may_restart))
                except EOFError:
                    raise
                except Exception as error:
                    _tell(link, error)
                    if isinstance(error, MemoryError):
                        raise
            except MemoryError:  # the monitor's, or one in telling of a fault
                if may_restart:
                    load("machine").soft_reset()
    except KeyboardInterrupt:
        link.send("bye")
        link.drain()
    except EOFError:
        pass
