"""The firmware in real time, with its `bluetooth` model joined to `tests/support/virtual_radio.py` by JSON lines.

Standard input and output carry those lines, so the serial port travels inside them. Bytes go as {"hex": ...}.
"""

import json
import select
import sys
from binascii import hexlify, unhexlify

import bluetooth
from world import world

_POLL_MS = 10


def _tell(*message):
    print(json.dumps([{"hex": hexlify(x).decode()} if isinstance(x, (bytes, bytearray)) else x for x in message]))


def _bridged(stack):
    class Bridged(stack):
        def gap_advertise(self, interval_us, adv_data):
            super().gap_advertise(interval_us, adv_data)
            _tell("advertise", adv_data, self.services, self.settings, list(self.values.items()))

        def gap_disconnect(self, connection):
            _tell("disconnect")

        def gatts_write(self, handle, value, send_update=False):
            super().gatts_write(handle, value, send_update)
            if send_update:
                _tell("update", handle, value)

        def deliver(self, packet):
            _tell("notify", packet)

        def ask_passkey(self):
            self.shown = None
            self.event(31, bluetooth.CONNECTION, 3, 0)
            return self.shown

        def slow_to(self, packets_per_s):
            self.packets_per_s = packets_per_s

    return Bridged


class _Port:
    """The monitor waits on its serial port, so that is where the radio gets its time."""

    def __init__(self):
        self._poller = select.poll()
        self._poller.register(sys.stdin, select.POLLIN)

    def read(self, wait_ms):
        for waited_ms in range(0, wait_ms + 1, _POLL_MS):
            while self._poller.poll(min(_POLL_MS, wait_ms - waited_ms)):
                line = sys.stdin.readline()
                if not line:
                    raise EOFError
                name, *arguments = [unhexlify(x["hex"]) if isinstance(x, dict) else x for x in json.loads(line)]
                _tell("answer", getattr(world.ble, name)(*arguments))
            if hasattr(world, "ble"):
                world.ble.air()
        return b""

    def write(self, data):
        _tell("serial", bytes(data))
        return len(data)


def run(stack, profile):
    from uqrs.app import main

    bluetooth.BLE = _bridged(getattr(bluetooth, stack))
    main(profile, _Port())
