"""The host's work from Python: read a file, find its beats, score them, and compute HRV."""

import contextlib
import dataclasses
import os
import warnings
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike

from uqrs.beats.beat import Beat
from uqrs.offline.arrays import as_values, checked_rate
from uqrs.own import DetectorError
from uqrs_host import load
from uqrs_host.analysis import beats as sources
from uqrs_host.analysis import frames, pairing
from uqrs_host.analysis.detection import Setup, detect
from uqrs_host.errors import UserError
from uqrs_host.files import corrections
from uqrs_host.files.annotations import Labels, read_labels
from uqrs_host.files.choices import KINDS, RR_UNITS, Choices
from uqrs_host.files.conditioning import conditioned
from uqrs_host.files.events import Event, event
from uqrs_host.files.recording import Signal
from uqrs_host.files.recordings import Recording, located
from uqrs_host.programs.devices import Device
from uqrs_host.programs.outcome import Outcome, check_places
from uqrs_host.runtimes import Runtime
from uqrs_host.scoring import beat_scores
from uqrs_host.scoring.beat_scores import Score

if TYPE_CHECKING:
    import pandas

    from uqrs_host.analysis import hrv_rows

__all__ = [
    "Beat",
    "DetectorError",
    "Event",
    "Outcome",
    "ProgramError",
    "Recording",
    "Score",
    "UserError",
    "beat_table",
    "beats",
    "events",
    "from_array",
    "hrv",
    "hrv_table",
    "pin_volts",
    "read",
    "run",
    "score",
]

_WARNING_AT_ONCE = load.Voice(lambda note: None, warnings.warn)
Found = Sequence[Beat] | ArrayLike | str | os.PathLike[str]


class ProgramError(Exception):
    """A program given to `run` ended with an exception. The text has its console and its traceback."""

    outcome: Outcome  # up to then


@contextlib.contextmanager
def _voice(prefix: str = "") -> Iterator[load.Voice]:
    """Turn the loader's warnings into Python's, which point at the caller of the API."""
    heard: list[str] = []
    yield load.Voice(lambda note: None, heard.append)
    for text in heard:
        warnings.warn(prefix + text, stacklevel=4)


def read(
    path: str | os.PathLike[str],
    *,
    fs: float | None = None,
    channel: str | int | None = None,
    decimal: str | None = None,
    start: float = 0,
    seconds: float | None = None,
    time_scale: float = 1,
    input: str | None = None,
    annotator: str | None = None,
    clock: str | int | None = None,
    counter: str | int | None = None,
    rr_unit: str | int | None = None,
    bad: str | Sequence[str] = (),
    events: str | os.PathLike[str] | None = None,
) -> Recording:
    """Open any file that a command takes. The arguments are its flags; `decimal` is "." or ",".

    A list of intervals, annotations and a pulled recording without signal open too, and `beats` then gives their own.
    """
    channel, clock, counter, unit = (None if v is None else str(v) for v in (channel, clock, counter, rr_unit))
    for name, value, known in (("decimal", decimal, (".", ",")), ("input", input, KINDS), ("rr_unit", unit, RR_UNITS)):
        if value not in (None, *known):
            raise ValueError(f"{name} must be {' or '.join(map(repr, known))}, not {value!r}")
    if not (start >= 0 and time_scale > 0 and (seconds is None or seconds > 0)):
        raise ValueError("start must be at least 0, and seconds and time_scale above 0")
    marks = (bad,) if isinstance(bad, str) else tuple(bad)
    wanted = events and os.fspath(events)
    choices = Choices(
        fs, channel, decimal, seconds, start, time_scale, input, clock, counter, unit, marks, wanted or None
    )
    with _voice(f"{Path(path).stem}: ") as voice:
        found = load.opened(Path(path), choices, voice, annotator, signal_first=True)
        own = load.events(found, Path(path), choices, voice) if wanted else None
        recording = found if isinstance(found, Recording) else load.as_recording(found, Path(path), choices, voice)

    def read_events() -> list[Event]:
        return list(own if own is not None else load.events(found, Path(path), choices, _WARNING_AT_ONCE))

    return dataclasses.replace(
        recording, path=located(Path(path)).absolute(), signal=dataclasses.replace(recording.signal, events=read_events)
    )


def events(recording: Recording) -> list[Event]:
    """Return those that `read` was given as `events`, or else the recording's own, in order of time."""
    return recording.signal.events()


def from_array(signal: ArrayLike, fs: float, *, time_scale: float = 1) -> Recording:
    """A recording of any signal that `uqrs.detect` takes."""
    if not time_scale > 0:
        raise ValueError(f"time_scale must be above 0, not {time_scale!r}")
    values = as_values(signal).copy()
    recording = conditioned("the array", Signal(checked_rate(fs), lambda: iter([values]), "0"), None, 0, time_scale)
    with _voice("the array: ") as voice:
        voice.tell([], recording.signal.warnings)
    return recording


def beats(
    recording: Recording,
    detector: str | os.PathLike[str] | type | None = None,
    *,
    runtime: str = "cpython",
    waves: bool = False,
    **parameters: object,
) -> list[Beat]:
    """The beats that `uqrs detect` prints. `detector` is a name, or a .py file or a class of your own."""
    if isinstance(recording, load.BeatsAlone):
        if detector or waves or parameters or runtime != "cpython":
            raise UserError(f"{recording.name} has only {recording.source.origin}'s beats, so no detector can run")
        return list(recording.source.beats[recording.source.within()])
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


