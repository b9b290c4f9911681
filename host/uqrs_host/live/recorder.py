"""Writes a live session as a WFDB record that is whole and readable at every moment."""

import contextlib
import os
import re
import time
from collections import deque
from datetime import datetime
from pathlib import Path
from typing import BinaryIO

import numpy as np

from uqrs.beats.beat import Beat
from uqrs_host.errors import UserError
from uqrs_host.files import mit_annotations
from uqrs_host.files.events import MARKS_ANNOTATOR
from uqrs_host.files.writers import output
from uqrs_host.live import mark_files
from uqrs_host.live.events import Connected, Event, Label, Mark, Samples

FORMAT = 1
_EXTENSIONS = (".hea", ".dat", ".qrs")
_INVALID = -32768  # WFDB's mark for a missing sample in format 16
_HEADER_BYTES = 512
_SYNC_S = 0.5
_GAP_CHUNK = 1 << 16


def write_at(file: BinaryIO, position: int, data: bytes) -> None:
    file.seek(position)
    while data:
        data = data[file.write(data) :]


class Recorder:
    """Samples are appended first and counted in the header afterwards. The header keeps its size and
    is rewritten in place, which needs no free space; each beat is written together with the end mark.
    """

    def __init__(self, name: Path) -> None:
        self.record = name.with_suffix("") if name.suffix in _EXTENSIONS else name
        if not re.fullmatch(r"[-\w]{1,80}", self.record.name, re.ASCII):
            raise UserError(f"{self.record.name!r} is no WFDB record name; use up to 80 letters, digits, _ and -")
        self._paths = [Path(f"{self.record}{extension}") for extension in _EXTENSIONS]
        self._marks_path = Path(f"{self.record}.{MARKS_ANNOTATOR}")
        output.check_new(*self._paths, self._marks_path)
        self._marks: list[Mark] = []
        self._files: list[BinaryIO] = []
        self._source: Connected | None = None
        self.samples = self.beats = 0
        self._first = self._checksum = self._last_beat = self._beat_bytes = 0
        self._synced_at = 0.0
        self._labelling = False
        self._unlabelled: deque[tuple[int, int, int]] = deque(maxlen=4)  # index, place in the file, and step

    def take(self, event: Event) -> None:
        try:
            if isinstance(event, Connected):
                self._connected(event)
            elif isinstance(event, Samples):
                self._signal(event)
            elif isinstance(event, Beat) and event.index >= self._last_beat:
                self._beat(event)
            elif isinstance(event, Label):
                self._label(event)
            elif isinstance(event, Mark) and self._source:
                self._marks.append(event)
                mark_files.write_annotations(self._marks_path, self._marks, self._source.fs)
        except OSError as error:
            self._salvage()
            raise UserError(f"cannot write {self.record}: {error.strerror}; {self.summary()}") from error

    def _connected(self, source: Connected) -> None:
        if self._source and source.fs != self._source.fs:
            raise UserError(f"the board's rate changed to {source.fs:g} Hz, so recording stops; {self.summary()}")
        self._source, self._labelling = self._source or source, source.labels

    def _create(self) -> None:
        if not self._files:
            self._started = datetime.now()
            for path in self._paths:
                self._files.append(path.open("xb", buffering=0))
            write_at(self._files[2], 0, mit_annotations.END_MARK)

    def _signal(self, event: Samples) -> None:
        self._create()
        while self.samples < event.start:
            self._append([_INVALID] * min(_GAP_CHUNK, event.start - self.samples))
        self._append([max(count, _INVALID + 1) for count in event.counts[self.samples - event.start :]])
        if time.monotonic() - self._synced_at > _SYNC_S:
            self._synced_at = time.monotonic()
            for file in reversed(self._files):
                os.fsync(file.fileno())

    def _append(self, counts: list[int]) -> None:
        assert self._source
        write_at(self._files[1], 2 * self.samples, np.array(counts, "<i2").tobytes())
        if not self.samples and counts:
            self._first = counts[0]
        samples, checksum = self.samples + len(counts), (self._checksum + sum(counts) + 32768) % 65536 - 32768
        name, source = self.record.name, self._source
        head = (
            f"{name} 1 {source.fs:.10g} {samples} {self._started:%H:%M:%S %d/%m/%Y}\n"
            f"{name}.dat 16 1(0)/adu 16 0 {self._first} {checksum} 0 ECG\n"
        )
        made_by = f"# uqrs format {FORMAT}; front end {source.frontend}; detector {source.detector}"
        # Both comments share the padding, since a line of a header may have 255 characters at most.
        room = _HEADER_BYTES - len(head) - 2
        made_by = made_by[: room // 2].ljust(room // 2)
        beats = "# beats in the .qrs file, subtype in 1/256 sample".ljust(room - room // 2)
        write_at(self._files[0], 0, f"{head}{made_by}\n{beats}\n".encode("ascii", "replace"))
        self.samples, self._checksum = samples, checksum

    def _beat(self, beat: Beat) -> None:
        """A beat whose label never comes stays Q."""
        self._create()
        step = beat.index - self._last_beat
        data = mit_annotations.placed(step, beat.label or ("Q" if self._labelling else "N"))
        data += mit_annotations.subtype(beat.fine)
        write_at(self._files[2], self._beat_bytes, data + mit_annotations.END_MARK)
        self._unlabelled.append((beat.index, self._beat_bytes, step))
        self._beat_bytes += len(data)
        self._last_beat = beat.index
        self.beats += 1

    def _label(self, event: Label) -> None:
        for index, place, step in self._unlabelled:
            if index == event.sample:
                write_at(self._files[2], place, mit_annotations.placed(step, event.label))

    def _salvage(self) -> None:
        """Cut off whatever a failed write left half done."""
        with contextlib.suppress(OSError, IndexError):
            self._files[1].truncate(2 * self.samples)
            self._files[2].truncate(self._beat_bytes + len(mit_annotations.END_MARK))
            write_at(self._files[2], self._beat_bytes, mit_annotations.END_MARK)

    def summary(self) -> str:
        if not self.samples or not self._source:
            return "nothing was recorded"
        seconds = self.samples / self._source.fs
        marks = f", and the marks in .{MARKS_ANNOTATOR}" * bool(self._marks)
        return f"{seconds:.1f} s and {self.beats} beats are saved in {self.record}.hea, .dat and .qrs{marks}"

    def close(self) -> None:
        for file, path in zip(self._files, self._paths, strict=False):
            file.close()
            if not self.samples:
                path.unlink()
