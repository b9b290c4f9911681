"""The training patients, each as its own two leads and as altered ones, with the beats that a detector finds there."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cache
from pathlib import Path

import numpy as np
import wfdb
from numpy.random import Generator
from numpy.typing import NDArray
from scipy.ndimage import uniform_filter1d
from scipy.signal import butter, lfilter, resample_poly

from uqrs.offline.arrays import peaks_of
from uqrs.offline.marks import mark_shifts
from uqrs.tracker import FINE
from uqrs_host.cache import find_data
from uqrs_host.files.annotations import BEAT_SYMBOLS, beat_class, read_annotations, read_labels
from uqrs_host.scoring.beat_scores import WINDOW_S, match

N, S, V, Q = range(4)  # Q is a false beat, or one that is drowned in noise
UNUSED = -1  # a fusion or unknown beat, or flutter
_CLASSES = {"N": N, "S": S, "V": V, "Q": UNUSED}
_EDGE_S = 0.6
_DROWNED = 0.3  # the noise's mean size over the QRS's peak, both from 3 to 25 Hz

Floats = NDArray[np.float64]
Ints = NDArray[np.int64]


@dataclass(frozen=True)
class Lead:
    patient: str  # such as svdb/800
    variant: int  # 0 and 1 are the record's own channels
    fs: float
    counts: NDArray[np.int16]
    marks: Ints  # in 256ths of a sample
    intervals_ms: Ints  # before each beat, or 0; in altered leads they need not agree with the marks
    starts: NDArray[np.bool_]  # the beats at which the classifier starts anew
    classes: Ints


@cache
def _noise(name: str) -> Floats:
    """The second channel, of which the noise stress test's first channels hold nothing."""
    x: Floats = wfdb.rdrecord(str(Path(str(find_data("nstdb"))) / name)).p_signal[:, 1]
    return np.asarray((x - x.mean()) / x.std())


def _altered(leads: Floats, fs: float, rng: Generator) -> tuple[Floats, NDArray[np.bool_]]:
    """Another electrical axis, as a wearable's filters pass it, in bursts of noise. Also where that drowns a beat."""
    angle = rng.uniform(0, 2 * np.pi)
    x = leads @ np.array([np.cos(angle), np.sin(angle)])
    noise = np.zeros(len(x))
    if rng.random() < 0.7:
        loud = np.repeat(rng.random(len(x) // 2000 + 1) ** 4, 2000)[: len(x)] * rng.choice([1, 1, 4])
        for name, level in (("ma", 0.15), ("em", 0.2), ("bw", 0.3)):
            source = np.interp(np.arange(len(x)) * 360 / fs, np.arange(len(_noise(name))), _noise(name))
            noise += np.roll(source, rng.integers(len(x))) * level * rng.random() * loud
    if rng.random() < 0.15:
        x = x + rng.uniform(0, 0.15) * np.sin(2 * np.pi * rng.choice([50, 60]) * np.arange(len(x)) / fs)
    band = butter(1, (3, 25), "band", fs=fs)
    height = np.quantile(np.abs(lfilter(*band, x)), 0.985)
    drowned = uniform_filter1d(np.abs(lfilter(*band, noise)), round(0.5 * fs)) > _DROWNED * height
    x = x + noise
    if rng.random() < 0.5:
        x = lfilter(*butter(2, rng.choice([0.5, 0.5, 1.0, 3.0]), "high", fs=fs), x)
        x = lfilter(*butter(2, rng.uniform(25, 45), fs=fs), x)
    if rng.random() < 0.15:  # clipped
        x = np.minimum(x, np.quantile(x, 0.985))
    return x, drowned


def _retimed(intervals: Floats, classes: Ints, rng: Generator) -> Floats:
    """Sinus arrhythmia, which these mostly old patients lack, or early beats that only their timing gives away."""
    draw = rng.random()
    steps = np.abs(np.diff(np.log(intervals + 1), prepend=0))
    if np.median(steps) > 0.06:
        return intervals
    if draw < 0.35:
        stretch = np.arange(len(intervals)) // 150  # each has a manner of breathing of its own
        beats_a_breath, depth, skew, slower = (
            rng.uniform(low, high, stretch[-1] + 1)[stretch]
            for low, high in ((np.log(2.8), np.log(12)), (0.03, 0.3), (-0.4, 0.4), (1, 1.4))
        )
        phase = np.cumsum(2 * np.pi / np.exp(beats_a_breath) * rng.normal(1, 0.12, len(intervals)))
        return np.asarray(intervals * slower * (1 + depth * np.sin(phase + skew * np.sin(phase + rng.uniform(0, 6)))))
    if draw < 0.5:
        intervals = intervals.copy()
        for k in range(10, len(intervals) - 3, int(rng.integers(25, 80))):
            if (classes[k - 2 : k + 3] == N).all() and steps[k - 2 : k + 3].max() < 0.08:
                early = rng.uniform(0.22, 0.45)
                intervals[k : k + 2] *= 1 - early, 1 + early * rng.random()
                classes[k] = S
    return intervals


def leads(record: Path, variants: int, seed: int) -> Iterator[Lead]:
    source = wfdb.rdrecord(str(record))
    symbols = read_annotations(record).symbol
    # A paced beat counts as N: it is the patient's usual beat, and no ectopic one.
    truth = np.array([N if s == "/" else _CLASSES[beat_class(s)] for s in symbols if s in BEAT_SYMBOLS])
    labels = read_labels(record)
    both = np.nan_to_num(source.p_signal - np.nanmedian(source.p_signal, axis=0))
    near = np.clip(
        labels.beats[:, None] + np.arange(-round(0.08 * source.fs), round(0.08 * source.fs)), 0, len(both) - 1
    )
    both /= np.median(np.ptp(both[near], axis=1), axis=0)
    for variant in range(variants):
        rng = np.random.default_rng([seed, int(record.name), variant])
        x, fs, ratio = both[:, variant % 2], source.fs, 1.0
        drowned = np.zeros(len(x), dtype=bool)
        if variant > 1:
            x, drowned = _altered(both, fs, rng)
            if fs < 200:
                x, ratio = resample_poly(x, 2, 1), 2.0
            fs *= ratio * rng.uniform(0.87, 1.15)  # a slower or faster heart, with wider or narrower waves
        counts = np.clip(np.round(x * 500), -32768, 32767).astype(np.int16)
        peaks = np.array(peaks_of(counts, fs), dtype=int)
        peaks = peaks[(peaks > _EDGE_S * fs) & (peaks < len(counts) - _EDGE_S * fs)]
        if len(peaks) < len(truth) / 2:
            continue
        places = peaks * FINE + mark_shifts(counts, peaks.tolist(), fs)
        found = np.round(places / FINE / ratio).astype(np.int64)
        i, j = match(labels.beats, found, int(WINDOW_S * source.fs))
        classes = np.full(len(peaks), Q)
        classes[j] = truth[i]
        classes[drowned[found]] = Q
        classes[~labels.scored(found)] = UNUSED
        intervals = np.diff(places, prepend=places[0]) * 1000 / FINE / fs
        if variant > 1:
            intervals = _retimed(intervals, classes, rng)
        intervals = np.clip(intervals, 150, 3000)
        # Altered leads begin anew now and then, as short recordings do, and have gaps.
        starts = rng.random(len(peaks)) < (variant > 1) / 400
        starts[0] = True
        intervals[starts | (rng.random(len(peaks)) < (variant > 1) / 200)] = 0
        name = f"{record.parent.name}/{record.name}"
        yield Lead(name, variant, fs, counts, places, np.round(intervals).astype(np.int64), starts, classes)
