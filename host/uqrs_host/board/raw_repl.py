"""A board's raw REPL and file system, through mpremote."""

import base64
import contextlib
import errno
import io
import json
import re
import struct
import time
from collections.abc import Callable, Iterator
from typing import Any

from mpremote.transport import TransportError, TransportExecError
from mpremote.transport_serial import SerialTransport

from uqrs import profile as profiles
from uqrs_host.board.identity import Identity
from uqrs_host.board.transport import BAUD, DisconnectedError, Port, port_finder, slowness
from uqrs_host.errors import UserError

_REBOOT_S = 1.5  # by when a board that was reset has left the bus
_RETURN_TRIES, _RETURN_PAUSE_S = 60, 0.25
_INTERRUPTS = 3
_CHUNK = 1024
_SILENCE_S = 10  # what mpremote puts up with

_HELPERS = """
import os, sys, json
from binascii import a2b_base64
def is_folder(path):
    try: return bool(os.stat(path)[0] & 0x4000)
    except OSError: return None
def remove(path):
    print(end='.')  # mpremote gives up after ten seconds of silence, and a library takes longer on slow flash
    if is_folder(path):
        for name in os.listdir(path): remove(path + '/' + name)
        os.rmdir(path)
    elif is_folder(path) is not None: os.remove(path)
def replace(source, target):
    try: os.rename(source, target)
    except OSError: remove(target); os.rename(source, target)
def walk(path):
    if is_folder(path):
        for name in os.listdir(path): walk(path + '/' + name)
    elif is_folder(path) is not None: print(os.stat(path)[6], path)
"""


def json_object(content: bytes | None) -> dict[str, Any] | None:
    """An empty one for no file, and None for anything that is no JSON object."""
    try:
        value = json.loads(content or b"{}")
    except ValueError:
        return None
    return value if isinstance(value, dict) else None


def last_line(error: object) -> str:
    return (str(error).strip().splitlines() or [type(error).__name__])[-1].strip()


def is_disk_full(error: Exception) -> bool:
    """By the error's number. MicroPython prints that with its name, or alone where it has no name for it."""
    on_board = re.fullmatch(r"OSError: (28|\[Errno 28\].*)", last_line(error))
    return bool(on_board) or getattr(error, "errno", None) == errno.ENOSPC


class Remote:
    def __init__(self, repl: SerialTransport, port: str) -> None:
        self.repl, self.port = repl, port

    def soft_reset(self, keep_memory: bool = False) -> None:
        """A board that is starting, or working off a backlog, can be slower to stop than mpremote is patient."""
        with contextlib.redirect_stdout(io.StringIO()):  # mpremote prints what it did not expect
            for _ in range(_INTERRUPTS - 1):
                with contextlib.suppress(TransportError):
                    return self.repl.enter_raw_repl(not keep_memory)  # type: ignore[no-any-return]
            self.repl.enter_raw_repl(not keep_memory)

    def define_helpers(self) -> None:
        """The methods for files need this after a soft reset."""
        self.run(_HELPERS)

    def restart(self) -> None:
        """A soft reset from the ordinary REPL runs main.py, and keeps the USB port open."""
        self.repl.exit_raw_repl()
        self.repl.serial.write(b"\x04")
        time.sleep(0.2)

    def run(self, code: str) -> str:
        output = self.repl.exec(code)
        return str(output if isinstance(output, str) else output.decode(errors="replace"))

    def value(self, expression: str) -> Any:
        return json.loads(self.run(f"print(json.dumps({expression}))"))

    def identity(self) -> Identity:
        self.run("i = sys.implementation")
        platform, version, machine, mpy = self.value(
            "[sys.platform, i.version, getattr(i, '_machine', ''), getattr(i, '_mpy', 0)]"
        )
        self.run("try: from network import WLAN\nexcept ImportError: WLAN = None")
        return Identity(platform, tuple(version[:3]), "preview" in version, machine, int(mpy), self.value("bool(WLAN)"))

    def room(self) -> tuple[int, int]:
        """The size of the file system's blocks, and how many are free."""
        size, _, _, _, free = self.value("os.statvfs('.')[:5]")
        return size, free

    def sizes(self, folder: str) -> dict[str, int]:
        """Of all files below the folder, by path."""
        lines = (line.split(" ", 1) for line in self.run(f"walk({folder!r})").splitlines())
        return {path: int(size) for size, path in lines}

    def exists(self, path: str) -> bool:
        return self.value(f"is_folder({path!r})") is not None

    def read(self, path: str) -> bytes | None:
        return bytes(self.repl.fs_readfile(path)) if self.exists(path) else None

    def write(self, path: str, content: bytes, advance: Callable[[int], object] = int) -> None:
        """`advance` hears the size of each piece that has gone."""
        opening = f"f = open({path!r}, 'wb')\n"
        for start in range(0, len(content) or 1, _CHUNK):
            closing = "\nf.close()" * (start + _CHUNK >= len(content))
            encoded = base64.b64encode(content[start : start + _CHUNK])
            self.run(f"{opening * (not start)}f.write(a2b_base64({encoded!r})){closing}")
            advance(min(_CHUNK, len(content) - start))

    def make_folder(self, path: str) -> None:
        self.run(f"is_folder({path!r}) or os.mkdir({path!r})")

    def remove(self, path: str) -> None:
        """With all that is in it. A file that a failed `write` has left open is closed first, or it keeps its room."""
        self.run(f"try: f.close()\nexcept (NameError, OSError): pass\nremove({path!r})")

    def rename(self, *moves: tuple[str, str]) -> None:
        """In one call, so that a pulled cable does not come between them. A file that is in the way is replaced."""
        self.run("\n".join(f"replace({old!r}, {new!r})" for old, new in moves))


