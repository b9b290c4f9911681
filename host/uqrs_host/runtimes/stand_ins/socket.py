"""`socket`, with which a server listens to this computer alone."""

import socket as _socket

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any


def getaddrinfo(host: str, port: int, *more: int) -> "Any":
    return _socket.getaddrinfo("127.0.0.1" if host in ("", "0.0.0.0", "::") else host, port, *more)


def __getattr__(name: str) -> "Any":
    return getattr(_socket, name)
