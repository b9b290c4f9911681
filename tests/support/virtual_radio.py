"""bumble's virtual link between the firmware and bleak. No radio and no system service is touched.

bumble does the advertising, GATT and pairing of both ends, on a thread of its own. `VirtualBoard` hands its
peripheral's events to the firmware's `bluetooth` model; `Computer` is a bleak back end on its central.
"""

import asyncio
import contextlib
import itertools
import json
import threading
from collections import deque
from pathlib import Path

import bleak
from bleak.backends.characteristic import BleakGATTCharacteristic
from bleak.backends.client import BaseBleakClient
from bleak.backends.scanner import AdvertisementData, BaseBleakScanner
from bleak.backends.service import BleakGATTService, BleakGATTServiceCollection
from bleak.exc import BleakError, BleakGATTProtocolError
from bumble import att, core, gatt, hci
from bumble.controller import Controller
from bumble.device import Device, Peer
from bumble.host import Host
from bumble.keys import KeyStore, MemoryKeyStore, PairingKeys
from bumble.link import LocalLink
from bumble.pairing import PairingConfig, PairingDelegate
from bumble.transport.common import AsyncPipeSink

from uqrs.protocol import Reader
from uqrs.radio import uart
from uqrs_host.board.transport import DisconnectedError
from uqrs_host.runtimes import interpreters

_DEVICE = str(Path(__file__).with_name("device"))
_IO = PairingDelegate.IoCapability
_ADVERTISING_MS = {"advertising_interval_min": 50, "advertising_interval_max": 50}
_PERMISSIONS = {
    0x0002: att.Attribute.READABLE,
    0x000C: att.Attribute.WRITEABLE,
    0x1000: att.Attribute.WRITE_REQUIRES_ENCRYPTION,
    0x2000: att.Attribute.WRITE_REQUIRES_AUTHENTICATION,
}


def _uuid(value):
    return core.UUID.from_16_bits(value) if isinstance(value, int) else core.UUID(value)


def _bleak_uuid(uuid):
    return bleak.uuids.normalize_uuid_str(uuid.to_hex_str("-"))


def _pairing(delegate, **options):
    config = PairingConfig(delegate=delegate, identity_address_type=PairingConfig.AddressType.RANDOM, **options)
    return lambda connection: config


class Air:
    def __init__(self):
        self.loop = asyncio.new_event_loop()
        self._link = LocalLink()
        self._thread = threading.Thread(target=self.loop.run_forever)
        self._thread.start()
        self.boards = []

    def run(self, coroutine):
        return asyncio.run_coroutine_threadsafe(coroutine, self.loop).result(60)

    async def device(self):
        address = hci.Address(f"F0:00:00:00:00:{len(self._link.controllers) + 1:02X}")
        controller = Controller(str(address), link=self._link)
        device = Device(address=address, host=Host(controller, AsyncPipeSink(controller)))
        device.keystore = MemoryKeyStore()
        await device.power_on()
        return device

    def close(self):
        async def end():
            for task in asyncio.all_tasks() - {asyncio.current_task()}:
                task.cancel()

        for board in self.boards:
            board.switch_off()
        self.run(end())
        self.loop.call_soon_threadsafe(self.loop.stop)
        self._thread.join()
        self.loop.close()


