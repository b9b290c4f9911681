"""EDF, EDF+ and BDF files, through edfio, a stretch of data records at a time.

edfio does not place the records of a discontinuous file (EDF+D), so their onsets are read here.
"""

import contextlib
import functools
import re
import warnings
from typing import Any

import edfio
import numpy as np

from uqrs_host.errors import UserError
from uqrs_host.files.events import Event, event
from uqrs_host.files.recording import Values
from uqrs_host.files.source import Source
from uqrs_host.files.start import Start, start_at
from uqrs_host.files.table import Column, Table
from uqrs_host.files.timeline.gaps import LONGEST_GAP_ROWS

NO_SIGNAL = "no signal"  # our own export's annotation for samples that it had to make up
EXCLUDED = "excluded"  # and for a span that the user left out
_ONSET = re.compile(rb"[-+]\d+(?:[.,]\d*)?")
_LOOSE = bytes.maketrans(b",\0", b". ")  # recorders write decimal commas, and fill fields with NULs
_READ_BYTES = 1 << 22


class _File:
    def __init__(self, source: Source) -> None:
        self.source = source
        count = source.start(256)[252:].translate(_LOOSE).strip()
        if not count.isdigit() or source.size < (size := 256 * (int(count) + 1)):
            raise UserError(f"{source} has no whole EDF or BDF header")
        header, signals = source.start(size), int(count)
        labels_end = 256 + 16 * signals
        fixed = header[:184] + b"%-8d" % size + header[192:256].translate(_LOOSE)
        self.header = fixed + header[256:labels_end].replace(b"\0", b" ") + header[labels_end:].translate(_LOOSE)
        self.is_bdf = header[0] == 255
        sizes = [int(self.header[256 + 216 * signals + 8 * k :][:8]) * (2 + self.is_bdf) for k in range(signals)]
        self.record_bytes = sum(sizes)
        notes = header.find(b"DF Annotations", 256, labels_end)
        self.onset_at = sum(sizes[: (notes - 256) // 16]) if notes > 0 and header[193:197] == b"DF+D" else None
        declared, held = int(fixed[236:244].strip() or -1), (source.size - size) / self.record_bytes
        self.records = declared if 0 < declared <= held else int(held)
        if min(sizes) < 0 or self.records < 1:
            raise UserError(f"{source} holds no whole data record")
        if declared > held or (declared <= 0 and held % 1):
            source.warnings.append(f"the file is truncated, and its {self.records} whole records are read")
        elif held >= self.records + 1:
            source.warnings.append(f"the header counts {declared} records, and {held - declared:.0f} more are not read")

    def _bytes(self, record: int, skipped: int, size: int) -> bytes:
        with self.source.path.open("rb") as file:
            file.seek(len(self.header) + record * self.record_bytes + skipped)
            return file.read(size)

    def part(self, first: int, end: int) -> Any:
        """Return these records as a file of their own."""
        content = self.header[:236] + b"%-8d" % (end - first) + self.header[244:]
        content += self._bytes(first, 0, (end - first) * self.record_bytes)
        return (edfio.read_bdf if self.is_bdf else edfio.read_edf)(content, header_encoding="latin-1")

    def onsets_s(self, record_s: float) -> Values:
        """Return the time of each record after the first one's."""
        onsets = record_s * np.arange(self.records)
        for k in range(self.records if self.onset_at is not None else 0):
            found = _ONSET.match(self._bytes(k, self.onset_at or 0, 40))
            onsets[k] = float(found[0].translate(_LOOSE)) if found else onsets[k - 1] + record_s if k else 0
            if k and not record_s / 2 < onsets[k] - onsets[k - 1] < LONGEST_GAP_ROWS / 250:
                ends = onsets[k - 1] + record_s
                raise UserError(f"{self.source}: a record starts at {onsets[k]:g} s, after one that ends at {ends:g} s")
        return np.asarray(onsets - onsets[0])


def _column(file: _File, index: int, signal: Any, onsets_s: Values, made_up_s: Values) -> Column:
    size, fs = signal.samples_per_data_record, float(f"{signal.sampling_frequency:.9g}")
    starts, holes = np.rint(onsets_s * fs).astype(np.int64), np.rint(made_up_s * fs).astype(np.int64).tolist()
    length = int(starts[-1]) + size
    length = next((first for first, end in holes if end == length), length)  # that hole only filled the last record

    def read(start: int, stop: int) -> Values:
        values = np.full(max(0, min(stop, length) - start), np.nan)
        first, end = np.searchsorted(starts, (start - size + 1, stop)).tolist()
        for record in range(first, end, many := max(1, _READ_BYTES // file.record_bytes)):
            with file.source.read_as("EDF or BDF file"):
                digital = file.part(record, min(end, record + many)).signals[index].digital
            places = (starts[record : min(end, record + many), None] + np.arange(size) - start).ravel()
            inside = (places >= 0) & (places < len(values))
            values[places[inside]] = digital[inside]
        for hole_start, hole_end in holes:
            values[max(0, hole_start - start) : max(0, hole_end - start)] = np.nan
        return values

    unit, step, zero = "", 1.0, 0.0
    with contextlib.suppress(ValueError, ZeroDivisionError):  # the beats do not need the calibration
        scale = (signal.physical_max - signal.physical_min) / (signal.digital_max - signal.digital_min)
        unit, step, zero = signal.physical_dimension, scale, signal.digital_min - signal.physical_min / scale
    return Column(signal.label.strip() or f"signal {index}", length, read, fs, unit, step, zero)


def _started(edf: Any) -> Start | None:
    with contextlib.suppress(ValueError, IndexError, OverflowError):
        day = None
        with contextlib.suppress(edfio.AnonymizedDateError):
            day = edf.startdate
        return start_at(edf.starttime, day)
    return None


def _events(file: _File, onsets_s: Values, own_export: bool) -> list[Event]:
    """In our own export, what has no duration at all is a beat."""
    found, many = [], max(1, _READ_BYTES // file.record_bytes)
    with file.source.read_as("EDF+ file"), warnings.catch_warnings(action="ignore"):
        for first in range(0, file.records if b"DF Annotations" in file.header else 0, many):
            for note in file.part(first, min(file.records, first + many)).annotations:
                if not (own_export and (note.duration is None or note.text in (NO_SIGNAL, EXCLUDED))):
                    found.append(event(note.text, onsets_s[first] + note.onset, note.duration))
    return found


def read(source: Source) -> Table:
    with source.read_as("EDF or BDF file"), warnings.catch_warnings(action="ignore"):
        file = _File(source)
        first = file.part(0, 1)
        if not first.data_record_duration > 0:
            raise UserError(f"{source} holds no signal: its header gives its records no duration")
        own_export = " uqrs_" in first.local_recording_identification and not file.is_bdf and file.onset_at is None
        notes = edfio.read_edf(source.path).annotations if own_export else ()
        made_up_s = np.array([(n.onset, n.onset + (n.duration or 0)) for n in notes if n.text == NO_SIGNAL])
        onsets_s = file.onsets_s(first.data_record_duration)
        columns = [_column(file, k, signal, onsets_s, made_up_s) for k, signal in enumerate(first.signals)]
        events = functools.partial(_events, file, onsets_s, own_export)
        return Table(source, columns, only_signals=True, started=_started(first), events=events)
