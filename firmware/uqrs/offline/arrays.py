"""`uqrs.detect` for lists, numpy arrays and Series."""

import os
import warnings
from typing import Any

import numpy as np
from numpy.typing import NDArray

from uqrs import detectors
from uqrs.interfaces import Block
from uqrs.kernels import cpython
from uqrs.offline.conditioning import FASTEST_HZ, SLOWEST_HZ, Conditioned, thinning_lag
from uqrs.offline.marks import mark_shifts
from uqrs.offline.pieces import feed_pieces
from uqrs.offline.streams import Piece, Values
from uqrs.tracker import FINE, Tracker

Indices = NDArray[np.int64]

LONG_S = 120  # of signal, from which loading the compiled loops is quicker than interpreting them


def as_values(signal: Any) -> Values:
    """One lead as floats, with NaN for None, a masked sample or pandas' NA. The caller's array is never changed."""
    if isinstance(signal, (str, bytes, bytearray)) or hasattr(signal, "__fspath__"):
        raise TypeError(f"the signal must be numbers, not {type(signal).__name__}; the host's api.read opens a file")
    if isinstance(signal, np.ndarray) and hasattr(signal, "filled"):
        signal = np.ma.filled(signal.astype(float), np.nan)
    if not hasattr(signal, "__len__") and hasattr(signal, "__iter__"):
        signal = list(signal)
    try:
        values = np.asarray(signal)
        if values.dtype.kind == "O" and hasattr(signal, "to_numpy"):
            values = signal.to_numpy(dtype=float, na_value=np.nan)
        if values.dtype.kind not in "iufO":
            raise TypeError(f"its values are of type {values.dtype}")
        values = values.astype(float, copy=False)
    except (TypeError, ValueError) as error:
        raise TypeError(f"the signal must be one row of real numbers: {error}") from None
    if values.ndim != 1:
        advice = "; pass one lead, such as signal[:, 0] or table['ecg']" * (values.ndim > 1)
        raise ValueError(f"the signal must be one-dimensional, and its shape is {values.shape}{advice}")
    return values


def checked_rate(fs: Any) -> float:
    if isinstance(fs, (str, bytes, bool)) or not hasattr(fs, "__float__") or np.size(fs) != 1:
        raise ValueError(f"the sampling rate must be a number, not {fs!r:.40}")
    rate = float(np.asarray(fs).item())
    if not SLOWEST_HZ <= rate <= FASTEST_HZ:
        raise ValueError(f"sampling rate {rate:g} Hz is out of range; use {SLOWEST_HZ} to {FASTEST_HZ} Hz")
    return rate


def peaks_of(counts: Block, rate: float, name: str | None = None, **parameters: Any) -> list[int]:
    """Return a detector's own peaks in a signal without gaps, before they are moved to the steady mark."""
    detector = detectors.detector(name, rate, None, **parameters)
    return [*detector.feed(counts), *detector.flush()]


def _marks(pieces: list[Piece], rate: float, name: Any, parameters: dict[str, Any]) -> Indices:
    """In 256ths of a sample. The quick way runs the same loops as the tracker, but does not judge each beat."""
    if name in detectors.DETECTORS and cpython.loops_are_compiled() and not any(isinstance(p, int) for p in pieces):
        counts = np.concatenate(pieces)
        peaks = peaks_of(counts, rate, name, **parameters)
        return np.array(peaks, np.int64) * FINE + np.frombuffer(mark_shifts(counts, peaks, rate), np.int32)
    steps = feed_pieces(Tracker(name, rate, parameters=parameters), pieces)
    return np.array([beat.index * FINE + beat.fine for _, beats in steps for beat in beats], dtype=np.int64)


def detect(signal: Any, fs: Any, detector: Any, time_scale: float, parameters: dict[str, Any]) -> Indices:
    name = detectors.check_name(os.fspath(detector) if isinstance(detector, os.PathLike) else detector)
    values, fs = as_values(signal), checked_rate(fs)
    if not time_scale > 0:
        raise ValueError(f"time_scale must be above 0, not {time_scale!r}")
    counts = Conditioned(lambda: [values], fs, time_scale)
    if parameters:  # a wrong one is told whatever the signal
        detectors.detector(name, counts.rate / time_scale, None, **parameters)
    if counts.length == counts.missing:
        return np.zeros(0, dtype=np.int64)
    if counts.faint:
        warnings.warn(counts.warnings[-1], stacklevel=3)
    if len(values) * time_scale > LONG_S * fs:
        cpython.compile_loops()
    marks = _marks(list(counts.pieces()), counts.rate / time_scale, name, parameters)
    if counts.rate != fs:
        marks = np.rint(marks * (fs / counts.rate) + thinning_lag(fs, counts.rate) * FINE).astype(np.int64)
    indices = (marks + FINE // 2) // FINE
    return indices[indices < len(values)]
