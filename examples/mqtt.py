"""Publishes by MQTT 3.1.1 under asyncio. umqtt would wait in its socket, and an ESP32 loses samples meanwhile."""

import asyncio
import errno
import socket
import time

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

TIMEOUT_S = 3
CLIENT_ID = "uqrs"  # give each board its own, since a broker keeps one connection for each
CONNECT, PUBLISH, PING = 0x10, 0x30, 0xC0
ACCEPTED, PONG = b"\x20\x02\0\0", b"\xd0\0"
BAD_LOGIN = (b"\x20\x02\0\x04", b"\x20\x02\0\x05")


def field(text: str) -> bytes:
    data = text.encode()
    return len(data).to_bytes(2, "big") + data


def packet(kind: int, body: bytes = b"") -> bytes:
    head, length = [kind], len(body)
    while length > 127:  # seven bits of the length go in each byte
        head.append(length & 127 | 128)
        length >>= 7
    return bytes(head + [length]) + body


def look_up(host: str, port: int) -> "Any":
    """Returns the address, and tries until there is one."""
    while True:
        try:
            return socket.getaddrinfo(host, port, socket.AF_INET, socket.SOCK_STREAM)[0][-1]
        except OSError:
            print("no broker: cannot look up %s; check mqtt_host" % host)
            time.sleep(5)


class Broker:
    def __init__(self, host: str, port: int, user: "str | None", password: "str | None") -> None:
        """Call this before `uqrs.start`, because looking up a name blocks."""
        self.address = look_up(host, port)
        flags, login = (b"\xc2", field(user) + field(password or "")) if user else (b"\x02", b"")  # a clean session
        self.greeting = packet(CONNECT, field("MQTT") + b"\x04" + flags + b"\0\0" + field(CLIENT_ID) + login)
        self.stream: Any = None

    async def publish(self, topic: str, message: str) -> None:
        """Connects if need be. If the broker does not get the message, an OSError says why."""
        try:
            return await asyncio.wait_for(self._publish(topic, message), TIMEOUT_S)
        except asyncio.TimeoutError:  # noqa: UP041 (MicroPython has no other)
            reason = "it is silent"
        except EOFError:
            reason = "it hung up"
        except OSError as error:
            reason = str(error)
        if self.stream:
            await self.stream.wait_closed()
            self.stream = None
        raise OSError(reason)

    async def _publish(self, topic: str, message: str) -> None:
        if not self.stream:
            self._open()
            await self._exchange(self.greeting, ACCEPTED)
        # A message gets no answer, so a ping follows it.
        await self._exchange(packet(PUBLISH, field(topic) + message.encode()) + packet(PING), PONG)

    def _open(self) -> None:
        """`asyncio.open_connection` would look the name up again, and leave its socket open after a timeout."""
        connection: Any = socket.socket()
        self.stream = asyncio.StreamReader(connection)  # in MicroPython, it also writes
        connection.setblocking(False)
        try:
            connection.connect(self.address)
        except OSError as error:
            if error.errno != errno.EINPROGRESS:
                raise

    async def _exchange(self, request: bytes, expected: bytes) -> None:
        self.stream.write(request)
        await self.stream.drain()
        answer = await self.stream.readexactly(len(expected))
        if answer in BAD_LOGIN:
            raise OSError("it refuses mqtt_user and mqtt_password")
        if answer != expected:
            raise OSError("it answers %r" % answer)
