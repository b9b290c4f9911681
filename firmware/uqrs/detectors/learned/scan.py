"""Runs the network over the samples that wait, and turns its verdicts into R peaks."""

from array import array
from collections import namedtuple
from math import tanh

from uqrs.detectors.learned import network
from uqrs.detectors.learned.network import frames, steps
from uqrs.imports import load
from uqrs.kernels.counts import ints
from uqrs.kernels.viper import const, driver

history = load("uqrs.kernels.loop_history")

REFRACTORY_TICKS = const(21)  # 175 ms
FARTHEST_TICKS = const(12)  # from the judged moment to its beat
_LONGEST_TICKS = const(1 << 20)  # the time since a beat stops counting here

# The R peak is sought around the network's estimate. In a wide QRS that lies late, well after the sharpest wave.
_BEFORE_MS = const(110)
_AFTER_MS = const(70)
_SMOOTHING_MS = const(17)  # the span that is averaged in that search
_FLANK_MS = const(33)  # from a peak to the samples against which it must stand out
_CORNER_MS = const(4)

# The array `beats`: the settings of the search in samples, and then what `scan` found.
_BEFORE = const(0)
_SPAN = const(1)
_SMOOTHING = const(2)
_FLANK = const(3)
SINCE_BEAT = const(4)  # ticks from the last beat to the judged moment
FOUND = const(5)  # for each beat: the samples from it to the end of the ring, its trust, and its quality
_EACH_BEAT = const(3)

State = namedtuple("State", ("weights", "tanh", "cells", "frames", "memory", "ring", "habit", "beats"))


def kept_samples(fs: float) -> int:
    """Return how many samples before the newest the search for a peak may read."""
    estimate_ms: int = 1000 * (frames.LAG_TICKS + FARTHEST_TICKS) // frames.TICK_HZ
    return round(fs * (estimate_ms + _BEFORE_MS + _SMOOTHING_MS // 2 + _FLANK_MS) / 1000) + 5


def held_samples(fs: float) -> int:
    """Return how many samples must follow the end of a signal for all of it to be judged."""
    samples: int = round(fs * (frames.LAG_TICKS + frames.FRAME_TICKS) / frames.TICK_HZ)
    return samples


def new_framing(fs: float, ring_size: int) -> "array[int]":
    """Return the state of `loop_frames` for a ring of this size. `begin` must follow."""
    framing = ints(frames.SIZE)
    framing[frames.SAMPLE_WEIGHT] = round(frames.TICK_WEIGHT * frames.TICK_HZ / fs)
    framing[frames.CORNER_SAMPLES] = max(1, round(fs * _CORNER_MS / 1000))
    framing[frames.MASK] = ring_size - 1
    return framing


def begin(framing: "array[int]", ring: "array[int]", first: int) -> None:
    """Take the signal to have rested at its first value for ever."""
    framing[frames.ORIGIN] = first
    ring[0], filled = first, 1
    while filled < len(ring):
        memoryview(ring)[filled : 2 * filled] = memoryview(ring)[:filled]
        filled *= 2


def new_state(weights: "tuple[bytes, ...]", fs: float, ring: "array[int]") -> State:
    beats = ints(FOUND + _EACH_BEAT * (2 + int(len(ring) / fs * frames.TICK_HZ) // REFRACTORY_TICKS))
    beats[_BEFORE] = round(fs * _BEFORE_MS / 1000)
    beats[_SPAN] = beats[_BEFORE] + 1 + round(fs * _AFTER_MS / 1000)
    beats[_SMOOTHING] = int(fs * _SMOOTHING_MS / 2000)
    beats[_FLANK] = round(fs * _FLANK_MS / 1000)
    beats[SINCE_BEAT] = REFRACTORY_TICKS
    table = array("h", [round(512 * tanh(k / 64)) for k in range(steps.TANH_STEPS)])
    cells, memory = ints(network.CELLS), ints(network.memory.SIZE)
    return State(weights, table, cells, new_framing(fs, len(ring)), memory, ring, ints(history.HABIT), beats)


@driver
def samples_back(s: State, ticks: int) -> int:
    """Return how many samples ago it was `ticks` after the judged moment."""
    weight = (frames.LAG_TICKS - ticks) * frames.TICK_WEIGHT + s.frames[frames.PHASE]
    return int(weight // s.frames[frames.SAMPLE_WEIGHT])


@driver
def _report(s: State, end: int) -> int:
    """Put the verdict's beat into `beats` at `end`, unless it is too soon after the last. Return the new end."""
    beats, cells = s.beats, s.cells
    ticks = max(-FARTHEST_TICKS, min(FARTHEST_TICKS, cells[network.OFFSET] * frames.FRAME_TICKS + 256 >> 9))
    if beats[SINCE_BEAT] + ticks < REFRACTORY_TICKS:
        return end
    network.vouch(cells, s.weights, s.tanh, beats[SINCE_BEAT] + ticks)
    beats[SINCE_BEAT] = -ticks
    back, mask = samples_back(s, ticks) + beats[_BEFORE], len(s.ring) - 1
    first = (s.frames[frames.AT] - back) & mask
    back -= history.sharpest(s.ring, mask, s.habit, first, beats[_SPAN], beats[_SMOOTHING], beats[_FLANK])
    beats[end] = back + s.frames[frames.WAITING]
    beats[end + 1] = cells[network.TRUST] * 100 + 512 >> 10
    beats[end + 2] = cells[network.QUALITY] * 100 + 512 >> 10
    return end + _EACH_BEAT


@driver
def scan(s: State, samples: int) -> int:
    """Take so many new samples from the ring. Return where the beats that they brought end in `beats`."""
    framing, cells, end = s.frames, s.cells, FOUND
    framing[frames.WAITING] = samples
    while frames.resample(framing, s.ring):
        frames.describe(framing, cells)
        frames.outline(framing, cells)
        network.convolve(cells, s.weights)
        network.judge(cells, s.weights, s.memory, s.tanh)
        if s.beats[SINCE_BEAT] < _LONGEST_TICKS:
            s.beats[SINCE_BEAT] += frames.FRAME_TICKS
        if cells[network.BEAT] > 0:
            end = _report(s, end)
    return end
