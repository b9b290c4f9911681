"""Hearts cut from the recordings, and altered in rate and shape."""

import numpy as np
from numpy.random import Generator
from numpy.typing import NDArray

from tools.train.corpus import Patient
from tools.train.episodes.hearts import GRID, ZERO, Shape
from tools.train.episodes.signals import RATE, Heart, Signal, log_uniform, qrs_size, stretched

GRAFT_BEFORE, GRAFT_LENGTH = int(0.12 * RATE), int(0.62 * RATE)


def _view(rng: Generator, patient: Patient) -> NDArray[np.float64]:
    """Weights that make one lead of the patient's."""
    if len(patient.leads) != 2:
        return np.asarray(np.eye(len(patient.leads))[rng.integers(len(patient.leads))])
    angle = rng.choice([0, np.pi / 2, rng.uniform(0, np.pi)], p=[0.5, 0.15, 0.35])
    return np.array([np.cos(angle), np.sin(angle)])


def _retimed_diastole(rng: Generator, x: Signal, beats: Signal) -> tuple[Signal, Signal]:
    """Change the rate but not the QRS: running, a slow heart, or pauses."""
    at = beats[(beats > 0) & (beats < len(x))]
    if len(at) < 3 or np.diff(at).min() < 0.3 * RATE:
        return x, beats
    faster = rng.random() < 0.5
    before: float | Signal = 0.06 * RATE
    after: float | Signal = 0.08 * RATE
    if not faster:
        before, after = (np.minimum(limit * RATE, share * np.diff(at)) for limit, share in ((0.28, 0.35), (0.5, 0.6)))
    knots = np.column_stack([at[:-1] + after, at[1:] - before]).ravel()
    spans = np.diff(knots, prepend=0)
    gaps = spans[1::2]
    if faster:
        gaps[:] = np.maximum(gaps * rng.uniform(0.35, 0.8), np.minimum(gaps, 0.16 * RATE))
    else:
        gaps += RATE * (rng.uniform(0, 1) + (rng.random(len(gaps)) < 0.08) * rng.uniform(0, 4, len(gaps)))
    times = np.cumsum(spans)
    where = np.interp(np.arange(int(times[-1])), np.r_[0, times], np.r_[0, knots])
    return np.interp(where, np.arange(len(x)), x), np.interp(at[:-1], np.r_[0, knots], np.r_[0, times])


