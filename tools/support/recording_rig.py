"""The real monitor and recorder on CPython, fed by hand, with a folder of the host's or a littlefs as their disk."""

import contextlib
import errno
import struct
import zlib
from array import array
from collections.abc import Callable, Iterator
from types import SimpleNamespace
from typing import Any
from unittest import mock

import numpy as np
from littlefs import LittleFS, LittleFSError
from littlefs.context import UserContext
from numpy.typing import NDArray

from uqrs import profile, protocol
from uqrs.holter import folder, layout, recorder, shelf
from uqrs.holter.wall_clock import WallClock
from uqrs.kernels import cpython
from uqrs.link import Link
from uqrs.monitor import Monitor
from uqrs.tracker import Beat
from uqrs_host.holter import contents

SECTOR = 4096
PICO_SECTORS = 352
# As MicroPython sets littlefs up on a Pico.
_GEOMETRY: dict[str, Any] = {
    "read_size": 32,
    "prog_size": 256,
    "cache_size": 1024,
    "lookahead_size": 32,
    "block_cycles": 100,
}


class Flash(UserContext):
    """NOR flash. `before(offset, data)` hears of each change, with `data` None for erasing a sector."""

    def __init__(self, image: bytes) -> None:
        super().__init__(len(image))
        self.buffer = bytearray(image)
        self.before: Callable[[int, bytes | None], None] = lambda offset, data: None

    def prog(self, cfg: object, block: int, off: int, data: bytes) -> int:
        at = block * SECTOR + off
        self.before(at, data)
        np.frombuffer(self.buffer, np.uint8)[at : at + len(data)] &= np.frombuffer(data, np.uint8)
        return 0

    def erase(self, cfg: object, block: int) -> int:
        self.before(block * SECTOR, None)
        self.buffer[block * SECTOR : (block + 1) * SECTOR] = b"\xff" * SECTOR
        return 0


def _as_on_a_board(function: Callable[..., Any]) -> Callable[..., Any]:
    def call(*arguments: Any) -> Any:
        try:
            return function(*arguments)
        except LittleFSError as error:
            raise OSError(-error.code, errno.errorcode.get(-error.code, "")) from error

    return call


class Disk:
    """A littlefs on `image`, or a newly formatted one."""

    def __init__(self, image: bytes | None = None, sectors: int = PICO_SECTORS) -> None:
        self.flash = Flash(image or b"\xff" * (sectors * SECTOR))
        self.sectors = len(self.flash.buffer) // SECTOR
        self.volume = LittleFS(self.flash, mount=False, block_size=SECTOR, block_count=self.sectors, **_GEOMETRY)
        if not image:
            self.volume.format()
        self.volume.mount()

    @property
    def free(self) -> int:
        return int(self.sectors - self.volume.used_block_count) * SECTOR

    def write(self, name: str, content: bytes) -> None:
        with self.volume.open(name, "wb") as file:
            file.write(content)

    def read(self, name: str) -> bytes:
        with self.volume.open(name, "rb") as file:
            return bytes(file.read())

    def recordings(self) -> dict[str, bytes]:
        names = self.volume.listdir("recordings") if "recordings" in self.volume.listdir("/") else []
        return {name: self.read(f"recordings/{name}") for name in names}

    def _open(self, path: str, mode: str) -> Any:
        if mode == "rb":
            return self.volume.open(path, mode)
        is_new = path.rsplit("/", 1)[1] not in self.volume.listdir(path.rsplit("/", 1)[0])
        file = self.volume.open(path, "xb" if is_new else "ab", buffering=0)  # this library's "ab" cannot create
        write = _as_on_a_board(lambda data: file.write(bytes(data)))
        return SimpleNamespace(write=write, flush=_as_on_a_board(file.flush), close=_as_on_a_board(file.close))

    @contextlib.contextmanager
    def mounted(self) -> Iterator[None]:
        """Stand in for the firmware's `os` and `open`."""
        volume = self.volume
        calls = {
            "listdir": volume.listdir,
            "mkdir": volume.mkdir,
            "remove": volume.remove,
            "stat": lambda path: (0,) * 6 + (volume.stat(path).size,),
            "statvfs": lambda path: (SECTOR, SECTOR, self.sectors, self.free // SECTOR, self.free // SECTOR),
        }
        system = SimpleNamespace(**{name: _as_on_a_board(call) for name, call in calls.items()})
        with contextlib.ExitStack() as patches:
            for module in (folder, shelf):
                patches.enter_context(
                    mock.patch.multiple(module, os=system, open=_as_on_a_board(self._open), create=True)
                )
            yield


class Rig:
    """A board just powered up. It is also the host's transport to that board."""

    name = "the rig"
    lossless = False

    def __init__(self, record_folder: str = "recordings", **settings: Any) -> None:
        cpython.compile_loops()
        recorder._clock = WallClock()
        self.beats: list[Beat] = []
        self.said: list[protocol.Message] = []
        self._reader = protocol.Reader()
        self._to_host, self._to_board = b"", b""
        port: Any = SimpleNamespace(read=self._board_reads, write=self._board_writes)
        values = profile.checked({"frontend": "replay", "record": "signal", **settings})
        self.monitor = Monitor(values | {"record_folder": record_folder}, Link(port))  # a host's paths are long
        self.recorder = recorder.make(self.monitor)
        if values["record"] != "off":
            self.monitor.add(self.recorder)
        self.monitor.add(SimpleNamespace(beat=self.beats.append))
        self.monitor.start()

    def _board_reads(self, wait_ms: int) -> bytes:
        data, self._to_board = self._to_board, b""
        return data

    def _board_writes(self, data: memoryview) -> int:
        self._to_host = self._to_host[-4096:] + bytes(data)
        self.said += self._reader.feed(bytes(data))
        return len(data)

    @property
    def count(self) -> int:
        return self.monitor.tracker.count

    def feed(self, counts: NDArray[np.int16], leads_off: bool = False, block: int = 25) -> None:
        source: Any = self.monitor.frontend
        source.leads_off = leads_off
        for start in range(0, len(counts), block):
            source.push(array("h", counts[start : start + block].astype(np.int16).tobytes()))
            self.monitor.take_block()
            self.monitor.link.pump()

    def lose(self, samples: int) -> None:
        source: Any = self.monitor.frontend
        source.lose(samples)
        self.monitor.take_block()

    def all(self, kind: str) -> list[dict[str, str]]:
        return [message.fields for message in self.said if message.kind == kind]

    def read(self, timeout_s: float) -> bytes:
        self.monitor.step()
        data, self._to_host = self._to_host, b""
        return data

    def write(self, data: bytes) -> None:
        self._to_board += data

    def close(self) -> None:
        pass


def sealed(block: bytes) -> bytes:
    """An altered block, with a checksum that holds."""
    body = block[: -layout.CRC_BYTES]
    return body + struct.pack("<I", zlib.crc32(body))


def repeated(content: bytes, times: int) -> Iterator[bytes]:
    """The blocks of a recording that is this one so many times over."""
    held = contents.read(content)
    blocks = list(held.blocks)
    for turn in range(times):
        for block in blocks:
            yield sealed(block.data[:8] + struct.pack("<I", block.first + turn * held.length) + block.data[12:])
