"""Turns episodes into the default detector's inputs and targets, frame by frame."""

from collections.abc import Iterator
from dataclasses import dataclass

import numba
import numpy as np
from numpy.random import Generator
from numpy.typing import NDArray

from tools.train.episodes.front_end import Episode
from tools.train.recipes import truth
from uqrs.detectors import learned
from uqrs.detectors.learned import scan
from uqrs.detectors.learned.network import frames
from uqrs.kernels.counts import ring_size

STRETCH = 96  # frames, over which gradients flow
FRAME_S = frames.FRAME_TICKS / frames.TICK_HZ
# A beat within the first of these times from a frame's judged moment must be found there, and one beyond the last
# must not. Between them the verdict hardly matters, and the middle one parts yes from no.
_MUST_S, _MAY_S, _MUST_NOT_S = 0.04, 0.066, 0.11
_BETWEEN_WEIGHT = 0.1
_MISS_COST = 1.4  # against a false beat. Episodes hold more artefacts than real life, which would make it too wary.
_HEAVIEST = 9  # of an episode's weight, whose root is used

# The columns of a frame's targets.
IS_BEAT, BEAT_WEIGHT, SURE_WEIGHT, OFFSET, WINDOW, LABEL, TARGETS = range(7)


@dataclass(frozen=True)
class Stretches:
    """Each array has a row for each stretch of frames. Those of one episode follow each other."""

    inputs: NDArray[np.int16]
    targets: NDArray[np.float32]
    starts: NDArray[np.bool_]  # whether it is its episode's first


@numba.njit()
def _fill(rows: NDArray[np.int16], state: NDArray[np.int32], ring: NDArray[np.int16], cells: NDArray[np.int32]) -> int:
    count = 0
    while frames.resample(state, ring):
        frames.describe(state, cells)
        frames.outline(state, cells)
        for k in range(frames.INPUTS):
            rows[count, k] = cells[k]
        count += 1
    return count


def inputs(counts: NDArray[np.int16], fs: float) -> tuple[NDArray[np.int16], NDArray[np.float64]]:
    """Return each frame's inputs as the firmware makes them, and the judged moments in seconds.

    The last value is held until the end has been judged.
    """
    held, mains = scan.held_samples(fs), np.zeros(learned.mains.SIZE, np.int32)
    ring = np.full(ring_size(len(counts) + held + fs), counts[0], np.int16)
    learned.mains.prime(mains, int(counts[0]), len(ring) - 1, round(fs))
    learned.mains.remove(mains, len(counts), 0, counts, ring)
    ring[len(counts) : len(counts) + held] = ring[len(counts) - 1]
    state = np.array(scan.new_framing(fs, len(ring)), np.int32)
    state[frames.ORIGIN], state[frames.WAITING] = counts[0], len(counts) + held
    tick_s = frames.TICK_WEIGHT / state[frames.SAMPLE_WEIGHT] / fs
    rows = np.zeros((int((len(counts) + held) / fs / tick_s) // frames.FRAME_TICKS + 1, frames.INPUTS), np.int16)
    count = _fill(rows, state, ring, np.zeros(frames.INPUTS, np.int32))
    return rows[:count], ((np.arange(count) + 1) * frames.FRAME_TICKS - frames.LAG_TICKS) * tick_s - 0.5 / fs


def _targets(episode: Episode, t: NDArray[np.float64]) -> NDArray[np.float32]:
    label, offset, window = truth.nearest_beats(episode, t)
    distance, weight = np.abs(offset), min(episode.weight, _HEAVIEST) ** 0.5 * truth.is_sure(episode, t)
    is_beat, between = distance < _MAY_S, (distance > _MUST_S) & (distance < _MUST_NOT_S)
    beat_weight = weight * np.where(between, _BETWEEN_WEIGHT, 1) * np.where(is_beat, _MISS_COST, 1)
    return np.column_stack([is_beat, beat_weight, weight, offset / FRAME_S, window / FRAME_S, label]).astype(np.float32)


def stretches(episodes: Iterator[Episode], count: int) -> Stretches:
    """Return so many stretches of these episodes. An episode's last one is filled up with frames of no weight."""
    made = Stretches(
        np.zeros((count, STRETCH, frames.INPUTS), np.int16),
        np.zeros((count, STRETCH, TARGETS), np.float32),
        np.zeros(count, bool),
    )
    at = 0
    while at < count:
        episode = next(episodes)
        rows, t = inputs(episode.counts, episode.fs)
        length = min(len(t), (count - at) * STRETCH)
        made.inputs[at:].reshape(-1, frames.INPUTS)[:length] = rows[:length]
        made.targets[at:].reshape(-1, TARGETS)[:length] = _targets(episode, t)[:length]
        made.starts[at] = True
        at += -(-length // STRETCH)
    return made


def batches(given: Stretches, lanes: int, rng: Generator) -> Iterator[Stretches]:
    """Yield each stretch once. The episodes are shuffled and dealt to `lanes`, and each batch goes on in every lane."""
    episodes = np.split(np.arange(len(given.starts)), np.flatnonzero(given.starts)[1:])
    order = np.concatenate([episodes[k] for k in rng.permutation(len(episodes))]).reshape(lanes, -1)
    for step, rows in enumerate(order.T):
        yield Stretches(given.inputs[rows], given.targets[rows], given.starts[rows] | (step == 0))