class VirtualBoard(PairingDelegate, KeyStore):
    """The firmware under the Unix port, with `folder` as its file system."""

    def __init__(self, air, folder, stack="NimBLE", **settings):
        super().__init__(_IO.DISPLAY_OUTPUT_ONLY)
        profile = {"frontend": "demo", "ble": True, **settings}
        self._code = (
            f"import os, sys\nos.chdir({str(folder)!r})\nsys.path.insert(0, {_DEVICE!r})\n"
            f"import bridged\nbridged.run({stack!r}, {profile!r})"
        )
        self._air, self._characteristics, self._process = air, {}, None
        self.serial, self.notified, self.printed, self.refused = [], [], [], 0
        self.busy = itertools.repeat(False)  # for each write, whether to refuse it even if a buffer is free
        self._device = air.run(air.device())
        self._device.keystore = self
        self._device.on("connection", self._connected)
        self.address = str(self._device.random_address)
        air.boards.append(self)
        self.switch_on()

    def switch_on(self):
        self._answers, self._reader, self._advertised = deque(), Reader(), threading.Event()
        self._process = interpreters.start("unix", self._code)
        self._relay = threading.Thread(target=self._read, args=(self._process,))
        self._relay.start()
        assert self._advertised.wait(60), (self.printed, self.serial)

    def switch_off(self):
        process, self._process = self._process, None
        if process:
            self._relay.join()
            process.close()
            self._air.run(self._device.stop_advertising())
            self.disconnect()

    def disconnect(self):
        self._air.run(self._on_disconnect())

    def slow_to(self, packets_per_s):
        self._air.loop.call_soon_threadsafe(self._call, "slow_to", packets_per_s)

    def said(self, kind):
        """Lines on the serial port, which may come later than the same news by radio."""
        if self._process:
            self._air.run(self._caught_up())
        return [message.fields for message in self.serial if message.kind == kind]

    async def _caught_up(self):
        await self._call("air")  # the board answers between two passes

    def _read(self, process):
        partial = b""
        with contextlib.suppress(DisconnectedError):
            while self._process:
                *lines, partial = (partial + process.read(0.05)).split(b"\n")
                for line in lines:
                    if not line.startswith(b'["'):
                        self.printed.append(line)
                        continue
                    name, *values = json.loads(line)
                    values = [bytes.fromhex(x["hex"]) if isinstance(x, dict) and "hex" in x else x for x in values]
                    asyncio.run_coroutine_threadsafe(getattr(self, "_on_" + name)(*values), self._air.loop)

    def _call(self, *message):
        """A method of the model; returns a future of its result."""
        answer = self._air.loop.create_future()
        if self._process:
            self._answers.append(answer)
            line = json.dumps([{"hex": x.hex()} if isinstance(x, bytes) else x for x in message])
            self._process.write(line.encode() + b"\n")
        return answer

    # What the firmware does

    async def _on_answer(self, value):
        if not (answer := self._answers.popleft()).done():
            answer.set_result(value)

    async def _on_serial(self, data):
        self.serial += self._reader.feed(data)

    async def _on_advertise(self, data, services, settings, values):
        if not self._characteristics:
            for service, characteristics in services:
                made = [self._characteristic(uuid, flags, dict(values)) for uuid, flags in characteristics]
                self._device.add_service(gatt.Service(_uuid(service), made))
        options = {"sc": settings.get("le_secure", False), "mitm": settings.get("mitm", False)}
        self.io_capability = _IO(settings.get("io", _IO.NO_OUTPUT_NO_INPUT))
        self._device.pairing_config_factory = _pairing(self, bonding=settings.get("bond", False), **options)
        await self._device.start_advertising(advertising_data=data, **_ADVERTISING_MS)
        self._advertised.set()

    def _characteristic(self, uuid, flags, values):
        async def written(connection, data):
            if not await self._call("has_buffer") or next(self.busy):
                self.refused += 1
                raise att.ATT_Error(att.ErrorCode.INSUFFICIENT_RESOURCES)
            self._call("written", uuid, data)

        permissions = att.Attribute.Permissions(sum(bit for mask, bit in _PERMISSIONS.items() if flags & mask))
        value = gatt.CharacteristicValue(read=lambda connection: bytes(values.get(uuid, ())), write=written)
        made = gatt.Characteristic(_uuid(uuid), gatt.Characteristic.Properties(flags & 0xFF), permissions, value)
        self._characteristics[uuid] = made
        return made

    async def _on_update(self, uuid, value):
        await self._device.notify_subscribers(self._characteristics[uuid], value)

    async def _on_notify(self, value):
        self.notified.append(value)
        for connection in list(self._device.connections.values()):
            await self._device.notify_subscriber(connection, self._characteristics[uart.FROM_BOARD], value, force=True)

    async def _on_disconnect(self):
        for connection in list(self._device.connections.values()):
            await connection.disconnect()

    # What the stack tells the firmware

    def _connected(self, connection):
        def encrypted():
            # bumble takes any encryption for authenticated. Like NimBLE, this tells the firmware of a new
            # pairing only after the keys are exchanged, while writes get through at once.
            connection.authenticated = self._passkey_asked
            if not self._pairing_now:
                secured(self._resumed_with)

        def secured(keys):
            self._pairing_now, connection.authenticated = False, keys.ltk.authenticated
            self._call("secure", connection.authenticated, 16)

        def pairing():
            self._pairing_now, self._passkey_asked = True, False

        self._pairing_now = self._passkey_asked = False
        self._call("connect")
        connection.on("pairing_start", pairing)
        connection.on("connection_encryption_change", encrypted)
        connection.on("pairing", secured)
        connection.on("connection_att_mtu_update", lambda: self._call("exchange_mtu", connection.att_mtu))
        connection.on("disconnection", lambda reason: self._call("disconnect"))

    async def generate_passkey(self):
        self._passkey_asked = True
        passkey = await self._call("ask_passkey")
        return await asyncio.Future() if passkey is None else passkey  # unanswered, until the firmware disconnects

    async def update(self, name, keys):
        await self._call("event", 30, 1, name.encode(), json.dumps(keys.to_dict()).encode())

    async def get(self, name):
        stored = await self._call("event", 29, 1, 0, name.encode())
        self._resumed_with = stored and PairingKeys.from_dict(json.loads(stored))
        return self._resumed_with


