"""From the front end through the tracker to the host's lines and the parts. `Monitor` gives this its pace."""

from uqrs import detectors, frontends
from uqrs.board import chip
from uqrs.frontends.source import Source
from uqrs.imports import load
from uqrs.kernels.counts import BLOCK_SAMPLES, shorts
from uqrs.kernels.viper import const
from uqrs.monitor import messages
from uqrs.monitor.hooks import Hooks
from uqrs.status import LEARNING
from uqrs.status.schedule import Schedule
from uqrs.tracker import Tracker
from uqrs.version import PROTOCOL, __version__

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Sequence
    from typing import Any

    from uqrs.beats.beat import Beat
    from uqrs.interfaces import Battery, Output, Profile
    from uqrs.link import Link
    from uqrs.monitor.raw import Raw

_OVERLOADED_FROM = const(95)  # percent
_NOT_YET: "Any" = None  # what `start` will make


class Stream:
    trouble: "str | None" = None  # the last
    told_failure = ("", 0)  # the front end's last, and when it was told
    restart_file: "str | None" = None  # for `restart`, if a soft reset would start this monitor again
    resumed = False  # whether one has done so
    # Parts that others need enter themselves here.
    battery: "Battery | None" = None
    inbox: "Any" = None
    low_power: "Any" = None
    marks: "Any" = None
    recorder: "Any" = None
    settled: "int | None" = None  # the count after the last whole block, or None until a stream has begun
    _in_block = False

    def __init__(self, profile: "Profile", link: "Link", outputs: "Sequence[Output]" = ()) -> None:
        for key, value in load("uqrs.profile").DEFAULTS.items():  # a program's own profile may be older than a setting
            profile.setdefault(key, value)
        load("uqrs.wiring_checks").check(profile, chip.NAME)
        self.profile = profile
        self.link = link
        self.links = [link]  # each gets every line but `raw` and the answers to another's commands
        self.raw = profile["raw"]
        self.waves = profile["waves"]
        self.labels = profile["labels"]
        self.breathing = profile["breathing"]
        self.detector = detectors.check_name(profile["detector"])
        self.frontend: Source = _NOT_YET
        self.load = 0  # percent of the last second spent working
        self.worst_ms = 0  # the longest pass of the loop
        self.parts: list[object] = list(outputs)
        self.hooks = Hooks()
        for output in outputs:
            self.hooks.add(output, True)
        self._block = shorts(BLOCK_SAMPLES)
        self._view = memoryview(self._block)
        self.raw_lines: Raw | None = None

    @property
    def detector_name(self) -> str:
        return "own-" + self.detector.__name__ if isinstance(self.detector, type) else self.detector

    def parameters_of(self, detector: object) -> "dict[str, Any]":
        """Those of the settings belong to the detector that they name."""
        return (detector == self.profile["detector"] and self.profile["parameters"]) or {}

    def add(self, part: object) -> None:
        """From now on, call those methods of `interfaces.Part` that `part` has."""
        self.parts.append(part)
        self.hooks.add(part, False)

    def add_from(self, module: str) -> "Output":
        """Import a module, and add the part that its `make` returns."""
        part: Output = load(module).make(self)
        self.add(part)
        return part

    def send(self, body: "str | bytes") -> None:
        for link in self.links:
            link.send(body)

    def complain(self, code: str, text: str) -> None:
        """Tell of a trouble that the monitor goes on through."""
        self.trouble = text
        for link in self.links:
            link.error(code, text)

    def start(self, name: "str | None" = None, fs: "float | None" = None, first: int = 0) -> None:
        """Begin a stream at the index `first`, from the named front end or the profile's."""
        self.settled, self._in_block = None, True
        self.stop()
        # So that two never need memory at once. After a `del`, MicroPython would still hold the old ones.
        self.tracker: Tracker = _NOT_YET
        self._schedule: Schedule = _NOT_YET
        self.frontend_name = name or self.profile["frontend"]
        self.frontend = frontends.make(self.frontend_name, self.profile, fs)
        if not isinstance(self.frontend, Source):
            self.frontend = load("uqrs.frontends.guarded").Guarded(self.frontend, self.frontend.fs)
        fs, steady, parameters = self.frontend.fs, self.profile["steady"], self.parameters_of(self.detector)
        self.tracker = Tracker(self.detector, fs, self.waves, self.labels, self.breathing, steady, parameters)
        self.tracker.skip(first)
        self.origin = first  # the index of the front end's first sample
        self._schedule = Schedule(self.tracker, self.frontend.limits)
        self.state = LEARNING
        self.cause: str | None = None
        self.lost = self.beats = 0
        self._overloaded = False
        self.hello()
        for begin in self.hooks.begin:
            begin()
        self.frontend.start()
        self.settle()

    def stop(self) -> None:
        if self.frontend is not _NOT_YET:
            self.frontend.stop()
        self.flush_raw()

    def hello(self, link: "Link | None" = None) -> None:
        (link or self).send(
            "hello proto=%d version=%s board=%s frontend=%s fs=%.7g detector=%s n=%d"
            % (
                PROTOCOL,
                __version__,
                self.profile["board"],
                self.frontend_name,
                self.frontend.fs,
                self.detector_name,
                self.tracker.count,
            )
            + (" tuned=%d" % len(self.tracker.parameters) if self.tracker.parameters else "")
        )

    def take_block(self) -> int:
        """Process what the front end has, up to one block; return the number of samples.

        If an exception cuts this short, the next call counts the samples that were in hand as lost.
        It has few variables: with more, MicroPython would put them on the heap at each call, which is slow.
        """
        if self._in_block:
            load("uqrs.monitor.recovery").after_interruption(self)
        self._in_block = True
        frontend, schedule = self.frontend, self._schedule
        n = frontend.read(self._block)
        if frontend.skipped:
            self.gap(frontend.skipped)
        if n or frontend.skipped:
            if n and (self.raw or self.hooks.samples):
                self._share(n)
            beats = self.tracker.skip(n) if frontend.leads_off else self.tracker.feed(self._view[:n])
            if beats or self.tracker.labelled:
                self.report(beats)
            schedule.note(self._block, n)
            if self.tracker.count >= schedule.due or frontend.leads_off != schedule.leads_off:
                self._review()
        self.settle()
        return n

    def settle(self) -> None:
        """Note that all samples so far are accounted for."""
        self.settled, self.settled_lost, self._in_block = self.tracker.count, self.lost, False

    def _share(self, n: int) -> None:
        if self.raw:
            raw = self.raw_lines = self.raw_lines or load("uqrs.monitor.raw").Raw(self.link)
            raw.feed(self.tracker.count, self._view[:n])
        for samples in self.hooks.samples:
            samples(self.tracker.count, self._block, n, self.frontend.leads_off)

    def _review(self) -> None:
        if self.frontend.leads_off and not self._schedule.leads_off:  # they may come back elsewhere, or on someone else
            self.report(self.tracker.restart(self.detector))
        if self._schedule.review(self.frontend.leads_off):
            self._send_status()

    def _send_status(self) -> None:
        tracker, quality = self.tracker, self.tracker.judge.quality
        self.state, self.cause = self._schedule.state, self._schedule.status.cause
        body = messages.status(tracker, self._schedule, quality, self.lost, self.frontend.late)
        for keys in self.hooks.status:
            body += (keys(tracker.count, self.state, tracker.rhythm.bpm, quality) or "").encode()
        self.send(body)

    def gap(self, samples: int) -> None:
        """Count the next samples as lost."""
        self.flush_raw()
        self.send("gap n=%d lost=%d" % (self.tracker.count, samples))
        for gap in self.hooks.gap:
            gap(self.tracker.count, samples)
        self.lost += samples
        if self.frontend.failure:
            load("uqrs.monitor.recovery").after_failure(self)
        if self.load >= _OVERLOADED_FROM and self.frontend_name != "replay" and not self._overloaded:
            self._overloaded = True
            advice = "%s cannot keep up on this board; choose another detector" % self.detector_name
            self.complain("overload", advice)
        self.report(self.tracker.skip(samples))

    def flush_raw(self, fewest: int = 1) -> None:
        if self.raw_lines:
            self.raw_lines.flush(fewest)

    def choose(self, name: str) -> None:
        """Switch the detector, as the command `detector` does."""
        load("uqrs.monitor.switching").switch(self, name)

    def follow_detector(self) -> None:
        """Call when the tracker has begun with another one."""
        self.detector, self._overloaded = self.tracker.name, False
        self._schedule.start_anew()

    def report(self, beats: "list[Beat]") -> None:
        for beat in beats:
            self.beats += 1
            self._schedule.status.beat(self.tracker.count)
            self.send(messages.beat(beat))
            for on_beat in self.hooks.beat:
                on_beat(beat)
        for beat in self.tracker.labelled:
            self.label(beat.index, beat.label or "Q")

    def label(self, index: int, label: str) -> None:
        """Tell the class of the beat at `index`, which was reported before."""
        self.send(b"label n=%d label=%s" % (index, label.encode()))
        for on_label in self.hooks.label:
            on_label(index, label)
