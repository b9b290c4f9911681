"""Which central has shown that it knows the passkey. All cryptography is the Bluetooth stack's."""

from uqrs.kernels.viper import const
from uqrs.radio.bonds import Bonds

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

_DISCONNECTED = const(2)
_ENCRYPTION_UPDATE = const(28)
_GET_SECRET = const(29)
_SET_SECRET = const(30)
_PASSKEY_ACTION = const(31)

_DISPLAY_ONLY = const(0)  # so that the central must type the passkey, and cannot just confirm a number
_SHOW_PASSKEY = const(3)
_KEY_BYTES = const(16)  # a central may ask for as few as 7, and the stack agrees
# Pairing checks a passkey bit by bit, so each failure gives away some of a fixed one.
_TRIES = const(3)


class Pairing:
    def __init__(self, ble: "Any", passkey: int) -> None:
        self._ble = ble
        self._passkey = passkey
        self._failures = 0
        self._trying = False
        self.bonds = Bonds(passkey)
        self.trusted: int | None = None  # a connection's handle

    def start(self) -> None:
        """Once the radio is on."""
        self._ble.config(bond=True, mitm=True, le_secure=True, io=_DISPLAY_ONLY)
        self.bonds.keep()  # the board's own identity key,
        self.bonds.unsaved = False  # which is of no use before the first bond

    def handle(self, event: int, data: "Any") -> object:
        """Take an event of the stack; return the answer to it."""
        if event == _GET_SECRET:
            return self.bonds.get(*data)
        if event == _SET_SECRET:
            done = self.bonds.put(*data)
            if self.trusted is not None:  # some releases store the keys after they report the encryption
                self.bonds.keep()
            return done
        if event == _PASSKEY_ACTION:
            self._offer(data[0], data[1])
        elif event == _ENCRYPTION_UPDATE:
            connection, encrypted, authenticated, _, key_bytes = data
            self._judge(connection, encrypted and authenticated and key_bytes >= _KEY_BYTES)
        elif event == _DISCONNECTED:
            self.trusted, self._trying = None, False
            self.bonds.revert()
        return None

    def _offer(self, connection: int, action: int) -> None:
        try:
            if action == _SHOW_PASSKEY and self._failures < _TRIES:
                self._failures += 1  # until it succeeds: the stack does not report every failure
                self._trying = True
                self._ble.gap_passkey(connection, action, self._passkey)
            else:
                self._ble.gap_disconnect(connection)
        except OSError:
            pass  # the central has left

    def _judge(self, connection: int, sound: bool) -> None:
        self.trusted = connection if sound else None
        if sound:
            self._failures -= self._trying
            self.bonds.keep()
        self._trying = False
