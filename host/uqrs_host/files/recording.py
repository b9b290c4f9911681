"""A recording as the detectors take it: 16-bit counts at a rate in their range, streamed."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from uqrs.offline.conditioning import FASTEST_HZ, SLOWEST_HZ
from uqrs.offline.streams import CHUNK, Counts, Piece, Values
from uqrs_host.errors import UserError
from uqrs_host.files.events import Event
from uqrs_host.files.start import Start

__all__ = ["CHUNK", "FASTEST_HZ", "SLOWEST_HZ", "Bridged", "Counts", "Piece", "Recording", "Signal", "Values"]


def check_rate(fs: float, source: object) -> None:
    if not SLOWEST_HZ <= fs <= FASTEST_HZ:
        raise UserError(
            f"the sampling rate {fs:g} Hz from {source} is out of range; give --fs from {SLOWEST_HZ} to {FASTEST_HZ} "
            "(the detectors take 125 to 1000 Hz, and other rates are resampled)"
        )


class Bridged(NamedTuple):
    """A signal whose short stalls are interpolated, so that a detector keeps its pace."""

    chunks: Callable[[], Iterator[Values]]
    spans: Values  # a row for each stall: its first sample, and the one after its last


@dataclass(frozen=True)
class Signal:
    """One channel of a file: its values in the file's own unit and rate, NaN where missing."""

    fs: float
    chunks: Callable[[], Iterator[Values]]  # may be called more than once
    channel: str
    millivolts: float | None = None  # for one unit of the values, where the file says
    record: Path | None = None  # a WFDB record's path without extension, where labels may lie
    notes: list[str] = field(default_factory=list)  # the choices made
    warnings: list[str] = field(default_factory=list)
    as_is: bool = False  # these are the counts that a uqrs board's detector saw
    record_fs: float | None = None  # by its WFDB header, whatever --fs says
    started: Start | None = None
    zero: float = 0  # the value that stands for no voltage
    bridged: Bridged | None = None  # what a detector gets in place of `chunks`
    events: Callable[[], list[Event]] = list  # reads those within the file: its annotations, or the chosen column's


@dataclass(frozen=True)
class Recording:
    name: str
    signal: Signal
    length: int  # in the file's own samples, from `start`
    rate: float  # of `pieces`; the file's own unless `detector_rate` would be out of the detectors' range
    pieces: Callable[[], Iterator[Piece]]
    gain: float = 1.0  # counts for one unit of the file's values
    start: int = 0  # the file's sample at which `pieces` begin
    time_scale: float = 1.0
    cut_short: bool = False  # the file may go on after it
    path: Path | None = None  # by which the API has opened it

    @property
    def detector_rate(self) -> float:
        """The rate to tell a detector: by it, the heart beats as slowly as a person's."""
        return self.rate / self.time_scale

    @property
    def fs(self) -> float:
        return self.signal.fs

    def described(self) -> dict[str, Any]:
        """The first columns of a summary row."""
        return {"channel": self.signal.channel, "fs": f"{self.fs:g}", "seconds": f"{self.length / self.fs:.1f}"}

    def holes(self) -> list[tuple[float, float]]:
        """From when to when samples are missing, in seconds from the file's start."""
        found, at, start_s = [], 0, self.start / self.fs
        for piece in self.pieces():
            at += piece if isinstance(piece, int) else len(piece)
            if isinstance(piece, int):
                found.append((start_s + (at - piece) / self.rate, start_s + at / self.rate))
        return found

    def samples(self, start: int = 0, stop: int | None = None) -> Values:
        """Counts from `start` to `stop`, indices at `rate`; NaN in gaps."""
        parts: list[Values] = [np.zeros(0)]
        at = 0
        for piece in self.pieces():
            n = piece if isinstance(piece, int) else len(piece)
            first, last = max(0, start - at), n if stop is None else min(n, stop - at)
            if first < last:
                parts.append(
                    np.full(last - first, np.nan) if isinstance(piece, int) else piece[first:last].astype(float)
                )
            at += n
            if stop is not None and at >= stop:
                break
        return np.concatenate(parts)
