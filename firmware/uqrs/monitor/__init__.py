"""The monitor loop: when to take samples, serve the parts, obey the host and sleep."""

import uqrs.tracker  # noqa: F401 (lowest first, to spare a Pico's stack)
from uqrs.clock import sleep_ms, ticks_diff, ticks_ms, ticks_us
from uqrs.imports import load
from uqrs.kernels.counts import BLOCK_SAMPLES
from uqrs.kernels.viper import const
from uqrs.monitor.stream import Stream

TYPE_CHECKING = False
if TYPE_CHECKING:
    from uqrs.monitor.commands import Commands

# The most that a beat waits for the next pass; see `frontends.source` for why it is no round number.
_IDLE_MS = const(71)
_RETRY_MS = const(4)  # while lines wait for a host that is reading
_RETRIES = const(4)
MOST_PASSES = const(40)  # more than a full ring takes; a detector that is too slow must not hold the program
_DEAD_AFTER_S = const(2)  # without a sample
_ABANDONED_MS = const(10000)  # a replay without frames for this long gives way to the live signal


def _stopped(part: object, failure: "BaseException | None") -> "BaseException | None":
    """Stop the part if it has a `stop`. Return the first failure so far."""
    try:
        if hasattr(part, "stop"):
            part.stop()
    except BaseException as error:
        return failure or error
    return failure


class Monitor(Stream):
    """`run` works until Ctrl-C; a program of your own can call `start`, `step` and `stop`."""

    opened: "Monitor | None" = None  # the last that `startup` has made, until it is closed
    _commands: "Commands | None" = None  # made for the first command: a board on a battery may never get one

    def close(self, catch_up: bool = True) -> None:
        """Process the samples that wait, unless told not to. Then stop the front end, the recording and all parts."""
        if Monitor.opened is not self:
            return
        Monitor.opened = None
        try:
            if catch_up and self.settled is not None:
                self._catch_up()
        finally:  # neither a second Ctrl-C nor a full heap may leave anything running, so this allocates nothing
            failure = _stopped(self, None)
            for part in self.parts:
                failure = _stopped(part, failure)
        if failure:
            raise failure

    def _catch_up(self) -> None:
        for _ in range(MOST_PASSES):
            if not self.take_block() and not self.frontend.skipped:
                if not self.frontend.holds_back:
                    return
                sleep_ms(self.frontend.wait_ms)

    def start(self, name: "str | None" = None, fs: "float | None" = None, first: int = 0) -> None:
        super().start(name, fs, first)
        self._busy_us = self._counted = self._dead_s = 0
        self._second_from, self._heard_at = ticks_us(), ticks_ms()

    def run(self) -> None:
        try:
            self.start()
            while True:
                self.step()
        finally:
            self.stop()

    def step(self, waits: bool = True) -> int:
        """One pass: take a block, serve the outputs, then wait briefly for the host.

        Returns the milliseconds of that wait. Without `waits`, they are the caller's to spend.
        """
        started = ticks_us()
        self.taken = self.take_block()  # samples
        wait_ms = 0 if self.taken == BLOCK_SAMPLES else self._patience_ms()
        for update in self.hooks.update:
            wanted_ms = update(self.state, self.tracker.rhythm.bpm)
            if wanted_ms is not None and type(wanted_ms) is int and 0 <= wanted_ms < wait_ms:
                wait_ms = wanted_ms
        if not 0 <= ticks_diff(started, self._second_from) < 1000000:
            self._each_second(started)
        for link in self.links:
            if not link.pump() and link is self.link and link.stuck <= _RETRIES and wait_ms > _RETRY_MS:
                wait_ms = _RETRY_MS
        busy_us = ticks_diff(ticks_us(), started)
        self._busy_us += busy_us
        if busy_us // 1000 > self.worst_ms:
            self.worst_ms = busy_us // 1000
        for link in self.links:
            for message in link.receive(wait_ms if waits else 0):
                commands = self._commands = self._commands or load("uqrs.monitor.commands").Commands(self)
                self._heard_at = ticks_ms()
                commands.obey(message, link)
            waits = False
        return wait_ms

    def _patience_ms(self) -> int:
        """How long the samples may wait."""
        wait_ms = _IDLE_MS
        calm_ms = getattr(self.tracker.detector, "calm_ms", None)
        if calm_ms and not (self.raw or self.waves or self.frontend.leads_off) and self.links[-1] is self.link:
            wait_ms += calm_ms()
        return wait_ms if wait_ms < self.frontend.wait_ms else self.frontend.wait_ms

    def _each_second(self, now: int) -> None:
        """By the clock, since no samples may be coming."""
        percent = self._busy_us // (abs(ticks_diff(now, self._second_from)) // 100 + 1)
        self.load = percent if percent < 100 else 100
        self._busy_us, self._second_from = 0, now
        counted = self.tracker.count - (0 if self.frontend.recovers else self.lost)
        if self.frontend_name == "replay":
            if self.profile["frontend"] != "replay" and ticks_diff(ticks_ms(), self._heard_at) > _ABANDONED_MS:
                self.start()
        elif counted != self._counted:
            self._counted, self._dead_s = counted, 0
        else:
            self._dead_s += 1
            self.load = 0  # time spent in reviving a front end must not be blamed on the detector
            if self._dead_s == _DEAD_AFTER_S:
                load("uqrs.monitor.recovery").after_silence(self)