def _method(recording: Recording, by: str | None, bands: Sequence[float] | None) -> "hrv_rows.Method":
    from uqrs_host.analysis import hrv_rows, spectrum

    if by not in (None, "labels", "timing"):
        raise ValueError(f"by must be 'labels' or 'timing', not {by!r}")
    if bands is not None:
        spectrum.check_edges(bands := list(bands), recording.time_scale)
    return hrv_rows.Method(by, recording.time_scale, bands)


def _analysed(recording: Recording, found: Found | None, voice: load.Voice) -> Recording | sources.Beats:
    """Return the beats that are given or listed, or else the recording in which to find them."""
    own = recording.source if isinstance(recording, load.BeatsAlone) else recording
    if found is None:
        return own
    if isinstance(found, str | os.PathLike):
        return load.corrected(own, recording.path, Path(found), Setup(labels=True, breathing=True), voice)
    source = sources.of_recording(own, [], None) if isinstance(own, Recording) else own
    if (values := np.asarray(found)).ndim == 1 and all(hasattr(beat, "position") for beat in values):
        return dataclasses.replace(source, beats=values.tolist())
    listed = corrections.of_values(values, source.fs)
    pairing.refuse_samples(listed, "the list")
    voice.tell([], [f"the list: {text}" for text in listed.warnings])
    return sources.corrected(source, listed, "the list")


def hrv(
    recording: Recording, found: Found | None = None, *, by: str | None = None, bands: Sequence[float] | None = None
) -> dict[str, float | int | None]:
    """The figures of `uqrs hrv`, from the recording's own beats or from those of `found` that lie in it.

    Those may be beats, sample indices, times in seconds, or a file that `--beats` takes.
    """
    from uqrs_host.analysis import hrv as variability
    from uqrs_host.analysis import hrv_rows, hrv_words

    method = _method(recording, by, bands)
    with _voice() as voice:
        source = sources.detected(_analysed(recording, found, voice), Setup(labels=True))
        series = variability.intervals_of(source, *method)
        if series.kept.sum() < variability.FEWEST:
            raise UserError(f"{recording.name} has {hrv_rows.too_few(series)}")
        coverage = variability.coverage_percent(series, source.stop_s - source.start_s)
        voice.tell([], [f"{recording.name}: {text}" for text in hrv_words.low_coverage(coverage)])
    return variability.figures(series) | {"coverage_percent": coverage}


def hrv_table(
    recording: Recording,
    found: Found | None = None,
    *,
    events: Iterable[tuple[str, float, float]] | None = None,
    window: float | None = None,
    by: str | None = None,
    bands: Sequence[float] | None = None,
) -> "pandas.DataFrame":
    """Return the rows of `uqrs hrv`: one for the recording, or one for each event with a length, or for each window.

    An event is a name, an onset and a duration in seconds, as the function `events` gives them.
    """
    from uqrs_host.analysis import hrv as variability
    from uqrs_host.analysis import hrv_rows

    if window is not None and not window >= 1:
        raise ValueError(f"window must be at least 1 s, not {window!r}")
    method, setup = _method(recording, by, bands), Setup(labels=True, breathing=True)
    with _voice() as voice:
        whole = _analysed(recording, found, voice)
    if events is None:
        source = sources.detected(whole, setup)
        series, span = variability.intervals_of(source, *method), (source.start_s, source.stop_s)
        rows = list(hrv_rows.of_windows(source, series, window)) if window else [hrv_rows.of_span(source, series, span)]
    else:
        named = [event(str(name), *times) for name, *times in events]
        if not (rows := list(hrv_rows.of_events(named, whole, setup, method, window))):
            raise UserError(f"{recording.name} has {hrv_rows.none_to_analyse(named)}")
    return frames.of_hrv(rows)


def beat_table(found: Iterable[Beat], events: Iterable[tuple[str, float, float]] | None = None) -> "pandas.DataFrame":
    """Return the rows of `uqrs detect`. With `events`, each beat also has its event and the time since that began."""
    return frames.of_beats(found, None if events is None else [event(str(name), *times) for name, *times in events])


def pin_volts(recording: Recording) -> Callable[[float], float]:
    """Return what gives the voltage that `run` puts on the ECG's pin at each time, for a model of a converter."""
    from uqrs_host.runtimes import pico_adc

    return pico_adc.pin_volts(recording)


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
    board: str | os.PathLike[str] | None = None,
    i2c: Mapping[int, Device] | None = None,
    keep: str | os.PathLike[str] | None = None,
    screen: str | os.PathLike[str] | None = None,
) -> Outcome:
    """What `uqrs run` shows. The arguments are its flags; a press is a GPIO, and from when to when."""
    from uqrs_host.programs.bench import Bench  # which loads the emulators

    uf2, folder, picture = (Path(path) if path else None for path in (image, keep, screen))
    check_places(folder, picture)
    profile = os.fspath(board) if board else None
    bench = Bench(Runtime(runtime, uf2), settings or {}, mip, presses, volts or {}, real_time, profile, i2c or {})
    outcome = Outcome(list(bench.run(Path(program), recording)))
    outcome.save(folder, picture)
    if failure := outcome.failure:
        error = ProgramError(f"at {failure.time_s:.3f} s:\n{outcome.console[-2000:]}{failure.traceback}")
        error.outcome = outcome
        raise error
    return outcome
