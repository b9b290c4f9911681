"""The default detector for long arrays: the firmware's own loops, driven by compiled code instead of Python."""

import functools
import hashlib
from array import array
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import Any

import numba
import numpy as np
from numpy.typing import NDArray

from uqrs.detectors import learned
from uqrs.detectors.learned import candidates, mains, repeats, run, shape, sharpest, templates, timing, verdict
from uqrs.interfaces import Block
from uqrs.kernels import loop_history, loop_network

INPUTS = sum(step.INPUTS for step in learned.STEPS)
# The columns of a judged candidate's row. The last three are 0 unless it is a beat; the network's inputs may follow.
CENTRE, ODDS, IS_BEAT, PEAK, QUALITY, LINK, COLUMNS = range(7)
_CLOSEST_HZ = 14  # candidates are more than 8 ticks apart


def _compiled(function: Callable[..., int]) -> Any:
    """numba sees no change in another file, so the loops' sources go into the name that it caches by."""
    sources = b"".join(Path(str(m.__file__)).read_bytes() for m in (*learned.STEPS, mains, loop_history, loop_network))
    function.__qualname__ += hashlib.sha256(sources).hexdigest()[:12]
    try:
        return numba.njit(cache=True)(function)
    except RuntimeError:  # nowhere to write the cache
        return numba.njit(function)


@_compiled
def _drive(block: Any, rows: Any, ring: Any, state: Any, network: Any, offsets: bytes, sizes: Any) -> int:
    """`learned.Detector.feed`, step for step. Returns the number of `rows` that it filled."""
    (hum, front, x, log), inputs, memories = state
    x_front, x_shape, x_timing, x_shapes, x_repeats, x_verdict = inputs
    times, shapes, kept, odds, wave, habit, slopes = memories
    room, age, reach, half, side, least_twins = sizes
    n, mask = 0, len(ring) - 1
    for start in range(0, len(block), room):
        stop = min(start + room, len(block))
        mains.remove(hum, stop, start, block, ring)
        height = candidates.scan(front, stop - start, 0, ring, log)
        while height:
            since = min(front[candidates.SINCE_BEAT], 1023)
            tick = front[candidates.TICK] - candidates.AHEAD
            elapsed = candidates.describe(front, x_front, height, ring)
            turn = shape.describe(wave, tick, 0, log, x_shape, offsets)
            timing.describe(times, x_timing, elapsed, since)
            templates.describe(shapes, x_shapes, elapsed, wave, tick, height, front[candidates.FORGET])
            front[candidates.FORGET] = 0
            repeats.describe(kept, x_repeats, turn, slopes, wave, height, elapsed)
            at = run(network[0], x)
            if abs(x[at]) < verdict.SURE - odds[verdict.HASTE]:
                at = run(network[1], x)
            centre = (front[candidates.LAPS] << candidates.LAP_BITS | front[candidates.COUNT]) - age
            for k in range(COLUMNS, rows.shape[1]):
                rows[n, k] = x[k - COLUMNS]
            trust = verdict.weigh(odds, x_verdict, at, x)
            timing.remember(times, odds[verdict.CHANCE], since, trust)
            rows[n, :COLUMNS] = 0
            rows[n, CENTRE], rows[n, ODDS] = centre, x[at]
            if trust:
                templates.remember(shapes, height, 0, wave, tick, turn, trust)
                candidates.accept(front, height, trust)
                first = centre - reach
                peak = first + sharpest(ring, mask, habit, first & mask, 2 * reach + 1, half, side)
                rows[n, IS_BEAT], rows[n, PEAK] = 1, max(0, peak)
                rows[n, QUALITY] = odds[verdict.QUALITY] * 100 + 128 >> 8
                rows[n, LINK] = odds[verdict.LINK] * 100 + 128 >> 8
            elif x_repeats[repeats.TWINS] >= least_twins and templates.set_aside(shapes, x_shapes):
                run(network[0], x)
                front[candidates.FORGET] = x[run(network[1], x)] > verdict.OVERTURNS
            n += 1
            height = candidates.scan(front, 0, 0, ring, log)
    return n


class Detector(learned.Detector):
    """Gives the same beats. Where `judged` is set to a list, each call adds its candidates' rows, with their inputs."""

    judged: list[NDArray[np.int64]] | None = None

    def feed(self, block: Block) -> Sequence[int]:
        if isinstance(block, np.ndarray) and block.dtype == np.int16 and block.ndim == 1:
            self._admit(block[:512])
        else:
            block = self._admit(block)
        if not len(block):
            return ()
        counts = np.ascontiguousarray(block, np.int16)
        width = COLUMNS if self.judged is None else COLUMNS + INPUTS
        rows = np.empty((int(len(counts) / self.fs * _CLOSEST_HZ) + 2, width), np.int64)
        groups = (self.mains, self.state, self.x, self.log), self.inputs, self.memories
        state = tuple(tuple(np.asarray(memoryview(part)) for part in group) for group in groups)
        sizes = self.room, self.age, *self.placing, self.least_twins
        rows = rows[
            : _drive(counts, rows, np.frombuffer(self.ring, np.int16), state, self.network, shape.OFFSETS, sizes)
        ]
        if self.judged is not None:
            self.judged.append(rows)
        peaks, qualities, links = rows[rows[:, IS_BEAT] > 0, PEAK:COLUMNS].T.tolist()
        if peaks:
            self.qualities, self.links, self._quality = qualities, links, qualities[-1]
        return peaks  # type: ignore[no-any-return]


def peaks(counts: NDArray[np.int16], fs: float) -> tuple[NDArray[np.int64], NDArray[np.int64]]:
    """The R peaks of a whole signal, and their qualities."""
    detector = Detector(fs)
    found, qualities = array("q"), array("q")
    for step in (functools.partial(detector.feed, counts), detector.flush):
        if beats := step():
            found.extend(beats)
            qualities.extend(detector.qualities)
    return np.array(found), np.array(qualities)
