"""The beats of one recording, wherever they came from, and what a person has corrected in them."""

import bisect
import copy
import dataclasses
import itertools
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import numpy as np

from uqrs.beats.beat import Beat
from uqrs.version import __version__
from uqrs_host.analysis import rates, spans
from uqrs_host.analysis.detection import Setup, detect
from uqrs_host.analysis.spans import Span
from uqrs_host.errors import UserError
from uqrs_host.files.annotations import beat_at
from uqrs_host.files.conditioning import conditioned
from uqrs_host.files.events import Event
from uqrs_host.files.intervals import Note, RrList, spans_of
from uqrs_host.files.recording import Recording, Values
from uqrs_host.files.start import Start, start_of
from uqrs_host.holter import events
from uqrs_host.holter.events import linked
from uqrs_host.holter.stored import Stored, header_of

_CLEAR_S = 0.25  # of the beats on either side, where a break's own place is unknown
_SAME_BEAT_S = 0.02  # within this, a recording's own beat beside a span is the file's first or last
_EDGE_S = 0.001
_BEYOND_S = 3  # a list ends at its last beat, after which one may have been added


@dataclass(frozen=True)
class Beats:
    """Times count from the start of the file. Only those from `start_s` to `stop_s` are analysed."""

    name: str
    beats: Sequence[Beat]
    fs: float
    start_s: float
    stop_s: float
    described: dict[str, Any]  # the first columns of a summary row
    origin: str  # who found them, in words
    detector: str | None = None
    reviewed: bool = False  # the labels are a database's reference, so timing has nothing to add
    cut_short: bool = False  # the file may go on after `stop_s`
    started: Start | None = None
    recording: Recording | None = None  # if the beats were detected in it
    stored: Stored | None = None  # if they are a board's own
    record: Path | None = None  # if they are a WFDB record's annotations
    corrected_by: str | None = None  # a file's name
    notes: Sequence[Note] = field(default_factory=list)
    readings: Sequence[rates.Reading | events.Reading] = ()  # what a monitor shows each second, if that is known
    own_events: Callable[[], list[Event]] = list  # reads those within the file

    def times(self) -> Values:
        return np.array([beat.position / self.fs for beat in self.beats], float)

    def within(self) -> slice:
        first, end = np.searchsorted(self.times(), (self.start_s - 0.5 / self.fs, self.stop_s + 0.5 / self.fs)).tolist()
        return slice(first, end)

    def breaths_during(self, start_s: float, stop_s: float) -> list[float]:
        """Return the breathing rates that were shown."""
        first, end = (
            bisect.bisect(self.readings, at_s, key=lambda reading: reading.time_s) for at_s in (start_s, stop_s)
        )
        return [reading.breaths for reading in self.readings[first:end] if reading.breaths]

    def noted(self, kind: str) -> list[Span]:
        return spans_of(self.notes, kind)

    def covered(self) -> list[Span]:
        """Where the beats are known. Those of a list or of annotations are, beyond the part that is analysed too."""
        if spans_of_file := self.noted("covered"):
            return spans.merged(spans_of_file)
        if self.recording or self.stored:
            return [(self.start_s, self.stop_s)]
        return [(0, max([self.stop_s, *(beat.position / self.fs for beat in self.beats[-1:])]))]

    def excluded(self) -> list[Span]:
        """A span that ends on a beat leaves that beat in, however the two times were rounded."""
        return [(start + _EDGE_S, max(start + _EDGE_S, stop - _EDGE_S)) for start, stop in self.noted("excluded")]

    def included(self) -> list[Beat]:
        """For other programs: those that are analysed and not excluded, with no interval across an excluded span."""
        time_s, excluded = self.times()[self.within()], self.excluded()
        inside = spans.touched(time_s, time_s, excluded)
        after = spans.touched(np.r_[time_s[:1], time_s[:-1]], time_s, excluded)
        rows = zip(self.beats[self.within()], inside, after, strict=True)
        return list(linked(((beat, cut or beat.rr_ms is None) for beat, out, cut in rows if not out), self.fs))

    def holes(self) -> list[Span]:
        """Where a lead was off, or samples were lost."""
        if self.stored:
            return [(hole.first / self.fs, hole.end / self.fs) for hole in self.stored.holes]
        return self.recording.holes() if self.recording else []

    def gaps(self) -> list[Span]:
        """What no interval may span: the holes, and every other break between two beats."""
        known = [*self.holes(), *self.noted("gap")]
        pairs = [(a.position, b.position) for a, b in itertools.pairwise(self.beats) if b.rr_ms is None]
        before, after = np.array(pairs).reshape(-1, 2).T / self.fs
        clear, other = np.minimum(_CLEAR_S, (after - before) / 3), ~spans.touched(before, after, known)
        return spans.merged([*known, *zip((before + clear)[other], (after - clear)[other], strict=True)])


def provenance(detector: str | None, corrected_by: str | None = None) -> dict[str, str | None]:
    """What a result in JSON says of its making."""
    return {"version": __version__, "detector": detector} | ({"beats_file": corrected_by} if corrected_by else {})


def span_of(found: Recording | Beats) -> Span:
    if isinstance(found, Beats):
        return found.start_s, found.stop_s
    return found.start / found.fs, (found.start + found.length) / found.fs


def of_recording(recording: Recording, beats: Sequence[Beat], detector: str | None) -> Beats:
    start_s, stop_s = span_of(recording)
    origin, started = f"the detector {detector}", recording.signal.started
    pulled = header_of(recording.signal.record) if recording.signal.record else None
    cut_short = recording.cut_short or bool(pulled and pulled.unbroken_length < pulled.length)
    known = (recording.name, beats, recording.fs, start_s, stop_s, recording.described(), origin, detector)
    return Beats(*known, cut_short=cut_short, started=started, recording=recording, own_events=recording.signal.events)