def _set_patience(repl: SerialTransport, factor: int) -> None:
    repl.serial.timeout = _SILENCE_S * factor  # mpremote's own plain reads would wait for ever
    if factor > 1:
        read_until = repl.read_until

        def patiently(count: int, ending: bytes, timeout: float = _SILENCE_S, **others: Any) -> Any:
            if others.get("timeout_overall"):  # in entering the raw REPL, which is tried again
                others["timeout_overall"] *= 3
            return read_until(count, ending, timeout * factor, **others)

        repl.read_until = patiently


def _explained(error: Exception, port: str) -> UserError:
    if is_disk_full(error):
        return UserError(
            f"the board on {port} is full; delete some files from it and run this again "
            "(`uqrs pull --erase` frees the space of recordings)"
        )
    if isinstance(error, TransportExecError):
        return UserError(f"the board on {port} failed with {last_line(error)}; reset it, and run this again")
    return UserError(
        f"lost the board on {port} ({last_line(error)}); check that it runs MicroPython, and run this again"
    )


@contextlib.contextmanager
def connected(
    port: str, opener: Callable[..., SerialTransport] = SerialTransport, keep_memory: bool = False
) -> Iterator[Remote]:
    Port(port).close()  # gives the remedy for a busy or forbidden port, which mpremote does not
    repl = None
    try:
        repl = opener(port, baudrate=BAUD)
        _set_patience(repl, slowness(port))
        remote = Remote(repl, port)
        remote.soft_reset(keep_memory)
        remote.define_helpers()
        yield remote
    except (TransportError, OSError, struct.error) as error:
        raise _explained(error, port) from error
    finally:
        if repl:
            # mpremote's `close` sets the control lines first, and leaves the port open if the board is gone.
            for close in (repl.close, repl.serial.close):
                with contextlib.suppress(OSError):
                    close()


def await_return(find: Callable[[], str]) -> str:
    time.sleep(_REBOOT_S)
    for _ in range(_RETURN_TRIES):
        with contextlib.suppress(UserError):  # it may be there before the system lets us open it
            Port(port := find()).close()
            return port
        time.sleep(_RETURN_PAUSE_S)
    raise DisconnectedError("the board did not come back after its reset; plug it in again, and run this again")


@contextlib.contextmanager
def undisturbed(
    port: str, say: Callable[[str], None], opener: Callable[..., SerialTransport] = SerialTransport
) -> Iterator[Remote]:
    """Like `connected`, with no watchdog running. The board may then be on another port: see `Remote.port`."""
    find = port_finder(port)
    with connected(port, opener) as remote:
        stored = (json_object(remote.read(name)) or {} for name in (profiles.SETTINGS_FILE, profiles.BOARD_FILE))
        if not any(values.get("watchdog_ms") for values in stored):
            yield remote
            return
        # A watchdog cannot be stopped, but after a reset it stays off for a while. The pause lets the REPL answer.
        say("resetting the board to get past its watchdog")
        with contextlib.suppress(TransportError, OSError):  # the watchdog itself may have been quicker
            remote.repl.exec_raw_no_follow("import machine, time; time.sleep_ms(100); machine.reset()")
    with connected(await_return(find), opener) as remote:
        yield remote
