"""A model of MicroPython's `bluetooth` module as a peripheral, on either stack of the official images.

Set `bluetooth.BLE = bluetooth.BTstack` for the Pico W's. A test plays the central through the methods below
"The central"; `bridged.py` lets bumble play it.

By the source of MicroPython 1.24 to 1.28: NimBLE refuses a write that needs pairing, but grants pairing without a
passkey or with a 7-byte key. BTstack has no pairing compiled in, and shares a subscription among all connections.
Both let anyone subscribe, and notify without a check of pairing. NimBLE evicts no bond by itself, and refuses a write
while notifications hold all its buffers. On an ESP32 it holds its lock while it waits to ask for a key.
"""

from binascii import hexlify

from world import world

from uqrs import clock

CONNECTION = 1
TO_BOARD = "6e400002-b5a3-f393-e0a9-e50e24dcca9e"
_BUFFERS = 8  # packets that wait for the air outside MicroPython's heap
_ENCRYPTED, _AUTHENTICATED = 0x1000, 0x2000
_OUR_KEY, _PEER_KEY, _IDENTITY_KEY = 1, 2, 10
_MEASUREMENT = 0x2A37
_ENOMEM, _ENOTCONN = 12, 107


def UUID(value):  # noqa: N802
    """A characteristic's handle is its UUID too."""
    return value


class _Stack:
    def __init__(self):
        self.on = self.advertising = self.connected = self.busy = False
        self.advertisements, self.notifications, self.values = [], [], {}
        self.handler, self.settings, self.sizes, self.flags = None, {}, {}, {}
        self.encrypted = self.authenticated = False
        self.mtu = 23
        self.waiting = []  # what the stack does under its lock, once it gets the interpreter
        self.refused = 0
        self.packets_per_s = 1000
        self.received = bytearray()  # what `gatts_notify` got to the central
        self.counted = None  # once a number: the bytes notified, which are then not kept
        self.hoard, self.most_hoarded = [], 0
        self._buffers = [bytearray(256) for _ in range(_BUFFERS)]
        self._lengths = [0] * _BUFFERS
        self._head = self._used = self._credit = 0
        self._aired_at = clock.ticks_ms()
        world.ble = self

    def active(self, on):
        self.on = on

    def config(self, **settings):
        assert self.on
        if any(key not in self.SETTINGS for key in settings):
            raise ValueError("unknown config param")
        self.settings.update(settings)

    def irq(self, handler):
        self.handler = handler

    def gatts_register_services(self, services):
        assert self.on and not self.advertising
        self.services = services
        for _, characteristics in services:
            self.flags.update(characteristics)
        return [[uuid for uuid, _ in characteristics] for _, characteristics in services]

    def gap_advertise(self, interval_us, adv_data):
        assert len(adv_data) <= 31
        self._lock()
        self.interval_us = interval_us
        self.advertising = True
        self.advertisements.append(hexlify(adv_data).decode())

    def gap_disconnect(self, connection):
        self.disconnect()

    def gatts_set_buffer(self, handle, size):
        self.sizes[handle] = size

    def gatts_read(self, handle):
        return bytes(self.values[handle])

    def gatts_write(self, handle, value, send_update=False):
        """An update goes to whoever is connected, paired or not."""
        assert len(value) <= 20
        if send_update:
            self._lock()
        if self.busy:
            raise OSError(_ENOMEM)
        self.values[handle] = list(value)
        if send_update and self.connected and self.counted is None and handle == _MEASUREMENT:
            self.notifications.append(hexlify(value).decode())

    def gatts_notify(self, connection, handle, value):
        """Checks neither pairing nor subscription, and cuts the value to the MTU. Allocates only to hoard."""
        self._lock()
        if not self.connected or connection != CONNECTION:
            raise OSError(_ENOTCONN)
        if self.counted is not None:
            self.counted += len(value)
            return
        if self._used == _BUFFERS:
            self._overflow(value)
            return
        at = (self._head + self._used) % _BUFFERS
        self._lengths[at] = min(len(value), self.mtu - 3)
        for i in range(self._lengths[at]):
            self._buffers[at][i] = value[i]
        self._used += 1

    def _lock(self):
        if self.waiting:
            raise SystemExit("deadlock: the stack holds its lock and waits for the interpreter")

    def get_interpreter(self):
        while self.waiting:
            self.waiting.pop(0)()

    def event(self, number, *data):
        try:
            return self.handler(number, data) if self.handler else None
        except BaseException as error:
            print("Unhandled exception in IRQ callback handler", repr(error))
            self.handler = None

    def air(self):
        """Deliver as many waiting notifications as the time since the last call allows."""
        now = clock.ticks_ms()
        self._credit += clock.ticks_diff(now, self._aired_at) * self.packets_per_s
        self._aired_at = now
        while self._used and self._credit >= 1000:
            self._credit -= 1000
            self.deliver(self._buffers[self._head][: self._lengths[self._head]])
            self._head, self._used = (self._head + 1) % _BUFFERS, self._used - 1
            if self.hoard:
                self.gatts_notify(CONNECTION, None, self.hoard.pop(0))
        self._credit %= 1000

    def deliver(self, packet):
        self.received += packet

    # The central

    def connect(self):
        assert self.advertising, "not advertising"
        self.advertising, self.connected = False, True
        self.event(1, CONNECTION, 0, b"")

    def disconnect(self):
        self.connected = self.encrypted = self.authenticated = False
        self.mtu, self._used, self.hoard = 23, 0, []
        self.event(2, CONNECTION, 0, b"")

    def exchange_mtu(self, mtu):
        self.mtu = mtu
        self.event(21, CONNECTION, mtu)

    def written(self, handle, data):
        """A write that the stack let through."""
        self.values[handle] = data[: self.sizes.get(handle, 20)]
        self.event(3, CONNECTION, handle)

    def has_buffer(self):
        """For a write."""
        return True

    def send(self, data):
        """Write to the Nordic UART; returns whether the stack allowed it."""
        flags = self.flags[TO_BOARD]
        if (flags & _ENCRYPTED and not self.encrypted) or (flags & _AUTHENTICATED and not self.authenticated):
            return False
        for at in range(0, len(data), self.mtu - 3):
            self.written(TO_BOARD, data[at : at + self.mtu - 3])
        return True

    def listen(self):
        """In simulated time: from now on, call `air` whenever the firmware waits."""
        self.air()
        world.at(world.now_us / 1000000 + 0.01, self.listen)


