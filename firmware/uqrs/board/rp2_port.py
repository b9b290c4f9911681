"""Standard output on the USB of the RP2040 and RP2350, whose controllers have the same registers."""

from machine import mem32

from uqrs.board.stdio import Stdio
from uqrs.kernels.viper import const

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

_INTERRUPTS_OFF = 0x50113090  # INTE, in the alias that clears the bits written
_ON_SUSPEND = const(1 << 14)
_PACKET = 0x50100090  # buffer control of the serial port's IN endpoint: the last packet offered to the host
_TOGGLE_AND_LENGTH = const(0x207F)
_PACKET_BYTES = const(64)  # also the one bit of the length that only a full packet has
_FIFO_BYTES = const(256)


class UsbStdio(Stdio):
    """Writes whole lines, yet never more than the USB stack's FIFO has room for, since such a write waits.

    The stack empties its FIFO a full packet at a time, and with a short one at the end. So after
    a short packet all of it is free, and otherwise a FIFO that was full and polls as writable
    has room for a packet. With the port closed it always polls so, and overwrites its oldest bytes.

    A stack that knows of a suspend, or of a pulled cable, polls as writable but neither sends nor
    overwrites, and a write to it can spin for ever. So it is not told: to it, the host has
    stopped reading. That lasts until the next hard reset, as a late notice would silence the REPL.
    """

    def __init__(self, source: "Any" = None, sink: "Any" = None) -> None:
        mem32[_INTERRUPTS_OFF] = _ON_SUSPEND
        super().__init__(source, sink)
        self._room = 0  # in the FIFO, at least
        self._older: int = mem32[_PACKET] & _TOGGLE_AND_LENGTH  # a packet that does not hold the last byte written

    def write(self, data: memoryview) -> int:
        packet = mem32[_PACKET] & _TOGGLE_AND_LENGTH
        if packet != self._older and not packet & _PACKET_BYTES:
            self._room = _FIFO_BYTES
        elif not self._room:
            if not self._writable(0):
                return 0
            self._room = _PACKET_BYTES
        packet = mem32[_PACKET] & _TOGGLE_AND_LENGTH  # the stack may have run since
        sent: int = self._sink.write(data[: self._room])
        self._room -= sent
        # Two packets on, the toggle is back, and the length may be too. A full packet in between tells them apart.
        newest = mem32[_PACKET] & _TOGGLE_AND_LENGTH
        self._older = (packet, newest)[newest >> 6 & 1]
        return sent
