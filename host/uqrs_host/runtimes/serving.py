"""An emulated board's serial line as a port on this computer, for the code that needs one."""

import contextlib
import select
import socket
import threading
from collections.abc import Iterator

from uqrs_host.board.transport import DisconnectedError, Process

_POLL_S = 0.005
_START_S = 300


def _relay(process: Process, server: socket.socket, spoke: threading.Event, done: threading.Event) -> None:
    """One client at a time. As on USB, what the board says while there is none is lost."""
    client = None
    with server, contextlib.suppress(DisconnectedError):
        while not done.is_set():
            output = process.read(_POLL_S)
            if output:
                spoke.set()
            if client is None:
                client = server.accept()[0] if select.select([server], [], [], 0)[0] else None
                continue
            try:
                client.sendall(output)
                if select.select([client], [], [], 0)[0]:
                    if not (data := client.recv(65536)):
                        raise ConnectionError
                    process.write(data)
            except OSError:
                client.close()
                client = None
    spoke.set()
    if client:
        client.close()


@contextlib.contextmanager
def as_port(process: Process) -> Iterator[str]:
    """Yields the port's URL, on loopback. Closes the process afterwards."""
    server, spoke, done = socket.create_server(("127.0.0.1", 0)), threading.Event(), threading.Event()
    server.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, True)
    url = f"socket://127.0.0.1:{server.getsockname()[1]}"
    thread = threading.Thread(target=_relay, args=(process, server, spoke, done), daemon=True)
    thread.start()
    try:
        process.write(b"\r")  # a REPL whose banner came before USB was up answers this
        spoke.wait(_START_S)  # a Ctrl-C that came before main.py has started would be lost
        yield url
    finally:
        done.set()
        thread.join(5)
        process.close()
