"""One bleak connection behind blocking calls. bleak's event loop runs on a thread of its own."""

import asyncio
import concurrent.futures
import contextlib
import queue
import re
import threading
import time
from collections.abc import Coroutine
from typing import TYPE_CHECKING, Any, TypeVar

from uqrs_host.board.bluetooth import scanning
from uqrs_host.board.transport import DisconnectedError
from uqrs_host.errors import UserError

if TYPE_CHECKING:
    from bleak import BleakClient

T = TypeVar("T")

_CALL_S = 30.0
_CLOSE_S = 5.0
_BUSY_S = 0.1
_NO_BUFFER = re.compile(r"(?i)insufficient.resource|resources are insufficient|ATT error: 0x11")  # by each system


def _reason(error: Exception) -> str:
    if isinstance(error, TimeoutError):
        return "no answer"
    return "; ".join(part for part in error.args if isinstance(part, str)) or type(error).__name__


class Connection:
    """Every failure of bleak or of the system's Bluetooth is a DisconnectedError."""

    _client: "BleakClient"

    def __init__(self, wanted: str, scan_s: float | None = None) -> None:
        try:
            import bleak  # noqa: F401
        except ImportError as error:
            raise UserError(
                f'--ble needs the ble extra ({error}); run `pip install ".[ble]"` in the checkout'
            ) from error
        self.name = self.address = ""
        self._packets: queue.SimpleQueue[tuple[float, bytes] | None] = queue.SimpleQueue()
        self._loop = asyncio.new_event_loop()
        self._thread = threading.Thread(target=self._loop.run_forever, daemon=True)
        self._thread.start()
        try:
            scan_s = scan_s or scanning.SCAN_S
            trouble = "cannot scan (is Bluetooth on, and may this program use it?)"
            device = self._wait(scanning.find(wanted, scan_s), trouble, scan_s + _CALL_S)
            self.name, self.address = scanning.title(device), device.address
            self._wait(self._connect(device), f"cannot connect to {self.name}")
        except BaseException:
            self.close()
            raise

    async def _connect(self, device: Any) -> None:
        from bleak import BleakClient

        self._client = BleakClient(device, lambda client: self._packets.put(None))
        await self._client.connect()
        self._characteristics = {found.uuid: found for found in self._client.services.characteristics.values()}

    def _wait(self, work: Coroutine[Any, Any, T], trouble: str, patience_s: float = _CALL_S) -> T:
        future = asyncio.run_coroutine_threadsafe(asyncio.wait_for(work, patience_s), self._loop)
        try:
            while not concurrent.futures.wait([future], 0.1).done:
                pass  # on Windows, Ctrl-C does not end a wait
            return future.result()
        except UserError:
            raise
        except Exception as error:  # each system's back end has errors of its own
            raise DisconnectedError(f"{trouble}: {_reason(error)}") from error
        finally:
            future.cancel()

    def has(self, characteristic: str) -> bool:
        return characteristic in self._characteristics

    def value(self, characteristic: str) -> bytes:
        found = self._characteristics[characteristic]
        return bytes(self._wait(self._client.read_gatt_char(found), f"cannot read from {self.name}"))

    def subscribe(self, characteristic: str) -> None:
        def arrived(sender: object, data: bytearray) -> None:
            self._packets.put((time.monotonic(), bytes(data)))

        found = self._characteristics[characteristic]
        self._wait(self._client.start_notify(found, arrived), f"cannot listen to {self.name}")

    def packet(self, timeout_s: float) -> tuple[float, bytes] | None:
        """The next notification and when it came, if one does in time."""
        try:
            packet = self._packets.get(timeout=timeout_s)
        except queue.Empty:
            return None
        if packet is None:
            self._packets.put(None)
            raise DisconnectedError(f"{self.name} was disconnected")
        return packet

    def write(self, characteristic: str, data: bytes, patience_s: float = _CALL_S) -> None:
        """With a response, as a refusal is otherwise silent, and in parts that need no long write."""
        found = self._characteristics[characteristic]

        async def in_parts() -> None:
            size = found.max_write_without_response_size
            for at in range(0, len(data), size):
                while not await self._accepted(found, data[at : at + size]):
                    await asyncio.sleep(_BUSY_S)

        self._wait(in_parts(), f"cannot write to {self.name}", patience_s)

    async def _accepted(self, characteristic: Any, data: bytes) -> bool:
        """NimBLE refuses a write while notifications hold all its buffers."""
        try:
            await self._client.write_gatt_char(characteristic, data, response=True)
        except Exception as error:
            if _NO_BUFFER.search(f"{error} {error.args}"):
                return False
            raise
        return True

    def pair(self, patience_s: float) -> None:
        self._wait(self._client.pair(), f"cannot pair with {self.name}", patience_s)

    async def _end(self) -> None:
        others = asyncio.all_tasks() - {asyncio.current_task()}
        if hasattr(self, "_client"):
            with contextlib.suppress(Exception):
                await asyncio.wait_for(self._client.disconnect(), _CLOSE_S)
        for task in others:
            task.cancel()
        if others:
            await asyncio.wait(others, timeout=_CLOSE_S)

    def close(self) -> None:
        if not self._loop.is_closed():
            asyncio.run_coroutine_threadsafe(self._end(), self._loop).result()
            self._loop.call_soon_threadsafe(self._loop.stop)
            self._thread.join()
            self._loop.close()
