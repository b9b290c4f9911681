"""EDF, EDF+ and BDF files, also as recorders really leave them.

The format is small, and read here because the libraries refuse a discontinuous file, an unknown number of records, a
cut-off end or a loosely filled header.
"""

import contextlib
import math
import re
from collections.abc import Iterator
from dataclasses import dataclass
from datetime import datetime

import numpy as np
from numpy.typing import NDArray

from uqrs_host.errors import UserError
from uqrs_host.files.conditioning import stretch
from uqrs_host.files.recording import CHUNK, MILLIVOLTS, Choices, Signal, Values
from uqrs_host.files.source import Source
from uqrs_host.files.start import Start, start_at
from uqrs_host.files.tables import channels
from uqrs_host.files.tables.clock_fit import LONGEST_GAP_ROWS
from uqrs_host.files.tables.trial import EXCERPT_S

# The header holds each field for all signals, then the next field.
_FIELDS = {"label": 16, "sensor": 80, "unit": 8, "low": 8, "high": 8, "least": 8, "most": 8, "filter": 80, "samples": 8}
_READ_BYTES = 1 << 22
_LARGEST_RECORD = 1 << 28
_ONSET = re.compile(rb"([-+]\d+(?:[.,]\d*)?)[\x14\x15]")
NO_SIGNAL = "no signal"  # our own export's annotation for samples that it had to make up
_MADE_UP = re.compile(rb"\+(\d{1,9}(?:\.\d*)?)\x15(\d{1,9}(?:\.\d*)?)\x14%s\x14" % NO_SIGNAL.encode())


def _text(field: bytes) -> str:
    try:
        return field.decode().replace("\0", " ").strip()
    except UnicodeDecodeError:
        return field.decode("latin-1").replace("\0", " ").strip()


def _number(text: str) -> float:
    try:
        return float(text.replace(",", "."))
    except ValueError:
        return math.nan


def _started(fixed: bytes) -> Start | None:
    with contextlib.suppress(ValueError):
        moment = datetime.strptime(re.sub(r"\D", ".", _text(fixed[168:184])), "%d.%m.%y%H.%M.%S")
        return start_at(moment.time(), moment.date())
    return None


@dataclass(frozen=True)
class _Channel:
    name: str
    offset: int  # in a record, in bytes
    samples: int  # in a record
    millivolts: float | None
    zero: float


