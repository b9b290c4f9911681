"""Byte streams to running firmware: a serial port, or a runtime's process."""

import contextlib
import errno
import os
import platform
import queue
import subprocess
import tempfile
import threading
from collections.abc import Callable, Sequence
from typing import Protocol

import serial
from serial.tools import list_ports
from serial.tools.list_ports_common import ListPortInfo

from uqrs_host.errors import UserError

BAUD = 115200
_EMULATOR_SLOWNESS = 30
_SILICON_LABS = 0x10C4
_VENDORS = (
    *(0x2E8A, 0x303A, 0xF055),  # Raspberry Pi, Espressif, MicroPython
    *(0x1B4F, 0x239A, 0x2341, 0x1FFB, 0x1209, 0x16D0),  # SparkFun, Adafruit, Arduino, Pololu, and two shared numbers
    *(_SILICON_LABS, 0x1A86, 0x0403),  # USB-serial bridges, with WCH and FTDI
)
_NEW_PROCESS_GROUP = 0x200  # Windows's


class DisconnectedError(UserError):
    """The other end is gone."""


class Transport(Protocol):
    name: str
    lossless: bool  # nothing written is ever dropped or damaged, so nothing need be sent twice

    def read(self, timeout_s: float) -> bytes:
        """What has arrived, waiting up to `timeout_s` for the first byte."""

    def write(self, data: bytes) -> None: ...

    def close(self) -> None: ...


class Process:
    """A child whose standard input and output are the firmware's serial line."""

    lossless = True

    def __init__(
        self,
        name: str,
        command: Sequence[str],
        env: dict[str, str] | None = None,
        folder: tempfile.TemporaryDirectory[str] | None = None,
        errors_as_output: bool = False,
    ) -> None:
        """`folder` is kept until the process is closed."""
        self.name = name
        self._folder = folder
        self._errors = tempfile.TemporaryFile()  # noqa: SIM115 (closed in `close`)
        try:
            # A session or group of its own keeps the terminal's Ctrl-C for the host, which then closes the child.
            self.child = subprocess.Popen(
                command,
                stdin=subprocess.PIPE,
                stdout=subprocess.PIPE,
                stderr=subprocess.STDOUT if errors_as_output else self._errors,
                env={**os.environ, **(env or {})},
                bufsize=0,
                start_new_session=True,
                creationflags=_NEW_PROCESS_GROUP if os.name == "nt" else 0,
            )
        except OSError as error:
            raise UserError(f"cannot start {name} ({command[0]}): {error.strerror}") from error
        self._chunks: queue.SimpleQueue[bytes] = queue.SimpleQueue()
        self._reader = threading.Thread(target=self._pump, daemon=True)
        self._reader.start()

    def _pump(self) -> None:
        assert self.child.stdout
        with self.child.stdout as output:
            while chunk := output.read(65536):
                self._chunks.put(chunk)
        self._chunks.put(b"")

    def read(self, timeout_s: float) -> bytes:
        try:
            chunk = self._chunks.get(timeout=timeout_s)
        except queue.Empty:
            return b""
        if chunk:
            return chunk
        self._chunks.put(b"")
        with contextlib.suppress(subprocess.TimeoutExpired):
            self.child.wait(2)
        self._errors.seek(0)
        lines = self._errors.read().decode(errors="replace").strip().splitlines()
        reason = next((line for line in reversed(lines) if "Error" in line), lines[-1] if lines else "")
        raise DisconnectedError(
            f"{self.name} stopped with status {self.child.returncode}" + f": {reason}" * bool(reason)
        )

    def write(self, data: bytes) -> None:
        assert self.child.stdin
        with contextlib.suppress(OSError):  # the next read reports why it stopped
            self.child.stdin.write(data)

    def close(self) -> None:
        assert self.child.stdin
        self.child.kill()
        self.child.wait()
        self.child.stdin.close()
        self._errors.close()
        if self._folder:
            self._folder.cleanup()


def _usb_details(name: str) -> ListPortInfo | None:
    names = (name.casefold(), os.path.realpath(name).casefold())
    return next((port for port in list_ports.comports() if port.vid and port.device.casefold() in names), None)


