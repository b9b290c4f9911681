"""The board's own beats and readings, from a pulled WFDB record. They stand in where the signal is missing."""

import dataclasses
import re
from collections.abc import Iterator
from dataclasses import dataclass
from datetime import datetime
from pathlib import Path
from typing import TYPE_CHECKING, Any

from uqrs.beats.beat import Beat
from uqrs_host.errors import UserError
from uqrs_host.files.recordings import wfdb_record
from uqrs_host.holter.events import AFTER_BREAK, FORMAT, MARK, Hole, Reading, link

if TYPE_CHECKING:
    import wfdb


@dataclass(frozen=True)
class Header:
    record: Path
    fs: float
    length: int
    signal_length: int
    started: datetime | None
    labelled: bool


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
        end = min(end, start + round(seconds * self.fs)) if seconds else end
        beats = [beat for beat in self.beats if start <= beat.index < end]
        return dataclasses.replace(self, start=start, length=end - start, beats=beats)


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
    if fields.get("format") != str(FORMAT):
        raise UserError(f"{record}.hea is in format {fields.get('format')}, and this uqrs reads {FORMAT}; update uqrs")
    try:
        _, signals, rate, samples, *_ = next(line for line in lines if line.strip() and line[0] != "#").split()
        started = None if fields["start"] == "unknown" else datetime.fromisoformat(fields["start"])
        if not 1 <= float(rate) < 1e7:
            raise ValueError(f"a rate of {rate} Hz")
        signal_length = int(samples) if int(signals) else 0
        return Header(record, float(rate), int(fields["samples"]), signal_length, started, fields["labels"] == "yes")
    except (KeyError, ValueError, StopIteration) as error:
        raise UserError(f"{record}.hea is damaged ({error!r}); {_remedy(record)}") from error


def _remedy(record: Path) -> str:
    return f"`uqrs pull --from {re.sub(r'-[0-9]+$', '', str(record))}.uqr -o FOLDER` writes the record again"


def _annotations(record: Path, extension: str) -> "wfdb.Annotation":
    import wfdb

    path = Path(f"{record}.{extension}")
    try:
        if not path.read_bytes().endswith(b"\0\0"):
            raise ValueError("it lacks the end mark")
        return wfdb.rdann(str(record), extension)
    except Exception as error:  # wfdb raises all kinds on damaged files
        raise UserError(f"cannot read {path} ({getattr(error, 'strerror', error)}); {_remedy(record)}") from error


def _reading(time_s: int, text: str) -> Reading:
    fields = dict(word.split("=", 1) for word in text.split() if "=" in word)
    bpm, quality, breaths = (
        int(v) if (v := fields.get(key, "")).isdecimal() else None for key in ("bpm", "q", "breaths")
    )
    return Reading(time_s, bpm, fields.get("state", ""), quality, breaths, fields.get("cause"))


def read(header: Header) -> Stored:
    marks = _annotations(header.record, "qrs")
    beats: list[Beat] = []
    breaks: list[bool] = []
    holes: list[Hole] = []
    columns = (marks.sample.tolist(), marks.symbol, marks.subtype.tolist(), marks.num.tolist(), marks.aux_note)
    for sample, symbol, subtype, num, note in zip(*columns, strict=True):
        if symbol in ("N", "S", "V", "Q"):
            beats.append(Beat(sample, None, None, num))
            beats[-1].fine, beats[-1].label = subtype, symbol if header.labelled else None
            breaks.append(note == AFTER_BREAK)
        elif symbol == "~" and subtype:
            holes.append(Hole(sample, header.length, note))
        elif symbol == "~" and holes:
            holes[-1] = holes[-1]._replace(end=sample)
    link(beats, breaks, header.fs)
    shown = _annotations(header.record, "sts")
    changes = [_reading(round(at / header.fs), text) for at, text in zip(shown.sample, shown.aux_note, strict=True)]
    return Stored(header.record.name, header.fs, 0, header.length, header.started, beats, holes, changes)
