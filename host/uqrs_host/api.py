"""The host's work from Python: read a file, find its beats, score them, and compute HRV."""

import dataclasses
import math
import os
import warnings
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from uqrs.beats.beat import Beat
from uqrs.offline.arrays import as_values, checked_rate
from uqrs.own import DetectorError
from uqrs_host import programs
from uqrs_host.analysis import beats as sources
from uqrs_host.analysis.detection import Setup, detect
from uqrs_host.errors import UserError
from uqrs_host.files import lists
from uqrs_host.files.annotations import Labels, read_labels
from uqrs_host.files.conditioning import conditioned
from uqrs_host.files.recording import Signal
from uqrs_host.files.recordings import Choices, Recording, located, open_recording
from uqrs_host.holter import stored
from uqrs_host.programs.events import Failure, Outcome
from uqrs_host.runtimes import Runtime
from uqrs_host.scoring import beat_scores
from uqrs_host.scoring.beat_scores import Score

__all__ = [
    "Beat",
    "DetectorError",
    "Outcome",
    "ProgramError",
    "Recording",
    "Score",
    "UserError",
    "beats",
    "from_array",
    "hrv",
    "read",
    "run",
    "score",
]


class ProgramError(Exception):
    """A program given to `run` ended with an exception. The text has its console and its traceback."""


def _told(recording: Recording) -> Recording:
    for text in recording.signal.warnings:
        warnings.warn(f"{recording.name}: {text}", stacklevel=3)
    return recording


def read(
    path: str | os.PathLike[str],
    *,
    fs: float | None = None,
    channel: str | int | None = None,
    decimal: str | None = None,
    start: float = 0,
    seconds: float | None = None,
    time_scale: float = 1,
) -> Recording:
    """Open any file that the command takes. The arguments are its flags; `decimal` is "." or ",".

    A pulled recording without signal opens too, and `beats` then gives the board's own.
    """
    if decimal not in (None, ".", ","):
        raise ValueError(f"decimal must be '.' or ',', not {decimal!r}")
    if not (start >= 0 and time_scale > 0 and (seconds is None or seconds > 0)):
        raise ValueError("start must be at least 0, and seconds and time_scale above 0")
    place = located(Path(path))
    header = stored.header_of(place)
    if header and header.signal_length <= start * header.fs:
        if fs is not None or channel is not None or time_scale != 1:
            raise UserError(f"fs, channel and time_scale need the signal, and {place} has only the board's beats here")
        return stored.as_recording(header, stored.read(header).during(start, seconds))
    choices = Choices(fs, None if channel is None else str(channel), decimal, seconds, start, time_scale)
    recording = open_recording(place, choices)
    if header and recording.start + recording.length == header.signal_length < header.length:
        end_s = header.signal_length / header.fs
        recording.signal.warnings.append(f"the signal ends early; start={end_s} gives the board's beats after it")
    return _told(recording)


def from_array(signal: ArrayLike, fs: float, *, time_scale: float = 1) -> Recording:
    """A recording of any signal that `uqrs.detect` takes."""
    if not time_scale > 0:
        raise ValueError(f"time_scale must be above 0, not {time_scale!r}")
    values = as_values(signal).copy()
    return _told(conditioned("the array", Signal(checked_rate(fs), lambda: iter([values]), "0"), None, 0, time_scale))


def beats(
    recording: Recording,
    detector: str | os.PathLike[str] | type | None = None,
    *,
    runtime: str = "cpython",
    waves: bool = False,
    **parameters: object,
) -> list[Beat]:
    """The beats that `uqrs detect` prints. `detector` is a name, or a .py file or a class of your own."""
    if isinstance(recording, stored.BeatsAlone):
        if detector or waves or parameters or runtime != "cpython":
            raise UserError(f"{recording.name} has only the board's beats, so no detector can run on it")
        return list(recording.stored.beats)
    named = os.fspath(detector) if isinstance(detector, os.PathLike) else detector
    setup = Setup(named, Runtime(runtime), waves=waves, labels=True, parameters=parameters)
    return [beat for beat, _ in detect(recording, setup)]


def score(recording: Recording, found: Sequence[Beat] | ArrayLike, reference: ArrayLike | str = "atr") -> Score:
    """Compare beats, or their indices, with the true indices or with a WFDB record's annotator."""
    if not isinstance(reference, str):
        labels = Labels(_indices(reference))
    elif recording.signal.record:
        labels = read_labels(recording.signal.record, reference, recording.signal.record_fs)
    else:
        raise UserError(f"{recording.name} is no WFDB record, and so has no labels; pass the true beats' indices")
    span = recording.start / recording.fs, (recording.start + recording.length) / recording.fs
    return beat_scores.score(recording.name, labels, _indices(found), recording.fs, None, *span)


def _indices(found: Sequence[Beat] | ArrayLike) -> beat_scores.Indices:
    values = np.asarray(found)
    if values.dtype.kind == "O":
        values = np.array([beat.index for beat in values])
    if values.ndim != 1 or np.any(values != np.rint(values)):
        raise ValueError("beats are given as whole sample indices, not as times")
    return np.sort(values.astype(np.int64))


def _with_beats(recording: Recording, found: Sequence[Beat] | ArrayLike | str | os.PathLike[str]) -> sources.Beats:
    if isinstance(recording, stored.BeatsAlone):
        source = sources.of_stored(recording.stored)
    else:
        source = sources.of_recording(recording, [], None)
    if isinstance(found, str | os.PathLike):
        listed, name = lists.read_beats(Path(found), recording.fs), os.fspath(found)
    elif (values := np.asarray(found)).ndim == 1 and all(hasattr(beat, "position") for beat in values):
        return dataclasses.replace(source, beats=values.tolist(), start_s=0, stop_s=math.inf)
    else:
        listed, name = lists.of_values(values, recording.fs), "the list"
    for text in listed.warnings:
        warnings.warn(f"{name}: {text}", stacklevel=3)
    return sources.corrected(source, listed, name)


def hrv(
    recording: Recording, found: Sequence[Beat] | ArrayLike | str | os.PathLike[str] | None = None
) -> dict[str, float | int | None]:
    """The figures of `uqrs hrv`, from the default detector's beats or from `found`.

    Those may be beats, sample indices, times in seconds, or a file that `--beats` takes.
    """
    from uqrs_host.analysis import hrv as variability

    source = _with_beats(recording, beats(recording) if found is None else found)
    series = variability.intervals_of(source, None, recording.time_scale)
    if series.kept.sum() < variability.FEWEST:
        raise UserError(f"{recording.name} has {series.kept.sum()} usable RR intervals, too few for HRV")
    return variability.figures(series)


def run(
    program: str | os.PathLike[str],
    recording: Recording,
    *,
    runtime: str = "unix",
    image: str | os.PathLike[str] | None = None,
    settings: Mapping[str, Any] | None = None,
    mip: Sequence[str] = (),
    presses: Sequence[tuple[int, float, float]] = (),
    volts: Mapping[int, float] | None = None,
    real_time: bool = False,
) -> Outcome:
    """What `uqrs run` shows. The arguments are its flags; a press is a GPIO, and from when to when."""
    place = Runtime(runtime, Path(image) if image else None)
    bench = programs.Bench(place, settings or {}, mip, presses, volts or {}, real_time)
    outcome = Outcome(list(bench.run(Path(program), recording)))
    if outcome.events and isinstance(last := outcome.events[-1], Failure):
        raise ProgramError(f"at {last.time_s:.3f} s:\n{outcome.console[-2000:]}{last.traceback}")
    return outcome
