"""Trains the networks for QRS onset and offset on LUDB, and prints their errors, cross-validated by patient.

python -m tools train waves [--write] [--seed 1]
"""

import argparse
from array import array
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import wfdb
from numpy.random import Generator
from numpy.typing import NDArray
from scipy.signal import butter, lfilter, resample_poly

import uqrs
from tools.support.databases import print_table
from tools.train.labelling.fitting import Adam, Matrix, softmax, source_code
from uqrs.beats import waves
from uqrs.kernels.cpython import compile_loops
from uqrs.kernels.viper import load
from uqrs.offline.marks import mark_shifts
from uqrs_host.cache import find_data
from uqrs_host.scoring.beat_scores import WINDOW_S

LOOPS = load("uqrs.beats.loop_waves")
WEIGHTS = Path(waves.__file__).with_name("waves_weights.py")
SCORED_LEADS = ("i", "ii", "v2")
FOLDS = 5
ALTERED = 3  # copies of each lead
DRAWN = 4000  # synthetic complexes
STEPS, BATCH = 4000, 48
WHOLE = (1 << 31) - 1  # a mask that leaves an index as it is

Floats = NDArray[np.float64]


@dataclass(frozen=True)
class Complex:
    patient: int  # -1 for a drawn one
    scored: bool
    fs: float
    counts: "array[int]"
    mark: int  # in 256ths of a sample
    labels: Floats  # onset, peak and offset, in samples


def _counts(x: Floats) -> "array[int]":
    return array("h", np.round(x * 1500 / np.ptp(x)).astype(np.int16).tobytes())


def _altered(x: Floats, fs: int, rng: Generator) -> tuple[Floats, float]:
    """At another rate, through a wearable's filter or not, in noise and hum. Also the ratio of the rates."""
    if rng.random() < 0.3:
        x = np.roll(lfilter(*butter(2, 40, fs=fs), x - x[0]), -round(0.0056 * fs))  # less the filter's delay
    rate = int(rng.choice([125, 250, 360, 500]))
    x = resample_poly(x, rate, fs, padtype="line") * rng.choice([-1, 1])
    hum = np.sin(2 * np.pi * rng.choice([50, 60]) * np.arange(len(x)) / rate) * (rng.random() < 0.2)
    return x + np.ptp(x) * 0.02 * (rng.normal(0, rng.random() ** 3, len(x)) + hum * rng.random()), rate / fs


def _found(patient: int, scored: bool, x: Floats, fs: float, labelled: Floats) -> Iterator[Complex]:
    counts = _counts(x)
    peaks = [r for r in uqrs.detector(None, fs).feed(counts) if 0.35 * fs < r < len(x) - 0.35 * fs]
    places = np.array(peaks, dtype=int) * 256 + mark_shifts(counts, peaks, fs)
    for labels in labelled if peaks else ():
        mark = int(places[np.abs(places / 256 - labels[1]).argmin()])
        if abs(mark / 256 - labels[1]) <= WINDOW_S * fs:
            yield Complex(patient, scored, fs, counts, mark, labels)


def recorded(rng: Generator) -> Iterator[Complex]:
    folder = find_data("ludb")
    if folder is None:
        raise SystemExit("this needs PhysioNet's LUDB in a folder `ludb` under UQRS_DATA")
    for patient, header in enumerate(h for h in sorted(folder.glob("*.hea")) if int(h.stem) % 2 == 0):
        record = wfdb.rdrecord(str(header.with_suffix("")))
        for name, x in zip(record.sig_name, record.p_signal.T, strict=True):
            notes = wfdb.rdann(str(header.with_suffix("")), name)
            starts = [k for k in range(len(notes.symbol)) if notes.symbol[k : k + 3] == ["(", "N", ")"]]
            labelled = np.array([notes.sample[k : k + 3] for k in starts], dtype=float)
            yield from _found(patient, name in SCORED_LEADS, x, record.fs, labelled)
            for _ in range(ALTERED):
                y, ratio = _altered(x, record.fs, rng)
                fs = max(uqrs.MIN_RATE_HZ, record.fs * ratio * rng.uniform(0.85, 1.15))  # a wider or narrower QRS
                yield from _found(patient, False, y, fs, labelled * ratio)


