"""The text at the end of a recording's blocks, which is mostly empty."""

from uqrs.holter.block import LONGEST_NOTE
from uqrs.kernels.viper import const
from uqrs.version import __version__

TYPE_CHECKING = False
if TYPE_CHECKING:
    from uqrs.monitor.stream import Stream

_REPEAT_EVERY = const(64)  # blocks, in case one is damaged
_VOLTS_STEP = 0.04


class Notes:
    def __init__(self, monitor: "Stream") -> None:
        self._monitor = monitor
        self._blocks, self._detector, self._volts = 0, "", 0.0

    def next(self) -> bytes:
        """The battery's voltage and what made the recording, each at the start and when it changes."""
        monitor, battery, note = self._monitor, self._monitor.battery, ""
        if battery and battery.volts and (battery.low or abs(battery.volts - self._volts) >= _VOLTS_STEP):
            self._volts = battery.volts
            note = "battery=%.2f " % battery.volts
        if self._detector != monitor.detector_name or self._blocks % _REPEAT_EVERY == 1:
            self._detector, profile = monitor.detector_name, monitor.profile
            words = (__version__, profile["board"], monitor.frontend_name, profile["record"], self._detector)
            note += "version=%s board=%s frontend=%s record=%s detector=%s" % words
        self._blocks += 1
        return note.strip().encode()[:LONGEST_NOTE]
