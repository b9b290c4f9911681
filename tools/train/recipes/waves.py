"""The two networks for QRS onset and offset. They learn from the cardiologists' marks in `ludb`."""

from array import array
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import torch
import wfdb
from numpy.random import Generator
from numpy.typing import NDArray
from scipy.signal import butter, lfilter, resample_poly
from torch.nn.functional import cross_entropy

import uqrs
from tools.support.databases import print_table
from tools.train.corpus import Share
from tools.train.recipes import Plan
from tools.train.stack import export
from tools.train.stack.classifier import Batch, Classifier, Inputs
from uqrs.beats import loop_waves, waves
from uqrs.offline.arrays import peaks_of
from uqrs.offline.marks import mark_shifts
from uqrs_host.scoring.beat_scores import WINDOW_S

USER = waves
FILE = Path(waves.__file__).with_name("waves_weights.py")
DATABASES = ("ludb",)

HIDDEN = (16, 8)
SCORED_LEADS = ("i", "ii", "v2")
ALTERED = 3  # copies of each lead
DRAWN = 4000  # synthetic complexes
STEPS, BATCH = 4000, 48
PEAK_RATE = 1e-2
DECAY = 0.05
WHOLE = (1 << 31) - 1  # a mask that leaves an index as it is

Floats = NDArray[np.float64]


@dataclass(frozen=True)
class Complex:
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


def _found(scored: bool, x: Floats, fs: float, labelled: Floats) -> Iterator[Complex]:
    counts = _counts(x)
    peaks = [r for r in peaks_of(counts, fs) if 0.35 * fs < r < len(x) - 0.35 * fs]
    places = np.array(peaks, dtype=int) * 256 + mark_shifts(counts, peaks, fs)
    for labels in labelled if peaks else ():
        mark = int(places[np.abs(places / 256 - labels[1]).argmin()])
        if abs(mark / 256 - labels[1]) <= WINDOW_S * fs:
            yield Complex(scored, fs, counts, mark, labels)


def recorded(share: Share, copies: int, rng: Generator) -> Iterator[Complex]:
    for path in share.records("ludb"):
        record = wfdb.rdrecord(str(path))
        for name, x in zip(record.sig_name, record.p_signal.T, strict=True):
            notes = wfdb.rdann(str(path), name)
            starts = [k for k in range(len(notes.symbol)) if notes.symbol[k : k + 3] == ["(", "N", ")"]]
            labelled = np.array([notes.sample[k : k + 3] for k in starts], dtype=float)
            yield from _found(name in SCORED_LEADS, x, record.fs, labelled)
            for _ in range(copies):
                y, ratio = _altered(x, record.fs, rng)
                fs = max(uqrs.MIN_RATE_HZ, record.fs * ratio * rng.uniform(0.85, 1.15))  # a wider or narrower QRS
                yield from _found(False, y, fs, labelled * ratio)


def drawn(n: int, rng: Generator) -> Iterator[Complex]:
    """Complexes of straight lines, as simulators make them."""
    for _ in range(n):
        fs, width = rng.choice([125, 250, 360, 500]), rng.uniform(0.04, 0.14)
        heights = [0, *[-rng.uniform(0.05, 0.3)] * rng.integers(2), 1, *[-rng.uniform(0.1, 0.9)] * rng.integers(2), 0]
        corners = 0.5 + np.r_[0, np.cumsum(rng.dirichlet(np.full(len(heights) - 1, 20)))] * width
        t = np.arange(fs) / fs
        x = np.interp(t, corners, heights) + rng.normal(0, 0.01 * rng.random() ** 3, fs)
        for centre, spread, most in ((corners[0] - 0.11, 0.02, 0.15), (corners[-1] + 0.2, 0.045, 0.5)):
            x += max(0, rng.uniform(-most / 2, most)) * np.exp(-0.5 * ((t - centre) / spread) ** 2)
        labels = corners[[0, heights.index(1), -1]] * fs
        yield Complex(False, float(fs), _counts(x), round(labels[1] * 256 + rng.uniform(-128, 128)), labels)


def _batches(states: Inputs, truth: Floats, points: range, rng: Generator) -> Iterator[Batch]:
    """Yield batches with an example for each grid point of each complex. `truth` is in grid points."""

    def loss_of(scores: torch.Tensor) -> torch.Tensor:
        return cross_entropy(scores.view(wanted.shape), wanted)

    places = np.array(points)
    taps = places[:, None] + np.array(waves.TAPS)
    while True:
        rows = rng.integers(len(states), size=BATCH)
        distances = places - np.clip(truth[rows, None], points[0], points[-1])
        wanted = torch.tensor(-0.5 * distances**2).float().softmax(1)
        yield states[rows[:, None, None], taps].reshape(-1, loop_waves.INPUTS), loss_of


def train(plan: Plan) -> export.Packed:
    rng = plan.rng()
    complexes = [*recorded(plan.share, round(ALTERED * plan.effort), rng), *drawn(plan.scaled(DRAWN), rng)]
    states = np.zeros((len(complexes), loop_waves.SIZE), np.int16)
    truth = np.zeros((len(complexes), 3))
    for k, one in enumerate(complexes):
        finder = waves.Waves(one.fs, WHOLE)
        finder.describe(one.counts, one.mark >> 8, one.mark & 255)
        states[k] = np.array(finder.state)
        truth[k] = (one.labels * 256 - one.mark) / finder.state[loop_waves.STEP] + loop_waves.MARK
    packed: export.Packed = ()
    for places, points in ((truth[:, 0], waves.ONSETS), (truth[:, 2], waves.OFFSETS)):
        network = Classifier((loop_waves.INPUTS, *HIDDEN, 1), waves.CELLS, PEAK_RATE, DECAY)
        network.fit(_batches(states, places, range(*points), rng), plan.scaled(STEPS))
        packed += network.packed()
    return packed


def report(trained: Mapping[int, export.Packed]) -> None:
    errors = []
    for fold, packed in trained.items():
        for one in recorded(Share(fold, held_out=True), 0, np.random.default_rng(fold)):
            if one.scored:
                at, fine = divmod(one.mark + 128, 256)
                onset, _, _, offset, r = waves.Waves(one.fs, WHOLE, packed).measure(one.counts, at, fine - 128)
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
