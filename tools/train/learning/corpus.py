"""The recordings and the noise that may be trained on, and nothing else."""

from dataclasses import dataclass
from pathlib import Path

import numpy as np
import wfdb
from numpy.typing import NDArray
from scipy.signal import correlate, find_peaks, resample_poly

from tools.train.learning.signals import RATE, Signal, filtered
from uqrs_host.cache import find_data
from uqrs_host.errors import UserError
from uqrs_host.files.annotations import Labels, read_labels

TRAINED_MITDB = "101 102 106 107 108 109 112 114 115 116 122 124 201 203 205 207 208 209 215 220 223 230".split()
# The noise stress records hold the other minutes of em's first channel.
EM_MINUTES = ((0, 5), (7, 9), (11, 13), (15, 17), (19, 21), (23, 25), (27, 29))
FOLDS = 3
VFDB_HELD_OUT = ("424", "430", "602")  # they hold all the asystole, which is left for testing


@dataclass(frozen=True)
class Patient:
    name: str
    leads: NDArray[np.float32]  # (leads, samples) at RATE
    labels: Labels
    loops: bool = False  # a short stretch of whole cycles, whose end leads into its start

    @property
    def is_mitdb(self) -> bool:
        return self.name in TRAINED_MITDB


def _folder(name: str) -> Path:
    if folder := find_data(name):
        return folder
    raise UserError(f"training needs the database {name}; see docs/methods/learned.md")


def _leads(path: Path) -> tuple[NDArray[np.float32], float]:
    """At RATE, and the record's own rate."""
    record = wfdb.rdrecord(str(path), physical=False)
    leads = record.d_signal.T.astype(np.float32)
    leads -= np.median(leads, axis=1, keepdims=True)
    return resample_poly(leads, RATE, int(record.fs), axis=1).astype(np.float32), record.fs


def _records(database: str) -> list[Path]:
    return [p.with_suffix("") for p in sorted(_folder(database).glob("*.hea")) if int(p.stem) % 2 == 0]


def patients() -> list[Patient]:
    """The long records with beat labels."""
    found = []
    for path in [_folder("mitdb") / name for name in TRAINED_MITDB] + _records("svdb"):
        leads, fs = _leads(path)
        labels = read_labels(path)
        if fs != RATE:
            labels = Labels(np.round(labels.beats * RATE / fs).astype(np.int64))
        found.append(Patient(path.name, leads, labels))
    return found


def _looped(name: str, leads: NDArray[np.float32], beats: NDArray[np.int64]) -> Patient:
    start, stop = (int(a + 0.6 * (b - a)) for a, b in (beats[:2], beats[-2:]))
    part = leads[:, start:stop] - np.linspace(leads[:, start], leads[:, stop], stop - start, endpoint=False).T
    return Patient(name, part.astype(np.float32), Labels(beats[1:-1] - start), loops=True)


def twelve_leads() -> list[Patient]:
    """`ludb`, between its first and last labelled beats."""
    found = []
    for path in _records("ludb"):
        leads, fs = _leads(path)
        marks = wfdb.rdann(str(path), "ii")
        beats = np.round(marks.sample[np.array(marks.symbol) == "N"] * RATE / fs).astype(np.int64)
        if len(beats) > 4:
            found.append(_looped(f"ludb{path.name}", leads, beats))
    return found


def _rhythm_spans(rhythms: tuple[str, ...]) -> list[tuple[str, NDArray[np.float32]]]:
    spans = []
    for path in _records("vfdb"):
        if path.name not in VFDB_HELD_OUT:
            (leads, fs), marks = _leads(path), wfdb.rdann(str(path), "atr")
            edges = np.r_[marks.sample * RATE // int(fs), leads.shape[1]]
            notes = [note.strip("(\0") for note in marks.aux_note]
            spans += [(path.name, leads[:, edges[k] : edges[k + 1]]) for k, n in enumerate(notes) if n in rhythms]
    return spans


def _periodic_beats(x: Signal) -> NDArray[np.int64] | None:
    """Model-labelled beats, one a cycle at its sharpest turn, if `x` is plainly periodic."""
    x = filtered(filtered(x - x[0], 2, 1.5, "high"), 2, 25.0, "low")
    likeness = correlate(x, x)[len(x) - 1 :][: int(0.6 * RATE)] / (x @ x)
    lags = find_peaks(likeness, 0.75)[0]
    if not len(lags) or lags[0] < 0.22 * RATE:
        return None
    period = int(lags[0])
    starts = find_peaks(correlate(x, x[RATE : RATE + period], "valid"), distance=0.7 * period)[0][1:-1]
    if len(starts) < 8 or np.abs(np.diff(starts) / period - 1).max() > 0.15:
        return None
    cycle = x[starts[:, None] + np.arange(period)].mean(axis=0)
    turn = np.abs(2 * cycle - np.roll(cycle, 12) - np.roll(cycle, -12))
    return np.asarray(starts + np.argmax(sum(np.roll(turn, k) for k in range(-13, 14))) - 3)


def tachycardias() -> list[Patient]:
    """Five-second stretches of ventricular tachycardia in one lead of `vfdb`."""
    found = []
    for name, leads in _rhythm_spans(("VT",)):
        for start in range(0, leads.shape[1] - 5 * RATE, 5 * RATE):
            for lead in leads[:, start : start + 5 * RATE]:
                if (beats := _periodic_beats(lead.astype(float))) is not None:
                    found.append(_looped(f"vfdb{name}", lead[None], beats))
    return found


def noises() -> dict[str, list[Signal]]:
    """Stretches of each kind of signal without beats, at RATE."""
    em, ma, bw = (_leads(_folder("nstdb") / name)[0].astype(float) for name in ("em", "ma", "bw"))
    allowed = [em[0, 60 * RATE * start : 60 * RATE * stop] for start, stop in EM_MINUTES]
    return {"em0": allowed, "em1": [em[1]], "ma": list(ma), "bw": list(bw)}


def mimics() -> dict[str, list[Signal]]:
    """Rhythmic signals without a QRS: ventricular fibrillation, and the optical pulse."""
    spans = [lead.astype(float) for _, leads in _rhythm_spans(("VF", "VFIB")) for lead in leads]
    pulses = [_leads(path)[0][1].astype(float) for path in _records("bidmc")]
    return {"fibrillation": [span for span in spans if len(span) > 20 * RATE], "pulse": pulses}
