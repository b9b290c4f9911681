"""Standard output on the ESP32, which needs more care than polling."""

from machine import mem32

from uqrs import protocol
from uqrs.board import chip
from uqrs.board.stdio import Stdio
from uqrs.clock import ticks_diff, ticks_ms
from uqrs.kernels.viper import const

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

# The USB-Serial-JTAG controller, on the chips that have no other USB.
_JTAG = {"ESP32C3": 0x60043000, "ESP32C5": 0x6000F000, "ESP32C6": 0x6000F000, "ESP32H2": 0x6000F000}.get(chip.NAME, 0)
_JTAG_EP1_CONF, _JTAG_FRAME = _JTAG + 0x04, _JTAG + 0x24
_JTAG_FIFO_FREE = const(2)
_JTAG_QUIET_MS = const(50)
# The USB controller of the ESP32-S2 and S3.
_OTG_INTERRUPTS = 0x60080018
_ON_SUSPEND = const(1 << 11)
_HANGS = (1, 26, 0)
_HANGS_TEXT = "MicroPython 1.26.0 hangs on this chip after printing 256 bytes, so uqrs is silent; use 1.26.1 or later"


class PacedStdio(Stdio):
    """For the ESP32, whose output always polls as writable.

    Writes are small and slower than 115200 baud, so they fit the UART's FIFO. On native USB a
    write can still stall when the host stops reading; then output rests, longer each time.
    """

    _CHUNK = 63  # USB-Serial-JTAG can hold a full packet of 64 back until the next write
    _CHUNK_MS = 6
    _STALL_MS = 50
    _FIRST_REST_MS = 2000
    _LONGEST_REST_MS = 60000

    def __init__(self, source: "Any" = None, sink: "Any" = None) -> None:
        super().__init__(source, sink)
        self._started_at = self._written_at = ticks_ms()
        self._pause_ms = 0
        self._rest_ms = self._FIRST_REST_MS

    def read(self, wait_ms: int) -> bytes:
        data = super().read(wait_ms)
        if data:
            self.wake()
        return data

    def wake(self) -> None:
        """The host is back, so output need rest no longer."""
        self._started_at = self._written_at
        self._pause_ms = min(self._pause_ms, self._CHUNK_MS + 1)

    def write(self, data: memoryview) -> int:
        if ticks_diff(self._written_at, self._started_at) > self._STALL_MS:
            self._started_at = self._written_at
            self._pause_ms = self._rest_ms
            self._rest_ms = min(2 * self._rest_ms, self._LONGEST_REST_MS)
        if 0 <= ticks_diff(ticks_ms(), self._written_at) < self._pause_ms:
            return 0
        if self._pause_ms < self._FIRST_REST_MS:
            self._rest_ms = self._FIRST_REST_MS
        chunk = data[: self._CHUNK]
        self._pause_ms = 1 + (self._CHUNK_MS * len(chunk) + self._CHUNK - 1) // self._CHUNK
        self._started_at = ticks_ms()
        self._sink.write(chunk)  # a short count means only that one of the outputs is unread
        self._written_at = ticks_ms()
        return len(chunk)


class JtagStdio(PacedStdio):
    """On such a chip's own USB, a write to a full FIFO spins for 200 ms and serves no timer callback.

    So while a USB host is attached, which its frame counter shows, output waits for the FIFO.
    """

    def __init__(self, source: "Any" = None, sink: "Any" = None) -> None:
        super().__init__(source, sink)
        self._frame = mem32[_JTAG_FRAME]
        self._frame_at = ticks_ms()
        self._by_uart = False

    def read(self, wait_ms: int) -> bytes:
        data = super().read(wait_ms)
        # A command while the FIFO has long been full: on a board with both ports, the host is on the UART.
        if data and not mem32[_JTAG_EP1_CONF] & _JTAG_FIFO_FREE and ticks_diff(ticks_ms(), self._written_at) > 1000:
            self._by_uart = True
        return data

    def write(self, data: memoryview) -> int:
        frame = mem32[_JTAG_FRAME]
        if frame != self._frame:
            self._frame, self._frame_at = frame, ticks_ms()
        if mem32[_JTAG_EP1_CONF] & _JTAG_FIFO_FREE:
            self._by_uart = False
        elif 0 <= ticks_diff(ticks_ms(), self._frame_at) < _JTAG_QUIET_MS and not self._by_uart:
            return 0
        return super().write(data)


class OtgStdio(PacedStdio):
    """For the native USB of the ESP32-S2 and S3.

    Once its stack knows of a suspend or a pulled cable, a write can spin for ever: see `rp2_port`. So that interrupt is
    masked, and again before each write, since TinyUSB unmasks it at each enumeration, resume and start of a frame.
    """

    def __init__(self) -> None:
        mem32[_OTG_INTERRUPTS] &= ~_ON_SUSPEND
        super().__init__()

    def write(self, data: memoryview) -> int:
        mem32[_OTG_INTERRUPTS] &= ~_ON_SUSPEND
        return super().write(data)


class MuteStdio(Stdio):
    """Says once why it says no more. The LED, Bluetooth and recording go on."""

    def __init__(self) -> None:
        super().__init__()
        self._sink.write(protocol.encode(0, protocol.error_body("install", _HANGS_TEXT)))

    def write(self, data: memoryview) -> int:
        return len(data)


def stdio() -> Stdio:
    if chip.NAME in ("ESP32S2", "ESP32S3"):
        return MuteStdio() if chip.RELEASE == _HANGS else OtgStdio()
    return JtagStdio() if _JTAG else PacedStdio()
