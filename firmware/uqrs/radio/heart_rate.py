"""The standard Bluetooth LE Heart Rate Service, on MicroPython's own `bluetooth` module."""

import struct

from uqrs.clock import ticks_diff, ticks_ms
from uqrs.kernels.viper import const
from uqrs.radio.turn import Turn
from uqrs.status import LEADS_OFF

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

    from uqrs.beats.beat import Beat
    from uqrs.monitor.stream import Stream

_SERVICE = const(0x180D)
_MEASUREMENT = const(0x2A37)
_BODY_LOCATION = const(0x2A38)
_BATTERY_SERVICE = const(0x180F)
_BATTERY_LEVEL = const(0x2A19)
_CHEST = b"\x01"
_APPEARANCE = const(0x0340)  # heart rate sensor
_READ = const(0x0002)
_NOTIFY = const(0x0010)
_CONNECTED = const(1)
_DISCONNECTED = const(2)

_WIDE_RATE = const(0x01)
_CONTACT = const(0x02)
_CONTACT_SUPPORTED = const(0x04)
_RR_PRESENT = const(0x10)

_MAX_INTERVALS = const(8)  # with a 16-bit rate, what fits the 20 bytes of a default notification
_NOTIFY_MS = const(1000)
_ADVERTISE_US = const(250000)
_SPARING_ADVERTISE_US = const(1022500)  # one of the intervals that Apple's devices find best


def measurement(bpm: "float | None", contact: bool, intervals_ms: "list[float]") -> bytes:
    """A Heart Rate Measurement value. Intervals go oldest first, in 1/1024 s."""
    rate = round(bpm or 0)
    flags = _CONTACT_SUPPORTED | (_CONTACT if contact else 0) | (_RR_PRESENT if intervals_ms else 0)
    packet = struct.pack("<BH", flags | _WIDE_RATE, rate) if rate > 255 else bytes((flags, rate))
    for interval in intervals_ms:
        packet += struct.pack("<H", min(65535, round(interval * 1.024)))
    return packet


def advertisement(name: str) -> bytes:
    fields = (
        (0x01, b"\x06"),  # discoverable, LE only
        (0x03, struct.pack("<H", _SERVICE)),
        (0x19, struct.pack("<H", _APPEARANCE)),
        (0x09, name.encode()),
    )
    return b"".join(bytes((len(value) + 1, kind)) + value for kind, value in fields)


class HeartRateService:
    """Serves one central at a time. `uqrs.radio.uart` adds its own services by overriding `_start` and `_handle`."""

    def __init__(self, name: str, monitor: "Stream | None" = None) -> None:
        try:
            from bluetooth import BLE, UUID
        except ImportError:
            raise ValueError("ble is true, but this MicroPython has no bluetooth module; use false")
        self._advertisement = advertisement(name)
        self._interval_us = _SPARING_ADVERTISE_US if monitor and monitor.profile["power"] == "low" else _ADVERTISE_US
        self._powered = monitor if monitor and monitor.profile["battery_pin"] is not None else None
        self._percent: int | None = None
        self._turn = Turn()
        self._intervals: list[float] = []
        self._withheld = self._connected = False
        self._advertise = True
        self._failure: BaseException | None = None
        self._notified_at = ticks_ms()
        self._ble = ble = BLE()
        ble.irq(self._event)  # first, as the stack asks for its keys while it starts
        service = (UUID(_SERVICE), ((UUID(_MEASUREMENT), _NOTIFY), (UUID(_BODY_LOCATION), _READ)))
        battery = (UUID(_BATTERY_SERVICE), ((UUID(_BATTERY_LEVEL), _READ | _NOTIFY),))
        handles = self._start(name, (service,), (battery,) if self._powered else ())
        (self._measurement, location), self._level = handles[0], handles[-1][0]
        ble.gatts_write(location, _CHEST)
        self._turn.note(_DISCONNECTED)  # the stack has had its own key

    def _start(self, name: str, services: "tuple[Any, ...]", last: "tuple[Any, ...]") -> "Any":
        """Switch the radio on; return each service's handles. Bonded hosts remember those, so new ones go `last`."""
        self._ble.active(True)
        self._ble.config(gap_name=name)
        return self._ble.gatts_register_services(services + last)

    def _event(self, event: int, data: "Any") -> object:
        try:
            self._turn.note(event)
            return self._handle(event, data)
        except (KeyboardInterrupt, Exception) as failure:  # MicroPython would drop it, and this handler with it
            self._failure = failure
            return None

    def _handle(self, event: int, data: "Any") -> object:
        if event in (_CONNECTED, _DISCONNECTED):
            self._connected = event == _CONNECTED
            self._advertise = not self._connected
        return None

    def beat(self, beat: "Beat") -> None:
        if beat.rr_ms is not None:
            self._withheld = self._withheld or beat.bpm is None
            self._intervals = self._intervals[1 - _MAX_INTERVALS :] + [beat.rr_ms]

    def update(self, state: str, bpm: "float | None") -> "int | None":
        if self._failure:
            raise self._failure
        try:
            if self._advertise and self._turn.is_ours():
                self._ble.gap_advertise(self._interval_us, adv_data=self._advertisement)
                self._advertise = False
            if ticks_diff(ticks_ms(), self._notified_at) >= _NOTIFY_MS and self._turn.is_ours():
                self._notified_at = ticks_ms()
                self._notify(state, None if self._withheld else bpm)
                self._tell_battery()
        except OSError:
            pass  # the radio is busy; the next pass tries again, and detection goes on
        return None

    def _notify(self, state: str, bpm: "float | None") -> None:
        """The rate field cannot be left out, so a withheld rate is 0, which also marks the break in the intervals."""
        if self._connected:
            value = measurement(bpm, state != LEADS_OFF, [] if bpm is None else self._intervals)
            self._ble.gatts_write(self._measurement, value, True)
        self._intervals, self._withheld = [], False

    def _tell_battery(self) -> None:
        battery = self._powered and self._powered.battery
        if battery and battery.percent not in (None, self._percent) and self._turn.is_ours():
            self._ble.gatts_write(self._level, bytes((battery.percent or 0,)), True)
            self._percent = battery.percent

    def stop(self) -> None:
        self._ble.active(False)


def make(monitor: "Stream") -> HeartRateService:
    return HeartRateService(monitor.profile["ble_name"], monitor)
