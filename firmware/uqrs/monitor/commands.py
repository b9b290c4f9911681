"""What the monitor does for each command from the host."""

import gc

from uqrs import protocol
from uqrs.imports import MissingFeatureError, load

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable

    from uqrs.link import Link
    from uqrs.monitor.stream import Stream

    Fields = dict[str, str]
    Handler = Callable[[Fields, Link], None]

_QUERIES = ("hello", "stats")  # these change nothing, so a repeat is answered in full
_SWITCHES = ("raw", "waves", "labels", "breathing")
_REPLAYING = ("replay", "data", "skip", "end")
_COMMANDS = _QUERIES + ("detector",) + _SWITCHES + ("demo", "live") + _REPLAYING
_LOADING = ("detector", "waves", "labels", "breathing", "demo", "live", "replay")  # these may need more memory
_CLOCK = "clock"  # hosts set it whenever they connect, whether or not a part needs it
# These need no setting, so the first of them loads their part.
_OF_LATE_PARTS = {"uqrs.holter.shelf": ("recordings", "fetch", "verify", "erase", "cut"), "uqrs.marks": ("mark",)}


def _named_in(part: object, attribute: str) -> "list[str]":
    """The commands or queries of a part. An output may use those attributes for something else."""
    names = getattr(part, attribute, ())
    return [name for name in names if hasattr(part, "command_%s" % (name,))] if type(names) in (tuple, list) else []


class Commands:
    def __init__(self, monitor: "Stream") -> None:
        self._monitor = monitor

    def obey(self, message: protocol.Message, link: "Link | None" = None) -> None:
        """Carry out a command and answer `ack`, or answer `error`. A repeated frame is only answered."""
        link = link or self._monitor.link
        kind, seq = message.kind, "-" if message.seq is None else message.seq
        new = message.seq is None or link.done != (message.seq, kind)
        try:
            if kind not in _COMMANDS:
                handler, only_asks = self._of_a_part(kind)
                if new or only_asks:
                    handler(message.fields, link)
            elif new and kind in _LOADING and self._monitor.restart_file:
                load("uqrs.monitor.restart").obey_or_restart(self._monitor, message, link, self._do)
            elif new or kind in _QUERIES:
                self._do(message, link)
        except (ValueError, MissingFeatureError) as error:
            link.refused += 1
            link.error("command seq=%s" % seq, "%s: %s" % (kind[:20], error))
        else:
            link.acknowledge(message.seq, kind)

    def _of_a_part(self, kind: str) -> "tuple[Handler, bool]":
        """The handler of a command that is not the monitor's own, and whether it changes nothing."""
        known = list(_COMMANDS)
        for part in self._monitor.parts:
            queries = _named_in(part, "queries")
            known += _named_in(part, "commands") + queries
            if kind in known:
                return getattr(part, "command_" + kind), kind in queries
        if kind == _CLOCK:
            return lambda fields, link: None, False
        for module, commands in _OF_LATE_PARTS.items():
            if kind in commands:
                return getattr(self._monitor.add_from(module), "command_" + kind), False
            known += [name for name in (_CLOCK,) + commands if name not in known]
        raise ValueError("unknown command; choose from " + ", ".join(known))

    def _do(self, message: protocol.Message, link: "Link") -> None:
        monitor, kind, fields = self._monitor, message.kind, message.fields
        if kind in _REPLAYING:
            load("uqrs.frontends.replay").obey(monitor, kind, fields)
        elif kind == "hello":
            monitor.hello(link)
        elif kind == "stats":
            self._stats(link)
        elif kind in ("demo", "live"):
            monitor.start(None if kind == "live" else kind)
        else:
            load("uqrs.monitor.switching").obey(monitor, kind, fields.get("value", ""), link)

    def _stats(self, link: "Link") -> None:
        m = self._monitor
        gc.collect()
        free = gc.mem_free() if hasattr(gc, "mem_free") else "-"
        body = "stats n=%d beats=%d load=%d worst_ms=%d" % (m.tracker.count, m.beats, m.load, m.worst_ms)
        body += " heap_free=%s lost=%d late=%d" % (free, m.lost, m.frontend.late)
        body += " dropped=%d refused=%d" % (link.dropped, link.refused)
        for keys in m.hooks.stats:
            body += keys() or ""
        link.send(body)