def excerpt(rng: Generator, patient: Patient, seconds: float, fastest: float = 2.2) -> Heart:
    speed = log_uniform(rng, 0.8, 1.25) if rng.random() < 0.85 else log_uniform(rng, 1.25, fastest)
    whole = patient.leads.shape[1]
    n = int(seconds * RATE if patient.loops else min(seconds * RATE, whole / speed - 4))
    length = int(n * speed) + 2
    start = int(rng.integers(whole if patient.loops else whole - length))
    labels = patient.labels.beats
    if patient.loops:
        x = (_view(rng, patient) @ patient.leads).take(np.arange(start, start + length), mode="wrap")
        labels = (labels + whole * np.arange(length // whole + 3)[:, None]).ravel()
    else:
        x = _view(rng, patient) @ patient.leads[:, start : start + length]
    beats: Signal = (labels[(labels > start - RATE) & (labels < start + length + RATE)] - start) / speed
    unsure = [((a - start) / speed, (b - start) / speed) for a, b in patient.labels.excluded]
    unsure = [(a, b) for a, b in unsure if b > 0 and a < n]
    x = stretched(x, speed, n)
    if not unsure and seconds > 5 and not (patient.loops and len(patient.leads) == 1) and rng.random() < 0.15:
        x, beats = _retimed_diastole(rng, x, beats)
    return Heart((x - x[0]) / qrs_size(x, beats), beats, tuple(unsure))


def half_conducted(rng: Generator, heart: Heart) -> Heart:
    """With every other QRS and T wave taken out, and their P waves left."""
    x, dropped = heart.x.copy(), np.zeros(len(heart.beats), dtype=bool)
    for k in range(int(rng.integers(2)), len(heart.beats) - 1, 2):
        gap = heart.beats[k + 1] - heart.beats[k]
        start, stop = int(heart.beats[k] - 0.085 * RATE), int(heart.beats[k] + min(0.5 * RATE, 0.68 * gap))
        if gap > 0.6 * RATE and start > 0 and stop < len(x):
            x[start:stop], dropped[k] = np.linspace(x[start], x[stop], stop - start), True
    return Heart(x, heart.beats[~dropped], heart.unsure)


def from_contact(rng: Generator, patient: Patient) -> Heart:
    """The whole of a record of `tele`. Up to the last rail of its first artefact there is no beat to see."""
    speed, x = log_uniform(rng, 0.85, 1.2), patient.leads[0].astype(float)
    railed = _last_rail(patient)
    beats = patient.labels.beats[patient.labels.beats > railed]
    unsure = tuple((max(a, railed) / speed, b / speed) for a, b in patient.labels.excluded)
    return Heart(stretched(x, speed, int(len(x) / speed)) / qrs_size(x, beats), beats / speed, unsure)


def contact(patient: Patient) -> Heart | None:
    """The first artefact in a record of `tele`, if there is one."""
    x, spans = patient.leads[0].astype(float), patient.labels.excluded
    if not spans or spans[0][0] > RATE or not len(patient.labels.beats):
        return None
    return Heart(
        x[: spans[0][1]] / qrs_size(x, patient.labels.beats), np.zeros(0), ((_last_rail(patient), spans[0][1]),)
    )


def _last_rail(patient: Patient) -> int:
    spans = patient.labels.excluded
    if not spans or spans[0][0] > RATE:
        return 0
    x = patient.leads[0, : spans[0][1]]
    leaps = np.abs(x[8:] - x[:-8]) > 4 * qrs_size(patient.leads[0].astype(float), patient.labels.beats)
    return int(np.flatnonzero(leaps).max(initial=-RATE // 10) + RATE // 10)


def _tapered(x: Signal, start_s: float, stop_s: float, fade_s: float) -> Signal:
    first, last = ZERO + int(start_s * RATE), ZERO + int(stop_s * RATE)
    level = np.interp(np.arange(len(x)), [first, last], [x[first : first + 4].mean(), x[last - 4 : last].mean()])
    return np.asarray((x - level) * np.clip(np.minimum((GRID - start_s) / 0.015, (stop_s - GRID) / fade_s), 0, 1))


def real_shape(rng: Generator, patient: Patient) -> Shape | None:
    """One of the patient's unhurried beats, taken apart; None if the draw was no such beat."""
    beats = patient.labels.beats
    k = int(rng.integers(1, len(beats) - 1))
    inside = ZERO <= beats[k] < patient.leads.shape[1] - len(GRID)
    if not inside or min(np.diff(beats[k - 1 : k + 2])) < 0.68 * RATE:
        return None
    x = _view(rng, patient) @ patient.leads[:, beats[k] - ZERO :][:, : len(GRID)]
    complex_, p_wave = _tapered(x, -0.085, 0.47, 0.08), _tapered(x, -0.27, -0.085, 0.015)
    size = np.ptp(complex_[ZERO - 25 : ZERO + 25]) + 1e-6
    if np.ptp(p_wave) > 0.45 * size or np.ptp(complex_) > 1.6 * size:
        return None
    qrs = complex_ * np.clip((0.12 - GRID) / 0.04, 0, 1)
    return Shape(qrs / size, (complex_ - qrs) / size, p_wave / size)


def premature_beat(rng: Generator, patient: Patient) -> Signal | None:
    """The QRS and T of one of the patient's early beats, with its label at GRAFT_BEFORE and a size of 1."""
    beats = patient.labels.beats
    rr = np.diff(beats)
    early = beats[2:-2][(rr[1:-2] < 0.8 * rr[:-3]) & (rr[2:-1] > 0.7 * RATE)]
    if not len(early):
        return None
    speed, angle = log_uniform(rng, 0.75, 1.15), rng.uniform(0, 2 * np.pi)
    start = int(rng.choice(early) - GRAFT_BEFORE * speed)
    wave = np.array([np.cos(angle), np.sin(angle)]) @ patient.leads[:, start : start + 2 * GRAFT_LENGTH]
    wave = stretched(wave, speed, GRAFT_LENGTH)
    wave -= np.linspace(wave[0], wave[-1], len(wave))
    size = np.ptp(wave[: 2 * GRAFT_BEFORE]) + 1e-6
    return np.asarray(wave / size) if size > 0.6 * np.ptp(wave) else None


def grafted(rng: Generator, heart: Heart, wave: Signal) -> Heart:
    """With a few beats replaced by an early one from another heart: a shape that this heart has not shown."""
    x, beats = heart.x.copy(), heart.beats.copy()
    wave = wave * log_uniform(rng, 0.5, 4)
    for k in np.flatnonzero(rng.random(len(beats) - 1) < rng.choice([0.04, 0.15])):
        before, after = beats[k] - beats[k - 1], beats[k + 1] - beats[k]
        start, stop = int(beats[k] - 0.12 * RATE), int(beats[k] + min(0.5 * RATE, after - 0.15 * RATE))
        at = int(beats[k] - rng.uniform(0, 1) * min(0.5 * before, before - 0.33 * RATE)) - GRAFT_BEFORE
        if k and min(before, after) > 0.5 * RATE and at > 0 and beats[k] + GRAFT_LENGTH < len(x):
            x[start:stop] = np.linspace(x[start], x[stop], stop - start)
            x[at : at + GRAFT_LENGTH] += wave
            beats[k] = at + GRAFT_BEFORE
    return Heart(x, beats, heart.unsure)