class _File:
    def __init__(self, source: Source) -> None:
        self.source = source
        fixed = source.start(256)
        declared, self.record_s, count = (_number(_text(fixed[a:b])) for a, b in ((236, 244), (244, 252), (252, 256)))
        if not 0 < count <= 9999 or source.size < 256 * (count + 1):
            raise UserError(f"{source} has no whole EDF or BDF header")
        self.width = 3 if fixed[0] == 255 else 2
        self.start = 256 * (int(count) + 1)
        self.record_bytes = 0
        self.channels = self._channels(source.start(self.start)[256:], int(count))
        if not 0 < self.record_s < math.inf or not 0 < self.record_bytes <= _LARGEST_RECORD:
            raise UserError(f"{source} holds no signal: its header gives its records no duration or no possible size")
        notes = [channel for channel in self.channels if re.match(r"[EB]DF Annotations", channel.name, re.IGNORECASE)]
        self.channels = [channel for channel in self.channels if channel not in notes]
        self.clock = notes[0] if notes and fixed[193:197] == b"DF+D" else None
        own_export = b" uqrs_" in fixed[88:168] and self.record_s >= 1 and not self.clock
        self.own_notes = notes[0] if notes and own_export else None
        self.warnings = []
        held = (source.size - self.start) / self.record_bytes
        self.records = int(declared) if 0 < declared <= held else math.ceil(held)
        if declared > held or self.records > held:
            promised = f" of the {declared:.0f} that its header counts" if declared > held else ""
            self.warnings.append(f"the file is truncated: it holds {held:.2f} records{promised}, and is read that far")
        elif held >= self.records + 1:
            self.warnings.append(
                f"the header counts {self.records} records, and {held - self.records:.0f} more are not read"
            )

    def _channels(self, header: bytes, count: int) -> list[_Channel]:
        fields, at = {}, 0
        for key, size in _FIELDS.items():
            fields[key] = [_text(header[at + k * size :][:size]) for k in range(count)]
            at += count * size
        found = []
        for k in range(count):
            low, high, least, most, samples = (
                _number(fields[key][k]) for key in ("low", "high", "least", "most", "samples")
            )
            if not 0 <= samples <= _LARGEST_RECORD or samples != int(samples):
                raise UserError(f"{self.source}: the header gives signal {k} {fields['samples'][k]!r} samples a record")
            step = (high - low) / (most - least or math.nan) * MILLIVOLTS.get(fields["unit"][k].lower(), math.nan)
            unit = step if math.isfinite(step) and step else None
            zero = least - low * (most - least) / (high - low) if unit else 0
            name = fields["label"][k] or f"signal {k}"
            found.append(_Channel(name, self.record_bytes, int(samples), unit, zero if math.isfinite(zero) else 0))
            self.record_bytes += self.width * int(samples)
        return found

    def _bytes(self, data: NDArray[np.uint8], channel: _Channel) -> NDArray[np.uint8]:
        """The channel's, also from a last record that is cut off."""
        whole = len(data) // self.record_bytes * self.record_bytes
        own = slice(channel.offset, channel.offset + self.width * channel.samples)
        return np.concatenate([data[:whole].reshape(-1, self.record_bytes)[:, own].ravel(), data[whole:][own]])

    def _blocks(self, first: int, stop: int) -> Iterator[NDArray[np.uint8]]:
        many = max(1, _READ_BYTES // self.record_bytes)
        for record in range(first, min(stop, self.records), many):
            size = (min(record + many, stop, self.records) - record) * self.record_bytes
            yield np.fromfile(self.source.path, np.uint8, size, offset=self.start + record * self.record_bytes)

    def _values(self, data: NDArray[np.uint8], channel: _Channel) -> Values:
        own = self._bytes(data, channel)
        own = own[: len(own) // self.width * self.width].reshape(-1, self.width)
        top = own[:, -1].view(np.int8) * 256.0 ** (self.width - 1)
        return np.asarray(top + own[:, :-1] @ 256.0 ** np.arange(self.width - 1), dtype=np.float64)

    def excerpt(self, index: int, attempt: int) -> tuple[Values, float] | None:
        channel, size = self.channels[index], math.ceil(EXCERPT_S / self.record_s)
        first = channels.spread(self.records, size, attempt)
        if first is None or not self.records:
            return None
        fs = channel.samples / self.record_s
        values = np.concatenate([self._values(data, channel) for data in self._blocks(first, first + size)])
        return values[: round(2 * EXCERPT_S * fs)], fs

    def made_up(self) -> list[tuple[float, float]]:
        """The onset and the duration of each such span, in seconds."""
        if self.own_notes is None:
            return []
        texts = (self._bytes(data, self.own_notes).tobytes() for data in self._blocks(0, self.records))
        return [(float(onset), float(length)) for text in texts for onset, length in _MADE_UP.findall(text)]

    def chunks(self, channel: _Channel) -> Iterator[Values]:
        """In a discontinuous file each record tells its time, and the pauses become NaN."""
        expected = None
        for data in self._blocks(0, self.records):
            values = self._values(data, channel)
            if not self.clock:
                yield values
                continue
            for k in range(0, len(data), self.record_bytes):
                found = _ONSET.match(self._bytes(data[k : k + self.record_bytes], self.clock)[:40].tobytes())
                onset = _number(found[1].decode()) if found else expected or 0
                pause = 0 if expected is None else round((onset - expected) / self.record_s * channel.samples)
                if not -channel.samples / 2 < pause < LONGEST_GAP_ROWS:
                    raise UserError(
                        f"{self.source}: a record starts at {onset:g} s, after one that ends at {expected:g} s"
                    )
                for done in range(0, pause, CHUNK):
                    yield np.full(min(CHUNK, pause - done), np.nan)
                yield values[k // self.record_bytes * channel.samples :][: channel.samples]
                # Counted in samples, so that the rounding of many pauses does not add up.
                expected = onset if expected is None else expected + max(0, pause) * self.record_s / channel.samples
                expected += self.record_s


def _without(chunks: Iterator[Values], holes: list[tuple[int, int]], length: int) -> Iterator[Values]:
    """NaN in the holes. One that reaches the file's `length` only filled its last record, and is cut off."""
    end = next((first for first, stop in holes if stop == length), math.inf)
    at = 0
    for values in stretch(chunks, 0, end):
        for first, stop in holes:
            values[max(0, first - at) : max(0, stop - at)] = np.nan
        at += len(values)
        yield values


def read_edf(source: Source, choices: Choices) -> Signal:
    file = _File(source)
    choice = channels.choose([channel.name for channel in file.channels], choices, file.excerpt)
    channel = file.channels[choice.index]
    if not channel.samples:
        raise UserError(f"{source}: the header gives {channel.name} no samples")
    fs = float(f"{channel.samples / file.record_s:.9g}")
    notes, warnings = [f"rate: {fs:g} Hz, from the header", choice.note], file.warnings + choice.warnings
    holes = [(round(onset * fs), round((onset + length) * fs)) for onset, length in file.made_up()]
    return Signal(
        fs,
        lambda: _without(file.chunks(channel), holes, file.records * channel.samples),
        channel.name,
        channel.millivolts,
        notes=notes,
        warnings=warnings,
        started=_started(source.start(256)),
        zero=channel.zero,
    )
