"""A recording's signal with its beats as EDF+, through edfio. The values are the file's own, at its own rate."""

import math
from collections.abc import Iterable, Iterator, Sequence
from pathlib import Path
from typing import NamedTuple

import edfio
import numpy as np
from numpy.typing import NDArray

from uqrs.version import __version__
from uqrs_host.files.conditioning import stretch
from uqrs_host.files.events import Event, during
from uqrs_host.files.readers.edf import EXCLUDED, NO_SIGNAL
from uqrs_host.files.recording import Recording, Signal, Values
from uqrs_host.files.writers.output import new_file

Span = tuple[float, float]

_LOWEST, _HIGHEST = -32768, 32767
_RATE_ERROR = 2e-5
_LONGEST_RECORD_S = 100
_WIDEST_FIELD = 9999999  # a header's number has eight characters


class _Scale(NamedTuple):
    """A value is `offset + step * digital`."""

    offset: float
    step: float
    exact: bool


def _values(recording: Recording) -> Iterator[Values]:
    return stretch(recording.signal.chunks(), recording.start, recording.length)


def _known(recording: Recording) -> Iterator[Values]:
    return (known for chunk in _values(recording) if len(known := chunk[np.isfinite(chunk)]))


def _scale(recording: Recording) -> _Scale:
    """The coarsest steps that lose nothing: whole numbers, so many decimals, or a converter's own."""
    ranges = np.array([(x.min(), x.max()) for x in _known(recording)])
    low, high = float(ranges.min()), float(ranges.max())
    steps = (1, *0.1 ** np.arange(1, 7), 1 / recording.gain)
    # A signal that is far smaller than a step would seem to lie on its grid.
    for step in (step for step in steps if low == high or step / 2 <= high - low <= 65535 * step):
        if all(np.abs((x - low) / step - np.rint((x - low) / step)).max() < 0.01 for x in _known(recording)):
            own = abs(low / step - round(low / step)) < 0.01 and low / step >= _LOWEST and high / step <= _HIGHEST
            return _Scale(0 if own else low - _LOWEST * step, step, True)
    step = (high / 2 - low / 2) / 32767
    return _Scale(low + 32767 * step, step, False)


def _digital(recording: Recording, scale: _Scale, length: int) -> tuple[NDArray[np.int16], list[tuple[int, int]]]:
    """`length` samples, and the spans that had none. Those hold the value before them, as EDF knows no gaps."""
    digital, missing = np.zeros(length, np.int16), np.ones(length + 2, bool)
    missing[[0, -1]], at = False, 0
    for chunk in _values(recording):
        known = np.isfinite(chunk)
        digital[at : at + len(chunk)][known] = np.rint((chunk[known] - scale.offset) / scale.step)
        missing[1 + at : 1 + at + len(chunk)] = ~known
        at += len(chunk)
    holes = [(first, end) for first, end in np.flatnonzero(np.diff(missing)).reshape(-1, 2).tolist()]
    for first, end in holes:
        digital[first:end] = digital[first - 1 if first else end]
    return digital, holes


def _record_s(fs: float) -> int:
    """A data record has a whole number of samples, so an odd rate needs a long one."""
    lengths = range(1, _LONGEST_RECORD_S + 1)
    return min(lengths, key=lambda s: max(_RATE_ERROR, abs(round(fs * s) / (fs * s) - 1)))


def _physical(source: Signal, scale: _Scale, limits: tuple[int, int]) -> tuple[float, float, str] | None:
    """The values at those digital limits, and their unit. None if a header cannot hold them."""
    factor, zero = (1000 * source.millivolts, source.zero) if source.millivolts else (1, 0)
    low, high = (round((scale.offset + scale.step * limit - zero) * factor, 9) for limit in limits)
    if max(abs(low), abs(high)) > _WIDEST_FIELD or abs(high - low) < 0.01:
        return None
    return (low / 1000, high / 1000, "mV") if source.millivolts else (low, high, "")


def _signal(
    source: Signal, digital: NDArray[np.int16], scale: _Scale, fs: float, warnings: list[str]
) -> edfio.EdfSignal:
    limits = int(digital.min()), int(digital.max())
    limits = limits if limits[0] < limits[1] else (_LOWEST, _HIGHEST)
    if (physical := _physical(source, scale, limits)) is None:
        warnings.append(
            "an EDF header cannot state values of this size, so the export holds counts: "
            f"a value is {scale.offset:.9g} + {scale.step:.9g} times its count"
        )
    low, high, unit = physical or (*limits, "")
    name = "".join(c if " " <= c <= "~" else "_" for c in source.channel)
    label = (name if name.upper().startswith("ECG") else f"ECG {name}")[:16]
    return edfio.EdfSignal.from_digital(
        digital, fs, label=label, physical_dimension=unit, physical_range=(low, high), digital_range=limits
    )


def _spans(text: str, spans: Iterable[Span], fs: float) -> Iterator[edfio.EdfAnnotation]:
    """`spans` count samples."""
    return (edfio.EdfAnnotation(round(first / fs, 6), round((end - first) / fs, 6), text) for first, end in spans)


def _of_events(events: Iterable[Event], start_s: float, stop_s: float) -> Iterator[edfio.EdfAnnotation]:
    """Each has a duration, if only 0, which tells it from a beat. A space keeps a name from meaning one of ours."""
    for name, onset_s, duration_s in during(events, start_s, stop_s):
        first_s, end_s = max(onset_s, start_s), min(onset_s + duration_s, stop_s)
        text = name + " " * (name in (NO_SIGNAL, EXCLUDED))
        yield edfio.EdfAnnotation(round(first_s - start_s, 6), round(end_s - first_s, 6), text)


def write_edf(
    path: Path,
    recording: Recording,
    beats: Iterable[tuple[float, str | None]],
    excluded: Sequence[Span],
    events: Iterable[Event] = (),
) -> list[str]:
    """A beat is its place in samples, and its label. Returns warnings."""
    record_s, scale = _record_s(recording.fs), _scale(recording)
    per_record = round(recording.fs * record_s)
    fs = per_record / record_s
    digital, holes = _digital(recording, scale, math.ceil(recording.length / per_record) * per_record)
    unwanted = np.clip(np.array(excluded).reshape(-1, 2) * recording.fs - recording.start, 0, recording.length)
    annotations = [
        *(edfio.EdfAnnotation(round(max(0, at - recording.start) / fs, 4), None, label or "N") for at, label in beats),
        *_of_events(events, recording.start / recording.fs, (recording.start + recording.length) / recording.fs),
        *_spans(NO_SIGNAL, holes, fs),
        *_spans(EXCLUDED, ((first, end) for first, end in unwanted.tolist() if first < end), fs),
    ]
    started = recording.signal.started
    moment = started.moment(recording.start / recording.fs) if started else None
    day = moment.date() if moment and started and started.day and moment.year < 2085 else None
    warnings = [] if scale.exact else [f"EDF has 16 bits, so the export is rounded to steps of {scale.step:.3g}"]
    edf = edfio.Edf(
        [_signal(recording.signal, digital, scale, fs, warnings)],
        recording=edfio.Recording(startdate=day, equipment_code=f"uqrs_{__version__}"),
        starttime=moment.time().replace(microsecond=0) if moment else None,
        data_record_duration=record_s,
        annotations=annotations,
    )
    with new_file(path, binary=True) as file:
        edf.write(file)  # type: ignore[arg-type]
    return warnings
