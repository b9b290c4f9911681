"""The sensor that `--ble` names, which turns out to be a board with the link or a strap."""

from uqrs_host.board.bluetooth.connection import Connection
from uqrs_host.board.bluetooth.uart import Uart, has_link

_RESCAN_S = 2.0  # short, as a session cannot be stopped while it scans


class Sensor:
    """Connects at once, to learn which it is. Later connections go by address, so never to someone else's."""

    def __init__(self, wanted: str) -> None:
        self._first: Connection | None = Connection(wanted)
        self.name, self._address = self._first.name, self._first.address
        try:
            self.has_link = has_link(self._first)
        except BaseException:
            self.close()
            raise

    def connection(self) -> Connection:
        first, self._first = self._first, None
        return first or Connection(self._address, _RESCAN_S)

    def uart(self) -> Uart:
        return Uart(self.connection())

    def close(self) -> None:
        if self._first:
            self._first.close()
