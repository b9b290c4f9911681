"""`network`: any Wi-Fi is joined at once, and the board's address is this computer's loopback."""

STA_IF, AP_IF = 0, 1
STAT_IDLE, STAT_GOT_IP = 0, 3
_ADDRESS, _NETMASK = "127.0.0.1", "255.0.0.0"


def hostname(name: "str | None" = None) -> str:
    return "localhost"


def country(code: "str | None" = None) -> str:
    return "XX"


class WLAN:
    IF_STA, IF_AP = STA_IF, AP_IF
    _active = _joined = False  # there is one radio, so these stay on the class

    def __init__(self, interface: int = STA_IF) -> None:
        pass

    def active(self, on: "bool | None" = None) -> bool:
        if on is not None:
            WLAN._active = bool(on)
        return WLAN._active

    def connect(self, *credentials: str, **named: object) -> None:
        WLAN._joined = True

    def disconnect(self) -> None:
        WLAN._joined = False

    def isconnected(self) -> bool:
        return WLAN._active and WLAN._joined

    def status(self, name: "str | None" = None) -> int:
        return STAT_GOT_IP if self.isconnected() else STAT_IDLE

    def config(self, *names: str, **values: object) -> None:
        pass

    def ifconfig(self) -> "tuple[str, ...]":
        return _ADDRESS, _NETMASK, _ADDRESS, _ADDRESS

    def ipconfig(self, name: str) -> "tuple[str, str]":
        return _ADDRESS, _NETMASK
