"""Runs a detector over a recording, on any runtime."""

import bisect
import dataclasses
import functools
import itertools
import statistics
import sys
from collections import deque
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import numpy as np

import uqrs
from uqrs.kernels.cpython import compile_loops
from uqrs.offline.arrays import LONG_S
from uqrs.offline.conditioning import thinning_lag
from uqrs.offline.pieces import feed_pieces
from uqrs.own import LATEST_S
from uqrs.tracker import FINE, Beat, Tracker
from uqrs_host import progress
from uqrs_host.analysis import late, parameters, rates
from uqrs_host.errors import UserError
from uqrs_host.files.recording import Piece, Values
from uqrs_host.files.recordings import Recording
from uqrs_host.runtimes import Runtime

# A beat at the detector's own rate, and the number of samples it had been given by then, if known.
Reported = tuple[Beat, int | None]
Shown = list[rates.Reading] | None

_BESIDE_STALL_S = 0.015  # a mark that is nearer to interpolated samples may be misplaced
_LATE = 1.2  # times the median of the last intervals


@dataclass(frozen=True)
class Setup:
    detector: str | type | None = None
    runtime: Runtime = Runtime()
    block: int | None = None
    waves: bool = False
    labels: bool = False
    breathing: bool = False
    parameters: Mapping[str, Any] = field(default_factory=dict)

    def __post_init__(self) -> None:
        try:
            uqrs.check_name(self.detector)
        except ValueError as error:
            raise UserError(str(error)) from error
        if isinstance(self.detector, str) and self.detector.endswith(".py") and not Path(self.detector).is_file():
            raise UserError(f"there is no detector file {self.detector}")
        parameters.check(self.detector, self.parameters)

    @property
    def title(self) -> str:
        return parameters.title(parameters.name_of(self.detector), self.parameters)

    @property
    def settings(self) -> dict[str, Any]:
        """Those that give a board this detector."""
        return {"detector": self.detector, "parameters": dict(self.parameters) or None}

    def tracker(self, rate: float) -> Tracker:
        parameters.check(self.detector, self.parameters, rate)
        return Tracker(self.detector, rate, self.waves, self.labels, self.breathing, True, dict(self.parameters))


def _tracked(recording: Recording, tracker: Tracker, block: int, shown: Shown) -> Iterator[tuple[Beat, int, bool]]:
    """Each beat, the samples that had been fed by then, and whether a detector of one's own was late."""
    display = rates.Display(recording, tracker)

    def most() -> int:
        return block if shown is None else min(block - tracker.count % block, display.most())

    fed, detector = 0, tracker.detector
    for counts, beats in feed_pieces(tracker, _with_progress(recording), most):
        fed = tracker.count if len(counts) else fed
        for beat in beats:
            yield beat, fed, getattr(detector, "was_late", False)
        detector = tracker.detector  # the beats that a long gap brings are those of the one before it
        if shown is not None and (reading := display.follow(counts, beats)):
            shown.append(reading)


def _played_in_time(recording: Recording, setup: Setup, found: list[tuple[Beat, int, bool]]) -> Iterator[Reported]:
    """The same beats, now judged and labelled. Each keeps the time of its first report."""
    indices = [beat.index for beat, *_ in found]
    halfway = [(a + b) / 2 for a, b in itertools.pairwise(indices)]
    prompt = dataclasses.replace(setup, detector=late.prompt_detector(indices, recording.pieces()), parameters={})
    for beat, *_ in _tracked(recording, prompt.tracker(recording.detector_rate), sys.maxsize, None):
        yield beat, found[bisect.bisect(halfway, beat.index)][1]


def _in_process(recording: Recording, setup: Setup, shown: Shown) -> Iterator[Reported]:
    if recording.length > LONG_S * recording.fs:
        compile_loops()
    found: Iterable[tuple[Beat, int, bool]]
    found = _tracked(recording, setup.tracker(recording.detector_rate), setup.block or sys.maxsize, shown)
    if uqrs.check_name(setup.detector) not in uqrs.DETECTORS:
        found = list(found)
        if any(was_late for *_, was_late in found):
            yield from _played_in_time(recording, setup, found)
            return
    yield from ((beat, fed) for beat, fed, _ in found)


