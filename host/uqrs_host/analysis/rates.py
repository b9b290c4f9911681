"""The heart rate of a recording: as the monitor would show it each second, and in sum."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from typing import Any, NamedTuple

from uqrs.interfaces import Block
from uqrs.kernels.cpython import compile_loops
from uqrs.offline.arrays import LONG_S
from uqrs.offline.pieces import feed_pieces
from uqrs.status.schedule import Schedule
from uqrs.tracker import Beat, Tracker
from uqrs_host.analysis import late, parameters
from uqrs_host.files.recordings import Recording

_POOR_SHARE = 50
_LEAST_SHARE = 20  # percent of the signal; the mean of less says little about the rest


class Reading(NamedTuple):
    """None is withheld."""

    time_s: float
    bpm: float | None
    state: str
    quality: int
    breaths: float | None
    cause: str | None


class Display:
    """What the monitor would show, as it follows a tracker. A gap counts as a time with the leads off."""

    def __init__(self, recording: Recording, tracker: Tracker) -> None:
        self._recording, self._tracker, self._schedule = recording, tracker, Schedule(tracker)
        self._reviewed_at = self._second = 0

    def most(self) -> int:
        """The samples that the tracker may take before the next call of `follow`."""
        return self._schedule.due - self._tracker.count

    def follow(self, counts: Block, beats: list[Beat]) -> Reading | None:
        """A reading at the end of each of the detector's seconds."""
        schedule, tracker, recording = self._schedule, self._tracker, self._recording
        for _ in beats:
            schedule.status.beat(max(tracker.count, schedule.due))  # so that no block size changes a reading
        if len(counts):
            schedule.note(counts, len(counts))
        if tracker.count < schedule.due:
            return None
        schedule.review(leads_off=2 * schedule.samples < tracker.count - self._reviewed_at)
        self._reviewed_at = tracker.count
        if schedule.half_seconds // 2 <= self._second:
            return None
        self._second += 1
        bpm, breaths = (value and value * recording.time_scale for value in (tracker.rhythm.bpm, tracker.breaths))
        time_s = recording.start / recording.fs + self._second / recording.time_scale
        return Reading(time_s, bpm, schedule.state, tracker.judge.quality, breaths, schedule.status.cause)


def readings(
    recording: Recording,
    detector: str | type | None = None,
    breathing: bool = False,
    given: Mapping[str, Any] | None = None,
) -> Iterator[Reading]:
    """`given` are the detector's parameters."""
    if recording.length > LONG_S * recording.fs:
        compile_loops()
    parameters.check(detector, given or {}, recording.detector_rate)
    tracker = Tracker(detector, recording.detector_rate, breathing=breathing, parameters=dict(given or {}))
    display, was_late = Display(recording, tracker), False
    for counts, beats in feed_pieces(tracker, recording.pieces(), display.most):
        was_late = was_late or getattr(tracker.detector, "was_late", False)
        if reading := display.follow(counts, beats):
            yield reading
    if was_late:
        late.warn("a monitor could show no rate from them; `uqrs detect` gives the rate at each beat")


@dataclass
class Summary:
    """Of a recording's beats. The signal is usable from one beat to the next when the later one has a rate."""

    beats: int = 0
    _intervals: int = 0
    _usable_ms: float = 0

    def add(self, beat: Beat) -> None:
        self.beats += 1
        if beat.bpm and beat.rr_ms:
            self._intervals += 1
            self._usable_ms += beat.rr_ms

    def figures(self, seconds: float) -> dict[str, float | None]:
        usable = min(100, self._usable_ms / seconds / 10) if seconds else 0.0
        return {
            "mean_bpm": 60000 * self._intervals / self._usable_ms
            if self._intervals and usable >= _LEAST_SHARE
            else None,
            "usable_percent": usable,
        }

    def words(self, seconds: float) -> str:
        text = f"{self.beats} beats in {seconds:.1f} s"
        bpm, usable = self.figures(seconds).values()
        if not self.beats:
            return (
                f"{text}; check the sampling rate (--fs) and the channel (--channel), look at the signal with "
                "`uqrs plot`, and for an animal give --time-scale"
            )
        text += f"; mean rate {bpm:.0f} bpm" if bpm else "; no rate can be trusted"
        text += f", {usable:.0f}% of the signal usable"
        return text + "; `uqrs rate` gives the likely cause" * (seconds >= 10 and (usable or 0) < _POOR_SHARE)
