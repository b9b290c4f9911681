"""Starts the monitor within someone's own program."""

from uqrs import imports, ports
from uqrs import profile as profiles
from uqrs.board import chip
from uqrs.heart import Heart
from uqrs.link import Link

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable

    from uqrs.interfaces import Profile

_NO_PROFILE = 'this board has no profile; run `uqrs flash`, or give frontend="ad8232" and adc_pin, or frontend="demo"'
_LONGEST_HISTORY_S = 60
_DMA_ENDS_FROM = (1, 27, 0)  # before that, a soft reset leaves DMA writing into what is then the next program's heap


class _Nobody:
    """A port with no host."""

    def read(self, wait_ms: int) -> bytes:
        return b""

    def write(self, data: memoryview) -> int:
        return len(data)


def start(settings: "Profile", serial: bool, history_s: float, on_trigger: "Callable[[], object] | None") -> Heart:
    if not (type(history_s) in (int, float) and 0 <= history_s <= _LONGEST_HISTORY_S):
        raise ValueError("history_s is %r; use 0 to %d" % (history_s, _LONGEST_HISTORY_S))
    settings.setdefault("led_pin", None)  # the board's LED and clock are the program's, unless it says otherwise
    settings.setdefault("power", "normal")
    profile = profiles.load(overrides=settings)
    if profile["board"] == "unnamed" and profile["frontend"] == "demo" and "frontend" not in settings:
        raise ValueError(_NO_PROFILE)  # or the made-up heart would pass for the wearer's
    if on_trigger is not None:
        if not callable(on_trigger):
            raise ValueError("on_trigger is %r; use a function without arguments" % (on_trigger,))
        profile["on_trigger"] = on_trigger
    heart = Heart(profile, Link(ports.stdio() if serial else _Nobody()), round(history_s * profile["fs"]))
    if chip.NAME.startswith("RP") and chip.RELEASE < _DMA_ENDS_FROM and profile["frontend"] == "ad8232":
        imports.load("uqrs.board.soft_reset").call_first(imports.load("uqrs.frontends.adc_dma").silence)
    heart.begin()
    return heart
