"""The commands with which a host sends samples through the monitor."""

from uqrs import detectors, protocol

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

    from uqrs.monitor.stream import Stream


def obey(monitor: "Stream", kind: str, fields: "dict[str, str]") -> None:
    if kind == "replay":
        try:
            fs = float(fields["fs"])
        except (KeyError, ValueError):
            raise ValueError("give fs=NUMBER")
        detectors.check_rate(fs)
        monitor.start(kind, fs)
        return
    source: Any = monitor.frontend
    if monitor.frontend_name != "replay" or source.ended:
        raise ValueError("no replay is running; send replay fs=RATE first")
    if kind == "end":
        monitor.flush_raw()
        monitor.report(monitor.tracker.flush())
        source.ended = True
        return
    if kind == "data":
        source.push(protocol.unpack_samples(fields.get("d", "")))
    elif fields.get("lost", "").isdigit():
        source.lose(int(fields["lost"]))
    else:
        raise ValueError("give lost=SAMPLES")
    monitor.take_block()
