"""The part of the monitor that records: what goes into a block, and when a block is written."""

import os
import time

from uqrs.clock import ticks_diff, ticks_ms
from uqrs.holter import layout
from uqrs.holter.block import Block
from uqrs.holter.folder import ENOSPC, Folder
from uqrs.holter.layout import BEAT_STEPS, QUALITY_STEP
from uqrs.holter.notes import Notes
from uqrs.holter.wall_clock import WallClock
from uqrs.imports import load
from uqrs.kernels.counts import BLOCK_SAMPLES
from uqrs.kernels.viper import const

TYPE_CHECKING = False
if TYPE_CHECKING:
    from array import array

    from uqrs.beats.beat import Beat
    from uqrs.holter.strips import Strips
    from uqrs.interfaces import Profile
    from uqrs.link import Link
    from uqrs.monitor.stream import Stream

_pack_samples = load("uqrs.holter.loop_pack").pack_samples

SIGNAL = "signal"
STRIPS = "strips"
BEATS = "beats"
LOW_SPACE = "low_space"  # the signal has stopped, and the beats go on
FULL = "full"
FAILED = "failed"
LOW_BATTERY = "low_battery"
PAUSED = "paused"  # the stream is a demo or a replay, and not the wearer's

NIGHT_OF_BEATS_BYTES = 160 * 1024  # the signal stops when no more than this is left

# A power cut may cost 10 s of signal or 60 s of beats. The rest is for the write itself, and a beat's late report.
_SIGNAL_EVERY_S = 8.4
_BEATS_EVERY_S = const(53)
_WAIT_FOR_LULL_S = 0.6
_LULL_AFTER_R_S = 0.12
_LULL_BEFORE_R_S = 0.25

_BYTES_PER_SAMPLE = 1.25  # a signal that needs more has its blocks written early
_MOST_SIGNAL_BYTES = const(6144)
_RETRY_MS = const(10000)
_LONGEST_STEP = const(1 << 22)  # samples between two rows of a table; a longer gap begins a new recording
_BLAME_S = 0.3  # a gap that begins this soon after a write is put down to it
_FULL_TEXT = "the disk is full, so nothing is recorded; free it with uqrs pull --erase"

_clock = WallClock()  # outlives a monitor that fails and starts again


def _codes(words: "tuple[str | None, ...]") -> "dict[str | None, int]":
    return {word: code for code, word in enumerate(words)}


_LABELS, _STATES, _CAUSES = _codes(layout.LABELS), _codes(layout.STATES), _codes(layout.CAUSES)
# Made once, since a new string is slow on a board.
_KEYS = {state: " rec=" + state for state in (SIGNAL, STRIPS, BEATS, LOW_SPACE, FULL, FAILED, LOW_BATTERY, PAUSED)}


