"""The heart rate of a recording: as the monitor would show it each second, and in sum."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import NamedTuple

from uqrs.kernels.cpython import compile_loops
from uqrs.offline.arrays import LONG_S
from uqrs.offline.pieces import feed_pieces
from uqrs.status.schedule import Schedule
from uqrs.tracker import Beat, Tracker
from uqrs_host.files.recordings import Recording

_POOR_SHARE = 50


class Reading(NamedTuple):
    """None is withheld."""

    time_s: float
    bpm: float | None
    state: str
    quality: int
    breaths: float | None
    cause: str | None


def readings(recording: Recording, detector: str | None = None, breathing: bool = False) -> Iterator[Reading]:
    """One at the end of each of the detector's seconds. A gap counts as a time with the leads off."""
    if recording.length > LONG_S * recording.fs:
        compile_loops()
    rate, scale = recording.detector_rate, recording.time_scale
    tracker = Tracker(detector, rate, breathing=breathing)
    schedule, reviewed_at, second = Schedule(tracker), 0, 0
    for counts, beats in feed_pieces(tracker, recording.pieces(), lambda: schedule.due - tracker.count):
        for _ in beats:
            schedule.status.beat(tracker.count)
        if len(counts):
            schedule.note(counts, len(counts))
        if tracker.count < schedule.due:
            continue
        schedule.review(leads_off=2 * schedule.samples < tracker.count - reviewed_at)
        reviewed_at = tracker.count
        if schedule.half_seconds // 2 > second:
            second += 1
            bpm, breaths = (value and value * scale for value in (tracker.rhythm.bpm, tracker.breaths))
            time_s = recording.start / recording.fs + second / scale
            yield Reading(time_s, bpm, schedule.state, tracker.judge.quality, breaths, schedule.status.cause)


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
        return {
            "mean_bpm": 60000 * self._intervals / self._usable_ms if self._intervals else None,
            "usable_percent": min(100, self._usable_ms / seconds / 10) if seconds else 0.0,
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
