"""The recordings and the noise that may be trained on, and nothing else."""

import hashlib
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import wfdb
from numpy.typing import NDArray
from scipy.ndimage import median_filter, uniform_filter1d
from scipy.signal import correlate, find_peaks, resample_poly

from tools.train.episodes.signals import RATE, Signal, filtered
from uqrs_host.cache import find_data
from uqrs_host.errors import UserError
from uqrs_host.files.annotations import Labels, read_labels

TRAINED_MITDB = "101 102 106 107 108 109 112 114 115 116 122 124 201 203 205 207 208 209 215 220 223 230".split()
# The noise stress records hold the other minutes of em's first channel.
EM_MINUTES = ((0, 5), (7, 9), (11, 13), (15, 17), (19, 21), (23, 25), (27, 29))
FOLDS = 3
VFDB_HELD_OUT = ("424", "430", "602")  # they hold all the asystole, which is left for testing
_SAME_PATIENT = {"r1242": "r1195", "r1858": "r1195"}
_IN_RUNS = ("tele", "cinc2014p", "cinc2014x")  # patients are not named, and may repeat in neighbouring records

Leads = NDArray[np.float32]  # (leads, samples) at RATE


@dataclass(frozen=True)
class Patient:
    leads: Leads
    labels: Labels
    loops: bool = False  # a short stretch of whole cycles, whose end leads into its start


def _is_allowed(database: str, name: str) -> bool:
    if database in ("mitdb", "nstdb"):
        return name in (*TRAINED_MITDB, "em", "ma", "bw")
    if database in ("svdb", "ludb", "bidmc", "vfdb"):
        return int(name) % 2 == 0 and not (database == "vfdb" and name in VFDB_HELD_OUT)
    return database in (*_IN_RUNS, "exercise")


def records(database: str) -> list[Path]:
    folder = find_data(database)
    found = [p.with_suffix("") for p in sorted(folder.glob("*.hea")) if _is_allowed(database, p.stem)] if folder else []
    if not found:
        raise UserError(f"training needs the database {database}; see docs/methods/training.md")
    return found


