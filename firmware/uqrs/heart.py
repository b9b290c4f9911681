"""The running monitor as `uqrs.start` gives it to a program."""

import gc

from uqrs.clock import sleep_ms, ticks_diff, ticks_ms
from uqrs.imports import load
from uqrs.kernels.counts import BLOCK_SAMPLES
from uqrs.kernels.viper import ON_MICROPYTHON, const
from uqrs.monitor import MOST_PASSES, Monitor

TYPE_CHECKING = False
if TYPE_CHECKING:
    from array import array
    from typing import Self

    from uqrs.beats.beat import Beat
    from uqrs.monitor.inbox import Inbox

_FRESH_MS = const(20)  # values that are read within this time belong together
_FEW = const(8)  # after a pass with fewer samples, none are waiting
_NAP_MS = const(47)  # under asyncio: short, so that each pass is
_COLLECT_MS = const(10000)  # sooner than garbage fills a Pico's heap


class NoLink:
    """Stands in for the `Link` where there is no host, and so spares the protocol's memory."""

    port = None

    def send(self, body: "str | bytes") -> None:
        pass

    def error(self, code: str, text: str) -> None:
        pass

    def pump(self) -> bool:
        return True

    def receive(self, wait_ms: int) -> "tuple[()]":
        if wait_ms:
            sleep_ms(wait_ms)
        return ()


class Heart:
    """It works only when it is asked for something, and then takes all samples that have waited."""

    def __init__(self, monitor: Monitor) -> None:
        self.monitor = monitor
        self.inbox: Inbox = monitor.inbox
        self._working = self._was_behind = False
        self._current_at = self._collected_at = ticks_ms()

    def _work(self, passes: int = MOST_PASSES) -> int:
        """Make so many passes at most, and return the milliseconds that may go by before the next."""
        monitor, wait_ms = self.monitor, _NAP_MS
        if Monitor.opened is monitor and not self._working:  # a callback of the program may land in the middle
            try:
                self._working = True
                for _ in range(passes):
                    wait_ms = monitor.step(False)
                    # The last samples of a backlog may have a gap behind them, which only the next pass shows.
                    was_behind, self._was_behind = self._was_behind, monitor.taken == BLOCK_SAMPLES
                    if not was_behind and monitor.taken < (_FEW if passes > 1 else BLOCK_SAMPLES):
                        self._current_at = ticks_ms()
                        break
            finally:
                self._working = False
        return wait_ms

    def _is_current(self) -> bool:
        """Bring the monitor up to date, unless it has stopped."""
        if not 0 <= ticks_diff(ticks_ms(), self._current_at) < _FRESH_MS:
            self._work()
        return Monitor.opened is self.monitor

    def _current(self) -> Monitor:
        self._is_current()
        return self.monitor

    def serve(self) -> None:
        """Do nothing else, until Ctrl-C."""
        if self.monitor.low_power and self.monitor.link.port:
            self.monitor.low_power.spare_waits()
        while True:
            self.monitor.step()

    def stop(self) -> None:
        """Process the samples that wait, stop sampling, finish the recording, and switch Bluetooth off."""
        self.monitor.close(catch_up=not self._working)

    def __enter__(self) -> "Self":
        return self

    def __exit__(self, *exception: object) -> None:
        self.stop()

    def poll(self) -> "list[Beat]":
        """The beats since the last call."""
        self._work()
        beats, self.inbox.beats = self.inbox.beats, []
        return beats

    def mark(self, text: str = "") -> None:
        """Mark the present sample, in the recording and for a host."""
        at_ms, monitor = ticks_ms(), self.monitor
        if Monitor.opened is not monitor:
            raise ValueError("the monitor has stopped, so there is no sample to mark")
        (monitor.marks or monitor.add_from("uqrs.marks")).request(at_ms, text)  # type: ignore[union-attr]
        self._work()

    def __aiter__(self) -> "Heart":
        return self

    async def __anext__(self) -> "Beat":
        import asyncio

        while not self.inbox.beats:
            if Monitor.opened is not self.monitor:
                raise StopAsyncIteration
            if ON_MICROPYTHON and not 0 <= ticks_diff(ticks_ms(), self._collected_at) < _COLLECT_MS:
                gc.collect()  # in a turn of its own, or its time would add to that of a pass
                self._collected_at, wait_ms = ticks_ms(), 1
            else:
                wait_ms = self._work(1)
            await asyncio.sleep(0 if self.inbox.beats else min(wait_ms, _NAP_MS) / 1000)
        return self.inbox.beats.pop(0)

    @property
    def bpm(self) -> "float | None":
        return self.monitor.tracker.rhythm.bpm if self._is_current() else None

    @property
    def status(self) -> "str | None":
        return self.monitor.state if self._is_current() else None

    @property
    def cause(self) -> "str | None":
        return self.monitor.cause if self._is_current() else None

    @property
    def quality(self) -> "int | None":
        return self.monitor.tracker.judge.quality if self._is_current() else None

    @property
    def breaths(self) -> "float | None":
        return self.monitor.tracker.breaths if self._is_current() else None

    @property
    def battery_v(self) -> "float | None":
        return self.monitor.battery.volts if self._is_current() and self.monitor.battery else None

    @property
    def battery_percent(self) -> "int | None":
        return self.monitor.battery.percent if self._is_current() and self.monitor.battery else None

    @property
    def rmssd_ms(self) -> "float | None":
        """The last minute's, from its normal intervals. It needs the beats' labels, and so switches them on."""
        monitor, bpm = self.monitor, self.bpm
        if not monitor.labels and Monitor.opened is monitor and not self._working:
            monitor.tracker.classify(True)
            monitor.labels = True
        return self.inbox.minute.rmssd_ms(monitor.tracker.count) if bpm else None

    @property
    def fs(self) -> float:
        return self.monitor.frontend.fs

    @property
    def count(self) -> int:
        """Samples so far, lost ones included."""
        return self._current().tracker.count

    @property
    def lost(self) -> int:
        return self._current().lost

    @property
    def late(self) -> int:
        """Samples that were taken late or mended."""
        return self._current().frontend.late

    @property
    def lost_beats(self) -> int:
        """Beats that were found, but that the program did not fetch in time."""
        self._is_current()
        return self.inbox.dropped

    @property
    def error(self) -> "str | None":
        """The last trouble that the monitor went on through, such as a full disk."""
        return self._current().trouble

    def samples(self, since: int = 0) -> "array[int]":
        """The counts from the index `since` to `count`, or as many of the newest as are kept."""
        self._is_current()
        return self.inbox.since(since)

    def read_adc(self, pin: int) -> int:
        """As `machine.ADC(pin).read_u16()`, without harm to the ECG."""
        return load("uqrs.board.other_adc").read(pin, self.monitor.frontend)  # type: ignore[no-any-return]
