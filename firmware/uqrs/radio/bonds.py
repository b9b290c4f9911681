"""The keys that the Bluetooth stack hands over when it bonds, kept in a file so that a host pairs only once."""

import json
import os
from binascii import hexlify, unhexlify

FILE = "uqrs_bonds.json"
FORMAT = 1
_MOST_HOSTS = 8
_OF_HOSTS = (1, 2)  # the kinds of key that go by a host's address; others are the board's own

TYPE_CHECKING = False
if TYPE_CHECKING:
    Key = tuple[int, bytes, bytes]  # kind, name and value


class Bonds:
    """The stack cannot make room by itself, so a new host takes the place of the one that was longest away.

    Anyone may pair without the passkey. So changes are provisional until `keep`, and `revert` undoes them.
    """

    def __init__(self, passkey: int) -> None:
        self._passkey = passkey
        self._kept = self._load()
        self._keys = list(self._kept)  # the latest used are last
        self.unsaved = False

    def _load(self) -> "list[Key]":
        """Bonds made under another passkey are void. So is a damaged file: hosts then pair again."""
        try:
            with open(FILE) as file:
                stored = json.load(file)
            if stored["format"] == FORMAT and stored["passkey"] == self._passkey:
                return [(kind, unhexlify(name), unhexlify(key)) for kind, name, key in stored["keys"]]
        except (OSError, ValueError, KeyError, TypeError):
            pass
        return []

    def get(self, kind: int, index: int, name: "memoryview | None") -> "bytes | None":
        """The key with this name, or else the one at `index` among those of its kind."""
        if name is None:
            keys = [key[2] for key in self._keys if key[0] == kind]
            return keys[index] if index < len(keys) else None
        wanted = bytes(name)
        own = [key for key in self._keys if key[1] == wanted]
        if kind in _OF_HOSTS:
            self._keys = [key for key in self._keys if key[1] != wanted] + own
        for key in own:
            if key[0] == kind:
                return key[2]
        return None

    def put(self, kind: int, name: memoryview, value: "memoryview | None") -> bool:
        """Store a key, or delete it for None. Returns whether that was done."""
        others = [key for key in self._keys if key[:2] != (kind, bytes(name))]
        if value is None:
            found, self._keys = len(others) < len(self._keys), others
            return found
        self._keys = others + [(kind, bytes(name), bytes(value))]
        hosts = [key[1] for key in self._keys if key[0] in _OF_HOSTS]
        if len(set(hosts)) > _MOST_HOSTS:
            self._keys = [key for key in self._keys if key[1] != hosts[0]]
        return True

    def keep(self) -> None:
        if self._keys != self._kept:
            self._kept, self.unsaved = list(self._keys), True

    def revert(self) -> None:
        self._keys = list(self._kept)

    def save(self) -> None:
        """Not from the stack's callback, whose own stack is small. A power cut leaves the old file or the new."""
        self.unsaved = False
        keys = [(kind, hexlify(name).decode(), hexlify(key).decode()) for kind, name, key in self._kept]
        with open(FILE + ".new", "w") as file:
            json.dump({"format": FORMAT, "passkey": self._passkey, "keys": keys}, file)
        os.rename(FILE + ".new", FILE)