def detected(found: Recording | Beats, setup: Setup) -> Beats:
    """Run the detector, unless these are beats already. With breathing on, also keep what a monitor would show."""
    if isinstance(found, Beats):
        return found
    shown: list[rates.Reading] = []
    beats = [beat for beat, _ in detect(found, setup, shown if setup.breathing else None)]
    return dataclasses.replace(of_recording(found, beats, setup.title), readings=shown)


def of_stored(stored: Stored) -> Beats:
    start_s, stop_s = stored.start / stored.fs, (stored.start + stored.length) / stored.fs
    origin = "the board"
    known = (stored.name, stored.beats, stored.fs, start_s, stop_s, stored.described(), origin, stored.detector)
    return Beats(
        *known,
        cut_short=stored.cut_short,
        started=start_of(stored.started),
        stored=stored,
        readings=list(stored.readings),
    )


def during(found: Recording | Beats, start_s: float, seconds: float) -> Recording | Beats:
    """Return what --start and --seconds would have given."""
    if seconds <= 0 or start_s >= span_of(found)[1]:
        raise UserError(f"it lies outside {found.name}")
    if isinstance(found, Recording):
        untold = dataclasses.replace(found.signal, notes=[], warnings=[])
        return conditioned(found.name, untold, seconds, start_s, found.time_scale)
    if found.stored and not found.corrected_by:
        return of_stored(found.stored.during(start_s, seconds))
    return dataclasses.replace(found, start_s=start_s, stop_s=min(found.stop_s, start_s + seconds))


def listed(found: RrList, fs: float, gaps: Sequence[Span] = ()) -> list[Beat]:
    """No interval spans one of `gaps`, nor one that the list notes."""
    gaps = [*gaps, *spans_of(found.notes, "gap")]
    broken = ~found.follows | np.r_[True, spans.touched(found.time_s[:-1], found.time_s[1:], gaps)]
    rows = zip((found.time_s * fs).tolist(), found.labels, found.quality, strict=True)
    beats = (beat_at(position, True, label or None, int(quality)) for position, label, quality in rows)
    return list(linked(zip(beats, broken.tolist(), strict=True), fs))


def share_covered(found: RrList, span: Span) -> float:
    """Return how much of the span the list stands for. One that states no span of its own stands for all."""
    stated = spans_of(found.notes, "covered")
    missing_s = span[1] - span[0] - spans.covered(np.array(span), stated)[0]
    return 1 if not stated or missing_s < _EDGE_S else float(1 - missing_s / (span[1] - span[0]))


def _filled_in(source: Beats, beats: list[Beat], covered: Sequence[Span], gaps: Sequence[Span]) -> list[Beat]:
    """Add the source's own beats outside the covered spans. Where the two kinds meet, only a gap is a break."""
    own_s, listed_s = source.times(), [beat.position / source.fs for beat in (beats[0], beats[-1])]
    taken = [*covered, *((at_s - _SAME_BEAT_S, at_s + _SAME_BEAT_S) for at_s in listed_s)]
    is_outside = ~spans.touched(own_s - _EDGE_S, own_s + _EDGE_S, taken)
    if not is_outside.any():
        return beats
    own = ((copy.copy(beat), True) for beat in itertools.compress(source.beats, is_outside))
    rows = sorted([*own, *((beat, False) for beat in beats)], key=lambda row: row[0].position)
    time_s, is_own = np.array([beat.position / source.fs for beat, _ in rows]), np.array([row[1] for row in rows])
    at_gap = np.r_[True, spans.touched(time_s[:-1], time_s[1:], gaps)]
    broken = np.where(np.r_[True, is_own[1:] != is_own[:-1]], at_gap, [beat.rr_ms is None for beat, _ in rows])
    return list(linked(zip((beat for beat, _ in rows), broken.tolist(), strict=True), source.fs))


def corrected(source: Beats, found: RrList, name: str) -> Beats:
    """Put `found` in place of the beats, within the spans that it covers. The gaps stay."""
    last_s = float(found.time_s[-1])
    if not source.cut_short and last_s > source.stop_s + _BEYOND_S:
        raise UserError(
            f"{name} has beats up to {last_s:.1f} s, and {source.name} lasts {source.stop_s:.1f} s; "
            "give the times in seconds from the start of that recording"
        )
    gaps = source.holes() if source.recording else source.gaps()  # a detector's own breaks go with its beats
    beats, share = listed(found, source.fs, gaps), share_covered(found, (source.start_s, source.stop_s))
    covered = spans_of(found.notes, "covered")
    # Of a list that does not say what it covers, the next save claims no more than its beats show.
    known = source.covered() if covered else [(found.time_s[0], last_s)]
    result = dataclasses.replace(
        source,
        beats=_filled_in(source, beats, covered, gaps) if covered else beats,
        stop_s=source.stop_s if source.cut_short or source.recording else max(source.stop_s, last_s),
        reviewed=source.reviewed and any(found.labels),
        notes=[*found.notes, *(Note("gap", *gap) for gap in gaps), *(Note("covered", *span) for span in known)],
    )
    if not share:
        return result
    detectors = dict.fromkeys(filter(None, [found.detector, source.detector if share < 1 else None]))
    origin = f"the file {name}" + f", and outside its span from {source.origin}" * (share < 1)
    return dataclasses.replace(result, origin=origin, detector=" and ".join(detectors) or None, corrected_by=name)