def drawn(rng: Generator) -> Iterator[Complex]:
    """Complexes of straight lines, as simulators make them."""
    for _ in range(DRAWN):
        fs, width = rng.choice([125, 250, 360, 500]), rng.uniform(0.04, 0.14)
        heights = [0, *[-rng.uniform(0.05, 0.3)] * rng.integers(2), 1, *[-rng.uniform(0.1, 0.9)] * rng.integers(2), 0]
        corners = 0.5 + np.r_[0, np.cumsum(rng.dirichlet(np.full(len(heights) - 1, 20)))] * width
        t = np.arange(fs) / fs
        x = np.interp(t, corners, heights) + rng.normal(0, 0.01 * rng.random() ** 3, fs)
        for centre, spread, most in ((corners[0] - 0.11, 0.02, 0.15), (corners[-1] + 0.2, 0.045, 0.5)):
            x += max(0, rng.uniform(-most / 2, most)) * np.exp(-0.5 * ((t - centre) / spread) ** 2)
        labels = corners[[0, heights.index(1), -1]] * fs
        yield Complex(-1, False, float(fs), _counts(x), round(labels[1] * 256 + rng.uniform(-128, 128)), labels)


def fitted(states: NDArray[np.int16], truth: Floats, rows: NDArray[np.int64], points: range, rng: Generator) -> bytes:
    """A network as `loop_waves.locate` takes it. `truth` is in grid points."""
    places = np.array(points)
    taps = places[:, None] + np.array(waves.TAPS)
    hidden: Matrix = rng.normal(0, 0.2, (LOOPS.INPUTS, LOOPS.HIDDEN)).astype(np.float32)
    bias, out = np.zeros(LOOPS.HIDDEN, np.float32), rng.normal(0, 0.1, LOOPS.HIDDEN).astype(np.float32)
    adam = Adam([hidden, bias, out], 0.03, 0.02, STEPS)
    for batch in rng.choice(rows, (STEPS, BATCH)):
        x = states[batch][:, taps].reshape(-1, LOOPS.INPUTS) * np.float32(1 / 128)
        units = np.maximum(x @ hidden + bias, 0)
        wanted = softmax(
            -0.5 * (places - np.clip(truth[batch], places[0], places[-1])[:, None]).astype(np.float32) ** 2
        )
        error = (softmax((units @ out).reshape(BATCH, -1)) - wanted).ravel() / np.float32(BATCH)
        at_units = np.outer(error, out) * (units > 0)
        adam.step([x.T @ at_units, at_units.sum(axis=0), error @ units])
        for values, limit in ((hidden, 127 / 32), (bias, 127 / 32), (out, 127 / 64 * np.log(2))):
            np.clip(values, -limit, limit, out=values)
    return (np.round(np.c_[hidden.T * 32, bias * 32, out * 64 / np.log(2)]) + 128).astype(np.uint8).tobytes()


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("--write", action="store_true", help=f"train on all patients too, and write {WEIGHTS.name}")
    parser.add_argument("--seed", type=int, default=1)
    args = parser.parse_args()
    compile_loops()
    rng = np.random.default_rng(args.seed)
    complexes = [*recorded(rng), *drawn(rng)]
    states = np.zeros((len(complexes), LOOPS.SIZE), np.int16)
    truth = np.zeros((len(complexes), 3))
    for k, one in enumerate(complexes):
        finder = waves.Waves(one.fs, WHOLE)
        finder.describe(one.counts, one.mark >> 8, one.mark & 255)
        states[k] = np.array(finder.state)
        truth[k] = (one.labels * 256 - one.mark) / finder.state[LOOPS.STEP] + LOOPS.MARK
    patients = np.array([one.patient for one in complexes])

    def trained(kept: NDArray[np.bool_]) -> tuple[bytes, bytes]:
        rows = np.flatnonzero(kept | (patients < 0))
        onset = fitted(states, truth[:, 0], rows, range(*waves.ONSETS), rng)
        return onset, fitted(states, truth[:, 2], rows, range(*waves.OFFSETS), rng)

    errors = []
    for fold in range(FOLDS):
        networks = trained(patients % FOLDS != fold)
        for one in complexes:
            if one.scored and one.patient % FOLDS == fold:
                at, fine = divmod(one.mark + 128, 256)
                onset, _, _, offset, r = waves.Waves(one.fs, WHOLE, *networks).measure(one.counts, at, fine - 128)
                found = np.array([onset, np.nan if r is None else r, offset, 0]) + at
                errors.append((found - one.labels[[0, 1, 2, 1]]) * 1000 / one.fs)
    columns = zip(("onset", "R wave", "offset", "mark, against the R wave"), np.array(errors).T, strict=True)
    print_table(
        ["Point", "Beats", "Mean, ms", "SD, ms", "Within 10 ms, %"],
        (
            [name, np.isfinite(e).sum(), np.nanmean(e), np.nanstd(e), 100 * np.mean(np.abs(e) <= 10)]
            for name, e in columns
        ),
    )
    if args.write:
        title = f"Generated by `python -m tools train waves --write --seed {args.seed}`; see `loop_waves.locate`."
        onset_net, offset_net = trained(patients >= 0)
        WEIGHTS.write_text(source_code(title, ONSET=onset_net, OFFSET=offset_net))


if __name__ == "__main__":
    main()
