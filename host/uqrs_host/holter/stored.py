"""The board's own beats and readings, from a pulled WFDB record. They stand in where the signal is missing."""

import bisect
import dataclasses
import re
from collections.abc import Iterator
from dataclasses import dataclass
from datetime import datetime
from pathlib import Path
from typing import Any

from uqrs.beats.beat import Beat
from uqrs.holter.layout import MOST_SAMPLES
from uqrs_host.errors import UserError
from uqrs_host.files.mit_annotations import Mark, decoded
from uqrs_host.files.recordings import wfdb_record
from uqrs_host.holter.events import AFTER_BREAK, FORMAT, MARK, STRIPS_FORMAT, Hole, Reading, linked


@dataclass(frozen=True)
class Header:
    record: Path
    fs: float
    length: int
    signal_length: int
    started: datetime | None
    labelled: bool
    detector: str | None
    in_strips: bool  # the signal was kept only around marks and pauses

    @property
    def unbroken_length(self) -> int:
        """The samples from the start on that were all recorded."""
        return 0 if self.in_strips else self.signal_length


@dataclass(frozen=True)
class Stored:
    """Samples `start` to `start + length` of a recording. Indices and times count from the recording's start."""

    name: str
    fs: float
    start: int
    length: int
    started: datetime | None  # the time of sample 0
    beats: list[Beat]
    holes: list[Hole]
    changes: list[Reading]
    detector: str | None = None
    cut_short: bool = False  # the recording goes on after it
    in_strips: bool = False  # its signal

    @property
    def readings(self) -> Iterator[Reading]:
        """One for the end of each second."""
        shown, later = Reading(0), iter(self.changes)
        coming = next(later, None)
        for second in range(int(self.start / self.fs) + 1, int((self.start + self.length) / self.fs) + 1):
            while coming and coming.time_s <= second:
                shown, coming = coming, next(later, None)
            yield shown._replace(time_s=second)

    def described(self) -> dict[str, Any]:
        """The first columns of a summary row."""
        return {"channel": "board's beats", "fs": f"{self.fs:g}", "seconds": f"{self.length / self.fs:.1f}"}

    def during(self, start_s: float, seconds: float | None) -> "Stored":
        start, end = round(start_s * self.fs), self.start + self.length
        if start >= end:
            raise UserError(f"--start {start_s:g} is beyond the end: {self.name} lasts {end / self.fs:.1f} s")
        stop = min(end, start + round(seconds * self.fs)) if seconds else end
        beats = [beat for beat in self.beats if start <= beat.index < stop]
        cut_short = self.cut_short or stop < end
        return dataclasses.replace(self, start=start, length=stop - start, beats=beats, cut_short=cut_short)


def header_of(path: Path) -> Header | None:
    """None unless `path` names a record that `uqrs pull` wrote."""
    record = wfdb_record(path)
    if record is None:
        return None
    lines = Path(f"{record}.hea").read_text(errors="replace").splitlines()
    own = next((line for line in lines if line.startswith(f"# {MARK} ")), None)
    if own is None:
        return None
    fields = dict(word.split("=", 1) for word in own.split() if "=" in word)
    if (version := fields.get("format")) not in (str(FORMAT), str(STRIPS_FORMAT)):
        raise UserError(f"{record}.hea is in format {version}, and this uqrs reads up to {STRIPS_FORMAT}; update uqrs")
    try:
        _, signals, rate, samples, *_ = next(line for line in lines if line.strip() and line[0] != "#").split()
        started = None if fields["start"] == "unknown" else datetime.fromisoformat(fields["start"])
        if not 1 <= float(rate) < 1e7:
            raise ValueError(f"a rate of {rate} Hz")
        signal_length = int(samples) if int(signals) else 0
        length = int(fields["samples"])
        if not 0 <= length <= MOST_SAMPLES:
            raise ValueError(f"{length} samples")
        detectors = dict.fromkeys(re.findall(r"(?m)^# from sample .*detector=(\S+)", "\n".join(lines)))
        labelled, detector = fields["labels"] == "yes", ", then ".join(detectors) or None
        return Header(record, float(rate), length, signal_length, started, labelled, detector, version != str(FORMAT))
    except (KeyError, ValueError, StopIteration) as error:
        raise UserError(f"{record}.hea is damaged ({error!r}); {_remedy(record)}") from error


def _remedy(record: Path) -> str:
    return f"`uqrs pull --from {re.sub(r'-[0-9]+$', '', str(record))}.uqr -o FOLDER` writes the record again"


def _marks(record: Path, extension: str) -> Iterator[Mark]:
    path = Path(f"{record}.{extension}")
    try:
        with path.open("rb") as file:
            yield from decoded(file)
    except (OSError, ValueError) as error:
        raise UserError(f"cannot read {path} ({getattr(error, 'strerror', error)}); {_remedy(record)}") from error


def _reading(time_s: int, text: str) -> Reading:
    fields = dict(word.split("=", 1) for word in text.split() if "=" in word)
    bpm, quality, breaths = (
        int(v) if (v := fields.get(key, "")).isdecimal() else None for key in ("bpm", "q", "breaths")
    )
    return Reading(time_s, bpm, fields.get("state", ""), quality, breaths, fields.get("cause"))


def beats_of(header: Header) -> Iterator[Beat]:
    def with_break(mark: Mark) -> tuple[Beat, bool]:
        beat = Beat(mark.sample, None, None, mark.num)
        beat.fine, beat.label = mark.subtype, mark.symbol if header.labelled else None
        return beat, mark.note == AFTER_BREAK

    return linked((with_break(mark) for mark in _marks(header.record, "qrs") if mark.symbol in "NSVQ"), header.fs)


def read(header: Header) -> Stored:
    holes: list[Hole] = []
    for mark in _marks(header.record, "qrs"):
        if mark.symbol == "~" and mark.subtype:
            holes.append(Hole(mark.sample, header.length, mark.note))
        elif mark.symbol == "~" and holes:
            holes[-1] = holes[-1]._replace(end=mark.sample)
    changes = [_reading(round(mark.sample / header.fs), mark.note) for mark in _marks(header.record, "sts")]
    beats = list(beats_of(header))
    seconds = [change.time_s for change in changes]
    for beat in beats:  # the rate that was shown at the end of its second
        if later := bisect.bisect_right(seconds, beat.index // header.fs + 1):
            beat.bpm = changes[later - 1].bpm
    known = (header.record.name, header.fs, 0, header.length, header.started, beats, holes, changes, header.detector)
    return Stored(*known, in_strips=header.in_strips)
