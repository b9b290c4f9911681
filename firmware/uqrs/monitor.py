"""The monitor loop: front end -> detector -> rhythm -> serial, LED and BLE."""

import gc
import sys

import uqrs
from uqrs import frontends, lines, protocol, status
from uqrs.clock import ticks_diff, ticks_ms, ticks_us
from uqrs.frontends.replay import Replay
from uqrs.kernels.counts import ints, shorts
from uqrs.kernels.viper import load
from uqrs.tracker import Tracker

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable, Sequence
    from typing import Any

    from uqrs.commands import Commands
    from uqrs.interfaces import FrontEnd, Output
    from uqrs.link import Link
    from uqrs.profile import Profile
    from uqrs.raw import Raw
    from uqrs.tracker import Beat

    Hooks = tuple[Callable[..., Any], ...]

_adc = load("loop_adc")
_survey = _adc.survey

_IDLE_MS = 87  # the most that a beat waits for the next pass; see `frontends` for why it is no round number
_RETRY_MS = 4  # while lines wait for a host that is reading
_RETRIES = 4
_DEAD_AFTER_S = 2  # without a sample
_ABANDONED_MS = 10000  # a replay without frames for this long gives way to the live signal


class Monitor:
    """`run` works until Ctrl-C; a program of your own can call `start`, `step` and `stop`."""

    def __init__(self, profile: "Profile", link: "Link", outputs: "Sequence[Output]" = ()) -> None:
        self.profile = profile
        self.link = link
        self.links = [link]  # each gets every line but `raw` and the answers to another's commands
        self.raw = profile["raw"]
        self.waves = profile["waves"]
        self.labels = profile["labels"]
        self.breathing = profile["breathing"]
        self.detector_name = uqrs.check_name(profile["detector"])
        self.frontend: FrontEnd = Replay(profile["fs"])
        self.load = 0  # percent of the last second spent working
        self.worst_ms = 0  # the longest pass of the loop
        self.parts: list[object] = []
        self._on_begin: Hooks = ()
        self._on_samples: Hooks = ()
        self._on_gap: Hooks = ()
        self._on_beat: Hooks = ()
        self._on_label: Hooks = ()
        self._on_status: Hooks = ()
        self._on_update: Hooks = ()
        for output in outputs:
            self.add(output)
        self._commands: Commands | None = None
        self._block = shorts(protocol.FRAME_SAMPLES)
        self._view = memoryview(self._block)
        self._seen = ints(_adc.SEEN)  # of the samples since the last review
        self._extremes = memoryview(self._seen)[: _adc.HIGHEST + 1]
        self._raw: Raw | None = None
        self._busy_us = 0
        self._second_from = ticks_us()
        self._heard_at = ticks_ms()

    def add(self, part: object) -> None:
        """From now on, call those methods of `interfaces.Part` that `part` has."""
        self.parts.append(part)
        for event in ("begin", "samples", "gap", "beat", "label", "status", "update"):
            if hasattr(part, event):
                setattr(self, "_on_" + event, getattr(self, "_on_" + event) + (getattr(part, event),))

    def add_from(self, module: str) -> "Output":
        """Import a module, and add the part that its `make` returns."""
        part: Output = __import__(module, None, None, ("make",)).make(self)
        self.add(part)
        return part

    def send(self, body: "str | bytes") -> None:
        for link in self.links:
            link.send(body)

    def start(self, name: "str | None" = None, fs: "float | None" = None) -> None:
        """Begin a stream at index 0, from the named front end or the profile's."""
        self.stop()
        # So that two never need memory at once. After a `del`, MicroPython would still hold the old one.
        self.tracker: Tracker = None  # type: ignore[assignment]
        self.frontend_name = name or self.profile["frontend"]
        self.frontend = frontends.make(self.frontend_name, self.profile, fs)
        threshold: Any = getattr(gc, "threshold", int)
        usual = threshold()
        if 0 < usual <= 2048:  # a small heap, where what lives long must be packed tightly
            gc.collect()
            threshold(256)
        try:
            self.tracker = Tracker(
                self.detector_name, self.frontend.fs, self.waves, self.labels, self.breathing, self.profile["steady"]
            )
        finally:
            threshold(usual)
        self.state = status.LEARNING
        self.lost = self.beats = 0
        self._status = status.Status(self.frontend.fs)
        self.cause: str | None = None
        self._second = round(self.frontend.fs)  # in samples
        self._status_due = self._second
        self._review_due = 0
        self._seen[_adc.LOW_LIMIT], self._seen[_adc.HIGH_LIMIT] = self.frontend.limits
        self._forget_samples()
        self._counted = self._dead_s = 0
        self._overloaded = False
        self.hello()
        for begin in self._on_begin:
            begin()
        self.frontend.start()
        self._second_from = ticks_us()

    def stop(self) -> None:
        self.frontend.stop()
        self.flush_raw()

    def hello(self, link: "Link | None" = None) -> None:
        (link or self).send(
            "hello proto=%d version=%s board=%s frontend=%s fs=%.7g detector=%s n=%d"
            % (
                protocol.VERSION,
                uqrs.__version__,
                self.profile["board"],
                self.frontend_name,
                self.frontend.fs,
                self.detector_name,
                self.tracker.count,
            )
        )

    def run(self) -> None:
        try:
            self.start()
            while True:
                self.step()
        finally:
            self.stop()

    def step(self) -> None:
        """One pass: take a block, serve the outputs, then wait briefly for the host."""
        started = ticks_us()
        wait_ms = 0 if self.take_block() == protocol.FRAME_SAMPLES else self._patience_ms()
        for each in self._on_update:
            wanted_ms = each(self.state, self.tracker.rhythm.bpm)
            if wanted_ms is not None and wanted_ms < wait_ms:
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
            for message in link.receive(wait_ms):
                if not self._commands:
                    from uqrs.commands import Commands  # a board on a battery may never need it

                    self._commands = Commands(self)
                self._heard_at = ticks_ms()
                self._commands.obey(message, link)
            wait_ms = 0

    def _patience_ms(self) -> int:
        """How long the samples may wait."""
        wait_ms = _IDLE_MS
        calm_ms = getattr(self.tracker.detector, "calm_ms", None)
        if calm_ms and not (self.raw or self.waves or self.frontend.leads_off) and self.links[-1] is self.link:
            wait_ms += calm_ms()
        return wait_ms if wait_ms < self.frontend.wait_ms else self.frontend.wait_ms

    def _each_second(self, now: int) -> None:
        """By the clock, since no samples may be coming."""
        load = self._busy_us // (abs(ticks_diff(now, self._second_from)) // 100 + 1)
        self.load = load if load < 100 else 100
        self._busy_us, self._second_from = 0, now
        if self.frontend_name == "replay":
            if self.profile["frontend"] != "replay" and ticks_diff(ticks_ms(), self._heard_at) > _ABANDONED_MS:
                self.start()
        elif self.tracker.count != self._counted:
            self._counted, self._dead_s = self.tracker.count, 0
        else:
            self._dead_s += 1
            if self._dead_s == _DEAD_AFTER_S:
                self._revive()

    def _revive(self) -> None:
        advice = "check its wiring, and that no other code uses its timer, ADC or DMA channels"
        self.send(protocol.error_body("hardware", "no samples come from the %s; %s" % (self.frontend_name, advice)))
        self.report(self.tracker.flush())
        self.start(self.frontend_name, self.profile["fs"])

    def take_block(self) -> int:
        """Process what the front end has, up to one block; return the number of samples."""
        frontend = self.frontend
        n = frontend.read(self._block)
        if frontend.skipped:
            self._gap(frontend.skipped)
        elif not n:
            return 0
        if n and (self.raw or self._on_samples):
            self._share(n)
        beats = self.tracker.skip(n) if frontend.leads_off else self.tracker.feed(self._view[:n])
        if beats or self.tracker.labelled:
            self.report(beats)
        _survey(self._seen, 0, n, self._block)
        if self.tracker.count >= self._review_due or frontend.leads_off != (self.state == status.LEADS_OFF):
            self._review()
        return n

    def _share(self, n: int) -> None:
        if self.raw:
            if not self._raw:
                from uqrs.raw import Raw

                self._raw = Raw(self.link)
            self._raw.feed(self.tracker.count, self._view[:n])
        for samples in self._on_samples:
            samples(self.tracker.count, self._block, n, self.frontend.leads_off)

    def _review(self) -> None:
        """Judge the signal, twice a second. Tell the status once a second, and when the state changes."""
        count, seen = self.tracker.count, self._seen
        extremes: Any = self._extremes  # all that the status needs of the samples
        state = self._status.follow(
            self.tracker, extremes, seen[_adc.SAMPLES], seen[_adc.CLIPPED], self.frontend.leads_off
        )
        self._forget_samples()
        self._review_due = self._status_due
        if state != self.state or count >= self._status_due:
            on_time = state == self.state and count < self._status_due + self._second // 2
            self._status_due = (self._status_due if on_time else count) + self._second
            self._review_due = self._status_due - self._second // 2
            self.state, self.cause = state, self._status.cause
            self._send_status()

    def _forget_samples(self) -> None:
        seen = self._seen
        seen[_adc.LOWEST], seen[_adc.HIGHEST] = 32767, -32768
        seen[_adc.SAMPLES] = seen[_adc.CLIPPED] = 0

    def _send_status(self) -> None:
        quality = self.tracker.judge.quality
        body = lines.status(self, quality)
        for keys in self._on_status:
            body += (keys(self.tracker.count, self.state, self.tracker.rhythm.bpm, quality) or "").encode()
        self.send(body)

    def _gap(self, samples: int) -> None:
        self.flush_raw()
        self.send("gap n=%d lost=%d" % (self.tracker.count, samples))
        for gap in self._on_gap:
            gap(self.tracker.count, samples)
        self.lost += samples
        if self.load >= 95 and self.frontend_name != "replay" and not self._overloaded:
            self._overloaded = True
            advice = "%s cannot keep up on this board; choose another detector" % self.detector_name
            self.send(protocol.error_body("overload", advice))
        self.report(self.tracker.skip(samples))

    def flush_raw(self, fewest: int = 1) -> None:
        if self._raw:
            self._raw.flush(fewest)

    def choose(self, name: str) -> None:
        """Switch the detector; indices go on."""
        uqrs.check_name(name)
        early = sys.modules.get("uqrs.esp32_code")
        self.report(early.switch(self, name) if early and name != self.detector_name else self.tracker.restart(name))
        self.detector_name = name
        self._status = status.Status(self.frontend.fs, self.tracker.count)
        self._review_due = 0
        self._overloaded = False

    def report(self, beats: "list[Beat]") -> None:
        for beat in beats:
            self.beats += 1
            self._status.beat(self.tracker.count)
            self.send(lines.beat(beat))
            for on_beat in self._on_beat:
                on_beat(beat)
        for beat in self.tracker.labelled:
            self.label(beat.index, beat.label or "Q")

    def label(self, index: int, label: str) -> None:
        """Tell the class of the beat at `index`, which was reported before."""
        self.send(b"label n=%d label=%s" % (index, label.encode()))
        for on_label in self._on_label:
            on_label(index, label)
