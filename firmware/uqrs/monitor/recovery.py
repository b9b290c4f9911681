"""How the monitor goes on after an exception in a block, or a front end's failure or silence. Imported only then."""

from uqrs.clock import ticks_diff, ticks_ms
from uqrs.imports import load
from uqrs.kernels.viper import const

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

_RETELL_MS = const(10000)  # a failure that lasts, for a host that comes late


def after_interruption(stream: "Any") -> None:
    """Go back to the last whole block, and on with a gap and a new detector. This may itself be cut short."""
    if stream.settled is None:  # not even the stream's start was whole
        stream.start()
        return
    tracker, stream.raw_lines = stream.tracker, None
    tracker.count, stream.lost = stream.settled, stream.settled_lost
    tracker.begin(stream.detector, stream.parameters_of(stream.detector))
    tracker.rhythm.forget()
    for hook in stream.hooks.after_interruption:
        hook()
    lost = stream.origin + stream.frontend.taken() - stream.settled
    if lost:
        stream.gap(lost)
    stream.follow_detector()
    stream.trouble = "an exception interrupted the monitor, which lost %d samples" % lost
    stream.settle()


def after_failure(stream: "Any") -> None:
    """Tell the traceback of a user's front end: to each host, and on the console unless that is a host's link."""
    error, stream.frontend.failure = stream.frontend.failure, None
    kind, told_at = stream.told_failure
    if type(error).__name__ == kind and 0 <= ticks_diff(ticks_ms(), told_at) < _RETELL_MS:
        return
    stream.told_failure = type(error).__name__, ticks_ms()
    stream.trouble = load("uqrs.frontends.guarded").described(error)
    if not stream.link.port:
        print(stream.trouble)
    for line in stream.trouble.split("\n"):
        for link in stream.links:
            link.error("frontend", line)


def after_silence(stream: "Any") -> None:
    """Tell that no samples come, and begin a new stream."""
    advice = "check its wiring, and that no other code uses its timer, ADC or DMA channels"
    stream.complain("hardware", "no samples come from the %s; %s" % (stream.frontend_name, advice))
    stream.report(stream.tracker.flush())
    stream.start(stream.frontend_name, stream.profile["fs"])