def _by_replay(recording: Recording, setup: Setup) -> Iterator[Reported]:
    from uqrs_host.board.client import Board

    rate, was_late = recording.detector_rate, False
    with Board(setup.runtime.start({"frontend": "replay", **setup.settings})) as board:
        for beat, fed in board.replay(_with_progress(recording), rate, None, setup.waves, setup.block, setup.labels):
            was_late = was_late or fed - beat.index > LATEST_S * rate
            yield beat, fed
    if was_late and uqrs.check_name(setup.detector) not in uqrs.DETECTORS:
        late.warn("a board cannot judge or label them; --runtime cpython does")


def in_own_rate(recording: Recording, beats: Iterable[Reported], rate: float) -> Iterator[Reported]:
    """Turn the indices, intervals and rates of a detector that was told `rate` into the file's own."""
    scale = recording.time_scale
    step = recording.fs / (rate * scale)
    lag = thinning_lag(recording.fs, recording.rate)

    def own(index: int) -> int:
        return recording.start + round(index * step + lag)

    for beat, fed in beats:
        if scale != 1:
            beat.rr_ms = beat.rr_ms and beat.rr_ms / scale
            beat.bpm = beat.bpm and beat.bpm * scale
        mark = round((beat.position * step + lag) * FINE) + FINE // 2
        beat.index, beat.fine = recording.start + mark // FINE, mark % FINE - FINE // 2
        beat.fs = recording.fs
        if beat.r_wave is not None:
            beat.r_wave = own(beat.r_wave)
        if beat.waves:
            beat.waves = tuple(None if at is None else own(at) for at in beat.waves)
        if beat.index < recording.start + recording.length:
            yield beat, None if fed is None else recording.start + round(fed * step)


def _with_progress(recording: Recording) -> Iterator[Piece]:
    total = recording.length * recording.rate / recording.fs
    return progress.tracked(recording.pieces(), "detecting", total, lambda p: p if isinstance(p, int) else len(p))


def _clear_of_stalls(beats: Iterable[Reported], stalls: Values, margin: float) -> Iterator[Reported]:
    """Take the intervals from a beat that a stall may have misplaced. `stalls` and `margin` count samples.

    That is one whose QRS the stall has cut, or one that comes late after a stall, which may have hidden the true QRS.
    """

    def is_stalled(first: float, last: float) -> bool:
        return bool(np.searchsorted(stalls[:, 0], last) > np.searchsorted(stalls[:, 1], first))

    recent_ms: deque[float] = deque(maxlen=5)
    before, was_doubtful = 0, False
    for beat, fed in beats:
        is_late = bool(beat.rr_ms and recent_ms and beat.rr_ms > _LATE * statistics.median(recent_ms))
        doubtful = is_stalled(before if is_late else beat.index - margin, beat.index + margin)
        recent_ms += [beat.rr_ms] if beat.rr_ms else []
        if doubtful or was_doubtful:
            beat.rr_ms = None
        before, was_doubtful = beat.index, doubtful
        yield beat, fed


def detect(recording: Recording, setup: Setup, shown: Shown = None) -> Iterator[Reported]:
    """The beats in order, with indices in the file's own rate. `shown` gets what the monitor shows each second."""
    beats, bridged = _on_runtime(recording, setup, shown), recording.signal.bridged
    margin = _BESIDE_STALL_S * recording.fs / recording.time_scale
    return _clear_of_stalls(beats, bridged.spans, margin) if bridged else beats


def _on_runtime(recording: Recording, setup: Setup, shown: Shown) -> Iterator[Reported]:
    rate = recording.detector_rate
    if setup.runtime.name == "cpython":
        return in_own_rate(recording, _in_process(recording, setup, shown), rate)
    parameters.check(setup.detector, setup.parameters, rate)
    if shown is not None:  # a board's status lines hold too little
        shown += rates.readings(recording, setup.detector, False, setup.parameters)
    if not setup.runtime.emulated:
        return in_own_rate(recording, _by_replay(recording, setup), rate)
    from uqrs_host.runtimes import pico_adc

    slowed = dataclasses.replace(
        recording, rate=rate, time_scale=1.0, pieces=functools.partial(_with_progress, recording)
    )
    beats = pico_adc.detect(slowed, setup.runtime, setup.settings | {"waves": setup.waves, "labels": setup.labels})
    return in_own_rate(recording, ((beat, None) for beat in beats), pico_adc.BOARD_HZ)
