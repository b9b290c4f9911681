"""The serial line to the host, on whatever this runs on."""

import sys

TYPE_CHECKING = False
if TYPE_CHECKING:
    from uqrs.interfaces import Port


def stdio() -> "Port":
    """Standard input and output, as a port that does not block."""
    if sys.platform == "esp32":
        from uqrs.board import esp32_port

        return esp32_port.stdio()
    if sys.platform == "rp2":
        from uqrs.board.rp2_port import UsbStdio

        return UsbStdio()
    if sys.implementation.name != "micropython":  # its buffer would hide input from a poll, and Windows has no poll
        from uqrs.board.thread_port import ThreadedStdio

        return ThreadedStdio()
    from uqrs.board.stdio import Stdio

    return Stdio()
