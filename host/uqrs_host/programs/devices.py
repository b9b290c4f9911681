"""A user's own models of chips on the I2C bus. They run on the computer."""

import runpy
from collections.abc import Callable, Mapping
from pathlib import Path
from typing import Protocol

from uqrs import tracebacks
from uqrs_host.errors import UserError

_ADDRESSES = range(0x08, 0x78)


class Device(Protocol):
    """Times are seconds from the recording's start, and 0 before that."""

    def write(self, data: bytes, time_s: float) -> None:
        """Take the bytes of one transfer from the board."""

    def read(self, time_s: float) -> bytes:
        """Return the bytes for one transfer to the board, which takes as many as it wants. Raise OSError to refuse."""


def check(devices: Mapping[int, Device]) -> None:
    for address, device in devices.items():
        if address not in _ADDRESSES:
            raise UserError(f"{address!r} is no I2C address; use 0x08 to 0x77")
        if not (hasattr(device, "write") and hasattr(device, "read")):
            raise UserError(f"the I2C device at {address:#04x} needs write(data, time_s) and read(time_s)")


def answer(device: Device, time_s: float) -> str | None:
    """Return its bytes in hexadecimal, or None if it does not acknowledge its address."""
    try:
        return device.read(time_s).hex()
    except OSError:
        return None


def from_file(path: Path, volts_at: Callable[[float], float]) -> Device:
    """Make the file's class `Device`, and give it the ECG."""
    if not path.is_file():
        raise UserError(f"there is no file {path}")
    try:
        device: Device = runpy.run_path(str(path))["Device"](volts_at)
    except Exception as error:
        raise UserError(f"cannot make the class Device(volts_at) of {path}:\n{tracebacks.text(error)}") from error
    return device