def folds(database: str) -> dict[Path, int]:
    """Each record's fold. A patient is in one fold only."""
    patients = {path: _SAME_PATIENT.get(path.name, path.name.split("_")[0]) for path in records(database)}
    names = list(dict.fromkeys(patients.values()))
    places = {path: names.index(name) for path, name in patients.items()}
    return {path: k * FOLDS // len(names) if database in _IN_RUNS else k % FOLDS for path, k in places.items()}


def checksum(database: str) -> str:
    files = (file for record in records(database) for file in sorted(record.parent.glob(f"{record.name}.*")))
    return hashlib.sha256(b"".join(file.read_bytes() for file in files)).hexdigest()


@dataclass(frozen=True)
class Share:
    """A share of the patients: all, all but one fold, or with `held_out` only that fold."""

    fold: int | None = None
    held_out: bool = False

    def records(self, database: str) -> list[Path]:
        return [path for path, fold in folds(database).items() if (fold == self.fold) == self.held_out]


def _leads(path: Path) -> tuple[Leads, float]:
    """Also the record's own rate."""
    record = wfdb.rdrecord(str(path), physical=False)
    leads = record.d_signal.T.astype(np.float32)
    leads -= np.median(leads, axis=1, keepdims=True)
    return resample_poly(leads, RATE, int(record.fs), axis=1, padtype="edge").astype(np.float32), record.fs


def _lost_spans(x: Signal, beats: NDArray[np.int64]) -> tuple[tuple[int, int], ...]:
    """Where the labels go on though the ECG is lost, so that no beat there is like its neighbours."""
    band, reach = filtered(filtered(x - x[0], 1, 3.0, "high"), 2, 20.0, "low"), RATE // 5

    def shapes(shift: int) -> Signal:
        around = band.take(beats[:, None] + np.arange(-reach, reach) + shift, mode="clip")
        return np.asarray(around / (np.linalg.norm(around, axis=1, keepdims=True) + 1e-3))

    own, shifted = shapes(0), [shapes(shift) for shift in range(-16, 17, 2)]
    likeness = np.max(
        [np.sum(own * np.roll(other, k, axis=0), axis=1) for other in shifted for k in (-1, 1, 2)], axis=0
    )
    lost = np.diff(np.r_[0, median_filter(likeness, 3) < 0.7, 0])
    edges = np.r_[0, beats, len(x)]
    return tuple(zip(edges[np.flatnonzero(lost > 0)] + reach, edges[np.flatnonzero(lost < 0) + 1] - reach, strict=True))


def _aligned(lead: Leads, beats: NDArray[np.int64]) -> Leads:
    """With its QRS at the labels. In some leads it lies 100 ms away, and a slowed excerpt would teach it as no beat."""
    band, lags = filtered(filtered(lead - lead[0], 1, 8.0, "high"), 1, 22.0, "low"), np.arange(-RATE // 7, RATE // 7)
    envelope = uniform_filter1d(np.abs(band), RATE // 12)
    lag = lags[np.median(envelope.take(beats[:, None] + lags, mode="clip"), axis=0).argmax()] if len(beats) else 0
    return lead if abs(lag) < RATE // 16 else lead.take(np.arange(len(lead)) + lag, mode="clip")


def patient(path: Path) -> Patient:
    leads, fs = _leads(path)
    labels = read_labels(path)
    beats = np.round(labels.beats * RATE / fs).astype(np.int64)
    leads = np.array([_aligned(lead, beats) for lead in leads])
    excluded = tuple(
        (int(first * RATE / fs), int(min(last * RATE / fs, leads.shape[1]))) for first, last in labels.excluded
    )
    if path.parent.name == "cinc2014x":
        excluded += _lost_spans(leads[0].astype(float), beats)
    return Patient(leads, Labels(beats, excluded))


def _looped(leads: Leads, beats: NDArray[np.int64]) -> Patient:
    start, stop = (int(a + 0.6 * (b - a)) for a, b in (beats[:2], beats[-2:]))
    part = leads[:, start:stop] - np.linspace(leads[:, start], leads[:, stop], stop - start, endpoint=False).T
    return Patient(part.astype(np.float32), Labels(beats[1:-1] - start), loops=True)


def without_artefacts(whole: Patient) -> Patient | None:
    """The longest run of beats that no excluded span breaks."""
    beats = whole.labels.beats[whole.labels.scored(whole.labels.beats)]
    run = max(np.split(beats, np.searchsorted(beats, [first for first, _ in whole.labels.excluded])), key=len)
    return _looped(whole.leads, run) if len(run) > 8 else None


def twelve_leads(share: Share) -> list[Patient]:
    """`ludb`, between its first and last labelled beats."""
    found = []
    for path in share.records("ludb"):
        leads, fs = _leads(path)
        marks = wfdb.rdann(str(path), "ii")
        beats = np.round(marks.sample[np.array(marks.symbol) == "N"] * RATE / fs).astype(np.int64)
        if len(beats) > 4:
            found.append(_looped(leads, beats))
    return found


def _rhythm_spans(share: Share, rhythms: tuple[str, ...]) -> list[Leads]:
    spans = []
    for path in share.records("vfdb"):
        (leads, fs), marks = _leads(path), wfdb.rdann(str(path), "atr")
        edges = np.r_[marks.sample * RATE // int(fs), leads.shape[1]]
        notes = [note.strip("(\0") for note in marks.aux_note]
        spans += [leads[:, edges[k] : edges[k + 1]] for k, note in enumerate(notes) if note in rhythms]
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


def tachycardias(share: Share) -> list[Patient]:
    """Five-second stretches of ventricular tachycardia in one lead of `vfdb`."""
    found = []
    for leads in _rhythm_spans(share, ("VT",)):
        for start in range(0, leads.shape[1] - 5 * RATE, 5 * RATE):
            for lead in leads[:, start : start + 5 * RATE]:
                if (beats := _periodic_beats(lead.astype(float))) is not None:
                    found.append(_looped(lead[None], beats))
    return found


def noises() -> dict[str, list[Signal]]:
    """Stretches of each kind of signal without beats, at RATE."""
    bw, em, ma = (_leads(path)[0].astype(float) for path in records("nstdb"))
    allowed = [em[0, 60 * RATE * start : 60 * RATE * stop] for start, stop in EM_MINUTES]
    return {"em0": allowed, "em1": [em[1]], "ma": list(ma), "bw": list(bw)}


def mimics() -> dict[str, list[Signal]]:
    """Rhythmic signals without a QRS: ventricular fibrillation, and the optical pulse."""
    spans = [lead.astype(float) for leads in _rhythm_spans(Share(), ("VF", "VFIB")) for lead in leads]
    pulses = [_leads(path)[0][1].astype(float) for path in records("bidmc")]
    return {"fibrillation": [span for span in spans if len(span) > 20 * RATE], "pulse": pulses}