class BTstack(_Stack):
    """Built without pairing. It never refuses a notification."""

    SETTINGS = ("gap_name", "mtu")

    def _overflow(self, value):
        self.hoard.append(bytes(bytearray(value)))
        self.most_hoarded = max(self.most_hoarded, len(self.hoard))


class NimBLE(_Stack):
    SETTINGS = ("gap_name", "mtu", "bond", "mitm", "le_secure", "io")

    def active(self, on):
        self.on = on
        if on and not self.event(29, _IDENTITY_KEY, 0, memoryview(b"irk")):
            self.event(30, _IDENTITY_KEY, memoryview(b"irk"), memoryview(bytes(16)))

    def _overflow(self, value):
        raise OSError(_ENOMEM)

    def has_buffer(self):
        self.refused += self._used == _BUFFERS
        return self._used < _BUFFERS

    def gap_passkey(self, connection, action, passkey):
        self.shown = passkey

    def secure(self, authenticated, key_bytes=16):
        self.encrypted, self.authenticated = True, authenticated
        self.event(28, CONNECTION, 1, int(authenticated), 1, key_bytes)

    def pair(self, passkey=None, peer=b"laptop", key_bytes=16):
        """Without a passkey it is Just Works, which the stack always grants. Returns whether pairing ended well."""
        if passkey is not None:
            assert self.settings["io"] == 0
            self.shown = None
            self.event(31, CONNECTION, 3, 0)
            if self.shown != passkey:
                if self.connected:
                    self.event(28, CONNECTION, 0, 0, 0, 0)
                return False
        for kind in (_OUR_KEY, _PEER_KEY):  # a key that is not taken is lost without a word
            self.event(30, kind, memoryview(peer), memoryview(bytes((passkey is not None, key_bytes)) + peer))
        self.secure(passkey is not None, key_bytes)
        return True

    def resume(self, peer=b"laptop"):
        """Encrypt with a stored bond; returns whether there was one."""
        key = self.event(29, _OUR_KEY, 0, memoryview(peer))
        if key:
            self.secure(bool(key[0]), key[1])
        return bool(key)

    def stream(self, passkey):
        """For long runs: a paired central that takes packed samples as fast as they come, and keeps nothing."""
        self.counted = self.counted or 0
        self.advertisements.clear()
        self.connect()
        assert self.resume() or self.pair(passkey)
        assert self.send(b"packed on\n")


BLE = NimBLE
