"""The ECG as the page holds it: fine enough for the eye, and in deflated parts that page/ecg.js unpacks on demand."""

import base64
import zlib
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from uqrs.offline import streams
from uqrs.offline.conditioning import thinning_lag
from uqrs_host import progress
from uqrs_host.analysis import spans
from uqrs_host.analysis.spans import Span
from uqrs_host.files.recording import CHUNK, Recording, Values

PART = 8192  # samples; CHUNK is a multiple
_MISSING = -32768
_SHOWN_HZ = 250
_LEVELS = 256  # at least, in the usual height of the trace
_AROUND_S = 5


@dataclass(frozen=True)
class Ecg:
    start_s: float
    rate: float
    length: int
    millivolts: float | None  # for one count
    parts: dict[int, tuple[int, str]]  # by number: the counts in one step, and the packed steps

    def held(self) -> list[Span]:
        corners = ((k * PART, min(self.length, (k + 1) * PART)) for k in self.parts)
        return spans.merged((self.start_s + a / self.rate, self.start_s + b / self.rate) for a, b in corners)

    @property
    def whole(self) -> bool:
        return len(self.parts) * PART >= self.length


def deflated(data: bytes) -> str:
    return base64.b64encode(zlib.compress(data)).decode()


def _packed(counts: Values) -> tuple[int, str]:
    """Each sample as its change from the one before, numbered 0, -1, 1, ...; first all low bytes, then all high."""
    known = counts[np.isfinite(counts)]
    height = np.median([np.ptp(piece) for piece in np.array_split(known, 16)]) if len(known) >= 16 else 0
    step = max(1, int(height // _LEVELS))
    levels = np.nan_to_num(np.rint(counts / step).clip(_MISSING + 1), nan=_MISSING).astype(np.int16)
    changes = np.diff(levels, prepend=np.int16(0))
    codes = ((changes << 1) ^ (changes >> 15)).astype("<i2")
    return step, deflated(codes.view(np.uint8).reshape(-1, 2).T.tobytes())


def _counts(recording: Recording) -> Iterator[Values]:
    for piece in recording.pieces():
        if isinstance(piece, int):
            yield from (np.full(min(CHUNK, piece - done), np.nan) for done in range(0, piece, CHUNK))
        else:
            yield piece.astype(float)


def pack(recording: Recording, room: int, places_s: Sequence[float], from_s: float, in_strips: bool) -> Ecg:
    """What fits in `room` bytes: up to a third for `places_s` in their order, and the rest from `from_s` on."""
    factor = max(1, round(recording.detector_rate / _SHOWN_HZ))
    rate = recording.rate / factor
    start_s = (recording.start + thinning_lag(recording.fs, rate)) / recording.fs

    def number(at_s: float) -> int:
        return int(max(0, at_s - start_s) * rate // PART)

    reach = _AROUND_S / recording.time_scale
    wanted = dict.fromkeys(number(at + side) for at in places_s for side in (-reach, reach))
    packed: dict[int, tuple[int, str]] = {}
    length, first, used = 0, number(from_s), [0, 0]  # before `first`, and from there on
    chunks = streams.evened(streams.thinned(_counts(recording), factor))
    for chunk in progress.tracked(chunks, "packing", recording.length * rate / recording.fs, len):
        for at in range(0, len(chunk), PART):
            k = (length + at) // PART
            is_void = in_strips and np.isnan(chunk[at : at + PART]).all()
            if not is_void and (k in wanted or used[k >= first] < room):
                packed[k] = _packed(chunk[at : at + PART])
                used[k >= first] += len(packed[k][1])
        length += len(chunk)

    parts: dict[int, tuple[int, str]] = {}
    size = 0
    for numbers, limit in ((wanted, room / 3), (sorted(packed, key=lambda k: (k < first, k)), room)):
        for k in (k for k in numbers if k in packed and k not in parts):
            if size + (own := len(packed[k][1]) + 20) > limit:
                break
            parts[k], size = packed[k], size + own
    millivolts = recording.signal.millivolts
    return Ecg(start_s, rate, length, millivolts and millivolts / recording.gain, parts)