def _device(port: ListPortInfo) -> object:
    """What stays the same when a board comes back under another name, or has two drivers, as on macOS."""
    return (
        (port.vid, port.pid, port.serial_number, port.location) if port.location or port.serial_number else port.device
    )


def port_finder(name: str) -> Callable[[], str]:
    """Returns what tells, later, the name that the board now on this port has then."""
    before = _usb_details(name)

    def find() -> str:
        names = [port.device for port in list_ports.comports() if before and _device(port) == _device(before)]
        if before and not names:
            raise DisconnectedError(f"the board that was on {name} is gone")
        return names[0] if before and before.device not in names else name

    return find


def find_port() -> str:
    """The one serial port that looks like a board."""
    boards = [port for port in list_ports.comports() if port.vid in _VENDORS]
    ports = sorted({_device(port): port.device for port in sorted(boards, key=lambda port: port.device)}.values())
    if not ports:
        raise DisconnectedError("no board found on USB; plug one in with a data cable, or name its port with --port")
    if len(ports) > 1:
        raise UserError(f"several boards are connected; choose one with --port: {', '.join(ports)}")
    return ports[0]


def explain_open_failure(port: str, error: Exception) -> UserError:
    """The cause and the remedy for a port that would not open."""
    code, text = getattr(error, "errno", None), str(error)
    # On Windows pyserial keeps only the cause's repr, whose words are in the user's language.
    if code in (errno.EBUSY, errno.EAGAIN) or "PermissionError(" in text or "Access is denied" in text:
        return UserError(f"{port} is busy; close the program that has it open (Thonny, mpremote, a serial monitor)")
    if code in (errno.EACCES, errno.EPERM):
        remedy = "run `sudo usermod -aG dialout $USER` (uucp on Arch), then log in again"
        if platform.system() != "Linux":
            remedy = "check who owns it, and that the system allows this program to use USB devices"
        return UserError(f"no permission to open {port}; {remedy}")
    if code == errno.ENOENT or "FileNotFoundError" in text:
        others = ", ".join(p.device for p in list_ports.comports() if p.vid) or "none"
        return DisconnectedError(f"there is no port {port}; USB serial ports now: {others}")
    return DisconnectedError(f"cannot open {port}: {text}")


class Port:
    """A serial port, or any URL that pyserial takes."""

    lossless = False

    def __init__(self, port: str | None) -> None:
        self.name = port or find_port()
        try:
            self._serial = serial.serial_for_url(
                self.name, BAUD, timeout=0.05, write_timeout=2, exclusive=True, do_not_open=True
            )
            self._open()
        except (OSError, ValueError) as error:
            raise explain_open_failure(self.name, error) from error

    def _open(self) -> None:
        """RTS set without DTR resets an ESP32, and Windows's CP210x driver can set them in that order."""
        details = _usb_details(self.name) if platform.system() == "Windows" else None
        if not details or details.vid != _SILICON_LABS:
            return self._serial.open()
        self._serial.dtr = self._serial.rts = False
        self._serial.open()
        try:
            self._serial.dtr = True
            self._serial.rts = True
        except OSError:
            self.close()
            raise

    def read(self, timeout_s: float) -> bytes:
        """Waits 50 ms whatever `timeout_s` is: changing the timeout reconfigures the port."""
        try:
            data = self._serial.read(1)
            while data and len(data) < 4096 and (waiting := self._serial.in_waiting):
                data += self._serial.read(waiting)
        except OSError as error:
            raise DisconnectedError(f"{self.name} was disconnected") from error
        return data

    def write(self, data: bytes) -> None:
        try:
            self._serial.write(data)
        except serial.SerialTimeoutException:
            pass  # the board is not reading; whoever awaits an answer will say so
        except OSError as error:
            raise DisconnectedError(f"{self.name} was disconnected") from error

    def close(self) -> None:
        """RTS is cleared first: Windows would begin with DTR, which resets an ESP32."""
        with contextlib.suppress(OSError):  # the board may be gone, and a pseudo-terminal has no such lines
            self._serial.rts = False
            self._serial.dtr = False
        with contextlib.suppress(OSError):
            self._serial.close()


def slowness(port: str) -> int:
    """What times of waiting are multiplied by. Behind a socket there is usually an emulator."""
    return _EMULATOR_SLOWNESS if port.startswith("socket://") else 1
