"""`bluetooth`, for every runtime. A central connects as soon as the board advertises, and the host hears what it gets.

It lies on the board as a file of its own, so it uses none of the other stand-ins.
"""

import json

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable
    from typing import Any

FLAG_READ, FLAG_WRITE_NO_RESPONSE, FLAG_WRITE, FLAG_NOTIFY, FLAG_INDICATE = 2, 4, 8, 16, 32
_MARK = "\x1e<uqrs run>"  # as in `programs.console`
_CONNECTED, _DISCONNECTED = 1, 2
_CENTRAL = (0, 0, bytes(6))  # its connection's handle, its address's type, and that address


def UUID(value: "int | str") -> "int | str":  # noqa: N802 (MicroPython's name)
    return value


class BLE:
    _handler: "Callable[[int, Any], object] | None" = None
    _active = _connected = False

    def __init__(self) -> None:
        self._uuids: list[int | str] = []  # by handle
        self._values: dict[int, bytes] = {}

    def active(self, on: "bool | None" = None) -> bool:
        if on is not None:
            self._active, self._connected = bool(on), False
        return self._active

    def config(self, *names: str, **values: object) -> "tuple[int, bytes] | None":
        return _CENTRAL[1:] if names == ("mac",) else None

    def irq(self, handler: "Callable[[int, Any], object] | None") -> None:
        self._handler = handler

    def _connect(self, connected: bool) -> None:
        if connected != self._connected:
            self._connected = connected
            if self._handler:
                self._handler(_CONNECTED if connected else _DISCONNECTED, _CENTRAL)

    def gap_advertise(self, interval_us: "int | None", *data: object, **named: object) -> None:
        if interval_us and named.get("connectable", True):
            self._connect(True)

    def gap_disconnect(self, connection: int) -> None:
        self._connect(False)

    def gatts_register_services(self, services: "Any") -> "list[range]":
        handles = []
        for _, characteristics in services:
            first = len(self._uuids)
            for uuid, _, *descriptors in characteristics:
                self._uuids += [uuid] + [descriptor[0] for group in descriptors for descriptor in group]
            handles.append(range(first, len(self._uuids)))
        return handles

    def gatts_set_buffer(self, handle: int, size: int, append: bool = False) -> None:
        pass

    def gatts_read(self, handle: int) -> bytes:
        return self._values.get(handle, b"")

    def gatts_write(self, handle: int, value: bytes, send_update: bool = False) -> None:
        self._values[handle] = bytes(value)
        if send_update:
            self.gatts_notify(0, handle)

    def gatts_notify(self, connection: int, handle: int, value: "bytes | None" = None) -> None:
        if self._connected:
            sent = self.gatts_read(handle) if value is None else bytes(value)
            print(_MARK + json.dumps([None, "notified", [self._uuids[handle], sent.hex()]]) + "\n", end="")