class VirtualStrap:
    """Another maker's strap, which notifies the given packets."""

    def __init__(self, air, name, packets, extra_services=(), interval_s=0.05):
        self._packets, self._interval_s = deque(packets), interval_s
        self._measurement = gatt.Characteristic(_uuid(0x2A37), gatt.Characteristic.Properties.NOTIFY, 0, b"")
        self._measurement.on("subscription", lambda *_: setattr(self, "_task", asyncio.create_task(self._notify())))
        self._device = air.run(air.device())
        self._device.add_services([gatt.Service(_uuid(0x180D), [self._measurement]), *extra_services])
        data = bytes(core.AdvertisingData([(0x03, b"\x0d\x18"), (0x09, name.encode())]))
        air.run(self._device.start_advertising(advertising_data=data, auto_restart=True, **_ADVERTISING_MS))
        self.address = str(self._device.random_address)

    async def _notify(self):
        """None among the packets is a disconnection."""
        while self._packets:
            await asyncio.sleep(self._interval_s)
            if (packet := self._packets.popleft()) is None:
                return await next(iter(self._device.connections.values())).disconnect()
            await self._device.notify_subscribers(self._measurement, bytes(packet))


class Computer(PairingDelegate):
    """bleak's back ends on a central. `passkey` is what its user types; without one it can only do Just Works."""

    def __init__(self, air, monkeypatch, passkey=None, mtu=None):
        super().__init__(_IO.NO_OUTPUT_NO_INPUT if passkey is None else _IO.KEYBOARD_INPUT_ONLY)
        self.air, self.passkey, self.mtu, self.prompts = air, passkey, mtu, 0
        self.device = air.run(air.device())
        self.device.pairing_config_factory = _pairing(self)
        for name, backend in (("scanner", _Scanner), ("client", _Client)):
            bound = type(backend.__name__, (backend,), {"computer": self})
            monkeypatch.setattr(bleak, f"get_platform_{name}_backend_type", lambda bound=bound: (bound, "bumble"))

    async def get_number(self):
        self.prompts += 1
        return self.passkey

    async def call(self, coroutine):
        """From bleak's event loop to bumble's, with bleak's errors."""

        async def guarded():
            try:
                return await coroutine
            except att.ATT_Error as error:
                raise BleakGATTProtocolError(error.error_code) from error
            except (core.BaseBumbleError, asyncio.CancelledError) as error:
                raise BleakError(str(error) or "disconnected") from error

        return await asyncio.wrap_future(asyncio.run_coroutine_threadsafe(guarded(), self.air.loop))


