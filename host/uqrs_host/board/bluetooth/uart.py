"""A board's serial protocol over the Nordic UART Service."""

import contextlib
import sys

from uqrs.radio.uart import FROM_BOARD, MODEL, TO_BOARD
from uqrs_host.board.bluetooth.connection import Connection
from uqrs_host.board.transport import DisconnectedError
from uqrs_host.errors import UserError

_MODEL_NUMBER = "00002a24-0000-1000-8000-00805f9b34fb"
_TYPING_S = 60.0  # for the user to find the system's dialog and type the passkey
_HOW_TO_PAIR = {
    "win32": "add it under Settings, Bluetooth & devices, with its passkey",
    "darwin": "type its passkey when macOS asks",
    "linux": "pair it with its passkey in the Bluetooth settings, or with `pair ADDRESS` in bluetoothctl",
}


def has_link(connection: Connection) -> bool:
    """Some straps have a Nordic UART of their own, to which nothing may be sent."""
    return all(map(connection.has, (TO_BOARD, FROM_BOARD, _MODEL_NUMBER))) and connection.value(_MODEL_NUMBER) == MODEL


class Uart:
    """A transport, which closes the connection also when it cannot be made."""

    lossless = False

    def __init__(self, connection: Connection) -> None:
        self._connection = connection
        self.name = connection.name
        try:
            if not has_link(connection):
                raise UserError(f"{self.name} has no uqrs link; turn it on with `uqrs flash --passkey`")
            connection.subscribe(FROM_BOARD)
            self._open()
        except BaseException:
            connection.close()
            raise

    def _open(self) -> None:
        try:
            self._first_write()
        except DisconnectedError as error:
            how = _HOW_TO_PAIR.get(sys.platform, _HOW_TO_PAIR["linux"]).replace("ADDRESS", self._connection.address)
            raise UserError(
                f"{error}. The link needs pairing: {how}. If it is paired already, remove it from the Bluetooth "
                "settings first. After three wrong passkeys, restart the board"
            ) from error

    def _first_write(self) -> None:
        """The board refuses an unpaired write, on which most systems ask for the passkey by themselves."""
        try:
            self._connection.write(TO_BOARD, b"\n", _TYPING_S)
        except DisconnectedError:
            if sys.platform != "linux":  # bleak cannot pair on macOS, and on Windows only without a passkey
                raise
            self._connection.pair(_TYPING_S)
            self._connection.write(TO_BOARD, b"\n")

    def read(self, timeout_s: float) -> bytes:
        packet = self._connection.packet(timeout_s)
        data = packet[1] if packet else b""
        with contextlib.suppress(DisconnectedError):  # the next read tells
            while data and (packet := self._connection.packet(0)):
                data += packet[1]
        return data

    def write(self, data: bytes) -> None:
        self._connection.write(TO_BOARD, data)

    def close(self) -> None:
        self._connection.close()


def open_uart(wanted: str) -> Uart:
    """The link of the board with this name or address, or of the only one in range."""
    return Uart(Connection(wanted))
