"""The Nordic UART Service, beside the Heart Rate Service, as a second link of the monitor."""

from uqrs import protocol
from uqrs.kernels.viper import const
from uqrs.link import Link
from uqrs.packing import Packer
from uqrs.radio.heart_rate import HeartRateService
from uqrs.radio.port import DEFAULT_PAYLOAD, MAX_PAYLOAD, NotifyPort

TYPE_CHECKING = False
if TYPE_CHECKING:
    from array import array
    from typing import Any

    from uqrs.monitor.stream import Stream
    from uqrs.radio.bonds import Bonds
    from uqrs.radio.pairing import Pairing

SERVICE = "6e400001-b5a3-f393-e0a9-e50e24dcca9e"
TO_BOARD = "6e400002-b5a3-f393-e0a9-e50e24dcca9e"
FROM_BOARD = "6e400003-b5a3-f393-e0a9-e50e24dcca9e"
MODEL = b"uqrs"  # some straps have a Nordic UART of their own, to which a host must send nothing
_DEVICE_INFORMATION = const(0x180A)
_MODEL_NUMBER = const(0x2A24)

_READ = const(0x0002)
_WRITE = const(0x0004 | 0x0008)  # without and with a response
_NOTIFY = const(0x0010)
# Encrypted and authenticated; the refusal is what makes a central ask for the passkey.
_PAIRED_ONLY = const(0x1000 | 0x2000)

_DISCONNECTED = const(2)
_WRITTEN = const(3)
_MTU_EXCHANGED = const(21)
_ATT_HEADER = const(3)

_RAW_PER_LINE = const(25)
_RESERVE_BYTES = const(640)  # of the link's queue, which samples leave to beats, status and answers


class UartService(HeartRateService):
    """A central gets its link with its first write. The stack's callback only notes things; `update` acts on them."""

    commands = ("packed",)

    def __init__(self, monitor: "Stream") -> None:
        self._monitor = monitor
        self._pairing: Pairing | None = None
        self._port: NotifyPort | None = None  # as the callback sees it
        self._served: NotifyPort | None = None
        self._link: Link | None = None
        self._packer: Packer | None = None
        self._payload = DEFAULT_PAYLOAD
        super().__init__(monitor.profile["ble_name"], monitor)

    def _start(self, name: str, services: "tuple[Any, ...]", last: "tuple[Any, ...]") -> "Any":
        from bluetooth import UUID

        ble, profile = self._ble, self._monitor.profile
        self._btstack = not hasattr(ble, "gap_passkey")  # of the official images, only those with NimBLE can pair
        if profile["ble_passkey"] is not None and not self._btstack:
            from uqrs.radio.pairing import Pairing

            self._pairing = Pairing(ble, int(profile["ble_passkey"]))
        elif not profile["ble_insecure"]:
            raise ValueError(
                "ble_link is true, but this MicroPython cannot pair with a passkey; "
                "use false, or set ble_insecure to true to open the ECG and all commands to anyone in range"
            )
        writing = _WRITE | (_PAIRED_ONLY if self._pairing else 0)
        uart = (UUID(SERVICE), ((UUID(TO_BOARD), writing), (UUID(FROM_BOARD), _NOTIFY)))
        information = (UUID(_DEVICE_INFORMATION), ((UUID(_MODEL_NUMBER), _READ),))
        handles = super()._start(name, services + (uart, information), last)
        (self._to_board, self._from_board), (model,) = handles[1:3]
        ble.gatts_set_buffer(self._to_board, protocol.MAX_LINE + 1)
        ble.gatts_write(model, MODEL)
        if self._pairing:
            self._pairing.start()
        return handles

    def _handle(self, event: int, data: "Any") -> object:
        """Nothing is reset on connecting: the ESP32 can report the MTU and the encryption before the connection."""
        answer = self._pairing.handle(event, data) if self._pairing else None
        if self._port and (event == _DISCONNECTED or not self._trusts(self._port.connection)):
            self._port.open = False
            self._port = None
        if event == _DISCONNECTED:
            self._payload = DEFAULT_PAYLOAD
        elif event == _MTU_EXCHANGED:
            self._payload = min(data[1] - _ATT_HEADER, MAX_PAYLOAD)
        elif event == _WRITTEN and data[1] == self._to_board and self._trusts(data[0]):
            self._port = self._port or NotifyPort(self._ble, data[0], self._from_board, self._btstack, self._turn)
            self._port.received(self._ble.gatts_read(self._to_board))
        super()._handle(event, data)
        return answer

    def _trusts(self, connection: int) -> bool:
        return not self._pairing or self._pairing.trusted == connection

    def update(self, state: str, bpm: "float | None") -> "int | None":
        if self._served is not self._port:
            self._serve(self._port)
        super().update(state, bpm)
        if self._pairing and self._pairing.bonds.unsaved:
            self._save(self._pairing.bonds)
        if not (self._link and self._served):
            return None
        self._link.pump()
        return self._served.flush(self._payload)

    def _serve(self, port: "NotifyPort | None") -> None:
        """Each connection starts afresh: nothing that was queued for one central reaches the next."""
        if self._link:
            self._monitor.links.remove(self._link)
        self._served, self._packer = port, None
        self._link = Link(port) if port else None
        if self._link:
            self._monitor.links.append(self._link)

    def _save(self, bonds: "Bonds") -> None:
        try:
            bonds.save()
        except OSError as error:
            self._monitor.complain("pairing", "cannot store the bond (%s); a restart ends it" % error)

    def command_packed(self, fields: "dict[str, str]", link: Link) -> None:
        if link is not self._link:
            raise ValueError("this is for Bluetooth; by cable, use raw")
        if fields.get("value") not in ("on", "off"):
            raise ValueError("say on or off")
        if self._packer:
            self._packer.flush()
        self._packer = Packer(self._send_samples) if fields["value"] == "on" else None

    def begin(self) -> None:
        if self._packer:  # what it holds belongs to the stream before
            self._packer = Packer(self._send_samples)

    def samples(self, index: int, block: "array[int]", n: int, leads_off: bool) -> None:
        if self._packer:
            self._packer.feed(index, block, n)
        if self._link and self._link.raw:
            for at in range(0, n, _RAW_PER_LINE):
                counts = block[at : min(n, at + _RAW_PER_LINE)]
                self._send_samples(b"raw n=%d d=%s" % (index + at, b",".join(b"%d" % count for count in counts)))

    def _send_samples(self, body: bytes) -> None:
        assert self._link
        if self._link.room() - len(body) > _RESERVE_BYTES:
            self._link.send(body)
        else:
            self._link.drop()

    def stop(self) -> None:
        self._serve(None)
        super().stop()


def make(monitor: "Stream") -> UartService:
    return UartService(monitor)