def _in_this_loop(function):
    loop = asyncio.get_running_loop()

    def call(*arguments):
        with contextlib.suppress(RuntimeError):  # the loop is closed
            loop.call_soon_threadsafe(function, *arguments)

    return call


class _Scanner(BaseBleakScanner):
    def __init__(self, detection_callback, service_uuids, scanning_mode, **options):
        super().__init__(detection_callback, service_uuids)

    async def start(self):
        self._listener = self.computer.device.on("advertisement", _in_this_loop(self._seen))
        await self.computer.call(self.computer.device.start_scanning())

    async def stop(self):
        self.computer.device.remove_listener("advertisement", self._listener)
        await self.computer.call(self.computer.device.stop_scanning())

    def _seen(self, advertisement):
        name = advertisement.data.get(core.AdvertisingData.COMPLETE_LOCAL_NAME)
        uuids = advertisement.data.get(core.AdvertisingData.COMPLETE_LIST_OF_16_BIT_SERVICE_CLASS_UUIDS) or ()
        data = AdvertisementData(name, {}, {}, [_bleak_uuid(uuid) for uuid in uuids], None, advertisement.rssi, ())
        address = str(advertisement.address)
        self.call_detection_callbacks(self.create_or_update_device(address, address, name, None, data), data)


class _Client(BaseBleakClient):
    _connection = None

    @property
    def mtu_size(self):
        return self._connection.att_mtu

    @property
    def is_connected(self):
        return self._connection in self.computer.device.connections.values()

    async def connect(self, pair, **options):
        gone = _in_this_loop(lambda reason: self._disconnected_callback and self._disconnected_callback())
        await self.computer.call(self._connect(gone))

    async def _connect(self, gone):
        device = self.computer.device
        self._connection = await device.connect(hci.Address(self.address), timeout=self._timeout)
        self._connection.on("disconnection", gone)
        if await device.keystore.get(self.address):
            with contextlib.suppress(core.BaseBumbleError):  # the board has forgotten the bond
                await self._connection.encrypt()
        peer = Peer(self._connection)
        if self.computer.mtu:
            await peer.request_mtu(self.computer.mtu)
        self.services = BleakGATTServiceCollection()
        for proxy in await peer.discover_services():
            service = BleakGATTService(proxy, proxy.handle, _bleak_uuid(proxy.uuid))
            self.services.add_service(service)
            for found in await proxy.discover_characteristics():
                uuid, size = _bleak_uuid(found.uuid), lambda: self.mtu_size - 3
                self.services.add_characteristic(BleakGATTCharacteristic(found, found.handle, uuid, [], size, service))

    async def disconnect(self):
        if self.is_connected:
            await self.computer.call(self._connection.disconnect())

    async def pair(self, *arguments, **options):
        await self.computer.call(self._connection.pair())

    async def read_gatt_char(self, characteristic, **options):
        return bytearray(await self.computer.call(characteristic.obj.read_value()))

    async def write_gatt_char(self, characteristic, data, response):
        if not self.is_connected:
            raise BleakError("Not connected")
        await self.computer.call(characteristic.obj.write_value(bytes(data), with_response=response))

    async def start_notify(self, characteristic, callback, **options):
        await self.computer.call(characteristic.obj.subscribe(_in_this_loop(lambda value: callback(bytearray(value)))))

    unpair = stop_notify = read_gatt_descriptor = write_gatt_descriptor = None  # uqrs uses none of these