class Recorder:
    """Indices that come from the monitor count from the stream's start, and those stored from the recording's."""

    commands = ("clock",)
    # For `uqrs pull`, which dates a program's recording by it: the profile, the file's number, and both clocks.
    last_write: "tuple[Profile, int, int, float] | None" = None

    def __init__(self, monitor: "Stream") -> None:
        profile = monitor.profile
        self._monitor = monitor
        self._kind: str = profile["record"]
        self._reserve: int = 1024 * profile["record_reserve_kb"]
        signal_bytes = min(_MOST_SIGNAL_BYTES, int(_BYTES_PER_SAMPLE * _SIGNAL_EVERY_S * profile["fs"]))
        self._block = Block(signal_bytes if self._kind == SIGNAL else 0)
        if self._kind == STRIPS:
            self._strips: Strips = load("uqrs.holter.strips").Strips(monitor)
        self.folder = Folder(profile)
        self.state = PAUSED
        self.active = False
        self._told = ""  # the reason for not recording
        self._due = 0  # the index from which the block is written at the next good moment
        self._latest = 0  # the index by which a block without signal is written
        self._shown: tuple[int, ...] = ()  # the block's last status
        self._writes = self._write_ms = self._write_lost = self._write_late = 0
        monitor.recorder = self

    def begin(self) -> None:
        self.stop()
        monitor = self._monitor
        self._fs = monitor.frontend.fs
        self._rate_mhz = round(1000 * self._fs)
        self._signal_every = int(_SIGNAL_EVERY_S * self._fs)
        self._blame_until = -1
        self._late_before = 0
        if monitor.frontend_name == monitor.profile["frontend"]:
            self.renew()

    def renew(self, skipping: int = 0, may_share: bool = True) -> None:
        """Finish the recording under way, if any, and go on in a new one."""
        self.stop()
        self._origin = self._monitor.tracker.count + skipping
        self._end = self._origin  # the stream's next sample
        self._hole_end = -1
        self._tag = int.from_bytes(os.urandom(2), "little")
        self._start, self._zone_min = _clock.now(), _clock.zone_min
        self._blocks = 0
        self._notes = Notes(self._monitor)
        self._beat: Beat | None = None
        self._unlabelled = False
        if self._battery_low():
            self.state = LOW_BATTERY
            return
        try:
            self.folder.prepare(may_share)
        except OSError as error:
            self._fail(error)
            return
        if self._kind == STRIPS:
            self._strips.begin(self._tag, self._rate_mhz)
        self.state, self._told = self._kind, ""
        self._open(self._nearly_full())

    def space_freed(self) -> None:
        """What had stopped for want of space starts again, in a new recording."""
        room = self.folder.measure() - self._reserve
        if (self.state == FULL and not self._nearly_full()) or (
            self.state == LOW_SPACE and room > NIGHT_OF_BEATS_BYTES
        ):
            self.renew(may_share=False)

    def stop(self) -> None:
        if self.active:
            self._store_label()
        block = self._block
        if self.active and (self._end - self._origin > block.first or block.beats.rows or block.marks):
            self._write()
        self.folder.close()
        self.state, self.active = PAUSED, False

    def samples(self, index: int, block: "array[int]", n: int, leads_off: bool) -> None:
        if not self.active:
            return
        if leads_off:
            self._hole(index, n, layout.LEADS_OFF)
            return
        self._end = index + n
        if self.state == SIGNAL:
            own = self._block
            if _pack_samples(own.coder, own.buffer, block, n) >= own.signal_end:
                self._write()
                return
        elif self.state == STRIPS:
            self._strips.samples(index - self._origin, block, n)
            if self._strips.wanted or index - self._origin < self._strips.until:
                self._write_soon(index)
        if self._end >= self._due and self._good_moment(n):
            self._write()

    def gap(self, index: int, lost: int) -> None:
        if index <= self._blame_until:
            self._write_lost += lost
        if self.active and lost > _LONGEST_STEP:
            self.renew(lost)
        elif self.active and index + lost > self._end:  # after an interruption, some of it may be stored already
            self._hole(self._end, index + lost - self._end, layout.LOST)

    def after_interruption(self) -> None:
        """Write what the block holds, and go on with a new one, since this one may be half updated."""
        if self.active:
            if self.state == SIGNAL:
                self._end = self._origin + self._block.signal_until()
            elif self.state == STRIPS:
                self._strips.open(self._end - self._origin)
            self._write()
        elif self.state in (
            SIGNAL,
            STRIPS,
            BEATS,
            LOW_SPACE,
            PAUSED,
        ):  # it was cut off between two blocks or recordings
            self.begin()

    def beat(self, beat: "Beat") -> None:
        if self.active and beat.index >= self._origin:
            self._store_label()
            self._beat, self._unlabelled = beat, not beat.label
            if self.state == STRIPS:
                self._strips.beat(beat.index - self._origin, beat)
            if self._add_beat(beat):
                self._write()

    def mark(self, index: int, text: bytes) -> None:
        if self.active and not self._block.has_room_for_mark(text):
            self._write()
        if self.active:
            index = max(0, index - self._origin)
            self._block.add_mark(index, text)
            if self.state == STRIPS:
                self._strips.keep(index)
            self._write_soon(self._origin + index)

    def _write_soon(self, index: int) -> None:
        """Write what came at this sample as soon as a signal would be."""
        self._latest = min(self._latest, index + self._signal_every)
        self._due = min(self._due, self._latest)

    def _store_label(self) -> None:
        """Store the newest beat's label, which the tracker sets in place. A beat already written is written again."""
        beat = self._beat
        if not (self._unlabelled and beat and beat.label):
            return
        self._unlabelled = False
        beats = self._block.beats
        if beats.rows:
            beats.values[beats.last(layout.BEAT_LABEL)] = _LABELS[beat.label]
        elif self._end - beat.index < _LONGEST_STEP:
            self._add_beat(beat)

    def status(self, index: int, state: str, bpm: "float | None", quality: int) -> str:
        if 0 <= self._blame_until < index:
            self._write_late += self._monitor.frontend.late - self._late_before
            self._blame_until = -1
        if self.active:
            self._add_status(index, state, bpm, quality)
            if index - self._origin > layout.MOST_SAMPLES - 2 * _LONGEST_STEP:
                self.renew()
            elif self._battery_low():
                self._write()
        else:
            _clock.now()
            retry = self.state == FAILED and ticks_diff(ticks_ms(), self._failed_at) >= _RETRY_MS
            if retry or (self.state == LOW_BATTERY and not self._battery_low()):
                self.renew()
        return _KEYS[self.state]

    def stats(self) -> str:
        counts = (self._writes, self._write_ms, self._write_lost, self._write_late)
        return " writes=%d write_ms=%d write_lost=%d write_late=%d" % counts

    def command_clock(self, fields: "dict[str, str]", link: "Link") -> None:
        try:
            utc, zone_min = int(fields["utc"]), int(fields.get("zone", "0"))
        except (KeyError, ValueError):
            utc = zone_min = 0
        if not (1 << 30 <= utc < 1 << 32 and -24 * 60 < zone_min < 24 * 60):
            raise ValueError("give utc=SECONDS since 1970, and zone=MINUTES east of Greenwich")
        self.set_time(utc, zone_min)

    def time(self) -> "tuple[int, int] | None":
        """Return the seconds since 1970 and the zone's minutes, if a host has told them."""
        utc = _clock.now()
        return (utc, _clock.zone_min) if utc else None

    def set_time(self, utc: int, zone_min: int) -> None:
        _clock.set(utc, zone_min)
        if self.active and self._start is None:
            self._start = utc - (self._end - self._origin) * 1000 // self._rate_mhz
            self._zone_min = zone_min
            if self._blocks:
                self._write()  # the cable may be the only power that is left

    def _good_moment(self, n: int) -> bool:
        """A write stops interrupts, so it had best find the ring empty, and fall between two R waves."""
        beat, fs = self._beat, self._fs
        if self._end - self._due >= _WAIT_FOR_LULL_S * fs:
            return True
        if n == BLOCK_SAMPLES:  # more are waiting
            return False
        if not beat or not beat.rr_ms:
            return True
        rr_s = beat.rr_ms / 1000
        return _LULL_AFTER_R_S <= (self._end - beat.index) / fs % rr_s <= rr_s - _LULL_BEFORE_R_S

    def _hole(self, index: int, length: int, kind: int) -> None:
        self._end = index + length
        holes = self._block.holes
        if holes.rows and self._hole_end == index and holes.values[holes.last(layout.HOLE_KIND)] == kind:
            holes.values[holes.last(layout.HOLE_LENGTH)] += length
        else:
            holes.add(index - self._origin, length, kind)
        self._hole_end = self._end
        if self.state == SIGNAL and not self._block.samples():  # with no signal to lose, spare the flash
            self._due = min(self._latest, self._end + self._signal_every)
        if holes.full() or self._end >= self._due:
            self._write()

    def _add_beat(self, beat: "Beat") -> bool:
        """Returns whether the table is full."""
        fine = (beat.fine * BEAT_STEPS + 128) >> 8
        steps = (beat.index - self._origin) * BEAT_STEPS + (fine if 2 * fine < BEAT_STEPS else fine - 1)
        return self._block.beats.add(steps, _LABELS[beat.label], beat.quality // QUALITY_STEP, beat.rr_ms is None)

    def _add_status(self, index: int, state: str, bpm: "float | None", quality: int) -> None:
        breaths = self._monitor.tracker.breaths
        shown = (
            _STATES[state],
            _CAUSES[self._monitor.cause],
            int(bpm + 0.5) if bpm else 0,
            quality // QUALITY_STEP,
            int(breaths + 0.5) if breaths else 0,
        )
        if shown != self._shown:
            self._shown = shown
            if self._block.statuses.add(-((self._origin - index) * 1000 // self._rate_mhz), *shown):  # the next second
                self._write()

    def _nearly_full(self) -> bool:
        return self.folder.free - self._reserve < 2 * len(self._block.buffer)

    def _battery_low(self) -> bool:
        return bool(self._monitor.battery and self._monitor.battery.low)

    def _write(self) -> None:
        self._store_label()
        full, drained = self._nearly_full(), self._battery_low()
        flags = layout.HAS_SIGNAL * (self.state == SIGNAL) | layout.SHARES_FILE * self.folder.shared
        flags |= layout.DISK_FULL * full | layout.BATTERY_LOW * drained | layout.KEEPS_STRIPS * (self._kind == STRIPS)
        start, zone = self._start or layout.UNKNOWN_START, round(self._zone_min / layout.ZONE_STEP_MIN)
        note = self._notes.next()
        data = self._block.sealed(flags, self._tag, self._end - self._origin, self._rate_mhz, start, zone, note)
        began_ms = ticks_ms()
        try:
            self.folder.append(data, *(self._strips.take() if self.state == STRIPS else ()))
        except OSError as error:
            self._fail(error)
            return
        self._write_ms += ticks_diff(ticks_ms(), began_ms)
        Recorder.last_write = self._monitor.profile, self.folder.number, began_ms, time.time()
        self._writes += 1
        self._blocks += 1
        if self._blame_until < 0:
            self._late_before = self._monitor.frontend.late
        self._blame_until = self._end + int(_BLAME_S * self._fs)
        _clock.now()
        if drained:
            self._halt(LOW_BATTERY, "the recording is finished, as the battery is low")
        else:
            self._open(full)

    def _open(self, full: bool) -> None:
        """Begin the next block, with as much as there is room for."""
        self.active = False  # until the block is whole again: Ctrl-C can land anywhere
        if full:
            self._halt(FULL, _FULL_TEXT)
            return
        if self.state in (SIGNAL, STRIPS) and self.folder.free - self._reserve < NIGHT_OF_BEATS_BYTES:
            self.state = LOW_SPACE
            self._tell("the disk is nearly full, so only beats are recorded; free it with uqrs pull --erase")
        self._shown = ()
        first = self._end - self._origin
        self._block.open(first, first * 1000 // self._rate_mhz)
        self._latest = self._end + int(_BEATS_EVERY_S * self._fs)
        self._due = self._end + self._signal_every if self.state == SIGNAL else self._latest
        self.active = True

    def _fail(self, error: OSError) -> None:
        self._failed_at = ticks_ms()
        if error.errno == ENOSPC:
            self._halt(FULL, _FULL_TEXT)
        else:
            self.folder.give_up()
            self._halt(FAILED, "cannot write in %s (%s); trying again every 10 s" % (self.folder.name, error))

    def _halt(self, state: str, reason: str) -> None:
        self.state, self.active = state, False
        self.folder.close()
        self._tell(reason)

    def _tell(self, text: str) -> None:
        if text != self._told:
            self._told = text
            self._monitor.complain("record", text)


make = Recorder
