"""Runs a detector over a recording, on any runtime."""

import dataclasses
import functools
import sys
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from pathlib import Path

import uqrs
from uqrs.kernels.cpython import compile_loops
from uqrs.offline.arrays import LONG_S
from uqrs.offline.conditioning import thinning_lag
from uqrs.offline.pieces import feed_pieces
from uqrs.tracker import FINE, Beat, Tracker
from uqrs_host import progress
from uqrs_host.errors import UserError
from uqrs_host.files.recording import Piece
from uqrs_host.files.recordings import Recording
from uqrs_host.runtimes import Runtime

# A beat at the detector's own rate, and the number of samples it had been given by then, if known.
Reported = tuple[Beat, int | None]


@dataclass(frozen=True)
class Setup:
    detector: str | None = None
    runtime: Runtime = Runtime()
    block: int | None = None
    waves: bool = False
    labels: bool = False
    breathing: bool = False

    def __post_init__(self) -> None:
        try:
            uqrs.check_name(self.detector)
        except ValueError as error:
            raise UserError(str(error)) from error
        if self.detector and self.detector.endswith(".py") and not Path(self.detector).is_file():
            raise UserError(f"there is no detector file {self.detector}")


def _in_process(recording: Recording, setup: Setup) -> Iterator[Reported]:
    if recording.length > LONG_S * recording.fs:
        compile_loops()
    tracker = Tracker(setup.detector, recording.rate, setup.waves, setup.labels, setup.breathing)
    fed = 0
    for counts, beats in feed_pieces(tracker, recording.pieces(), lambda: setup.block or sys.maxsize):
        fed = tracker.count if len(counts) else fed
        for beat in beats:
            yield beat, fed


def _by_replay(recording: Recording, setup: Setup) -> Iterator[Reported]:
    from uqrs_host.board.client import Board

    profile = {"frontend": "replay", "detector": setup.detector}
    with Board(setup.runtime.start(profile)) as board:
        yield from board.replay(recording.pieces(), recording.rate, None, setup.waves, setup.block, setup.labels)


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
        if beat.r_wave is not None:
            beat.r_wave = own(beat.r_wave)
        if beat.waves:
            beat.waves = tuple(None if at is None else own(at) for at in beat.waves)
        if beat.index < recording.start + recording.length:
            yield beat, None if fed is None else recording.start + round(fed * step)


def _with_progress(recording: Recording) -> Iterator[Piece]:
    total = recording.length * recording.rate / recording.fs
    return progress.tracked(recording.pieces(), "detecting", total, lambda p: p if isinstance(p, int) else len(p))


def detect(recording: Recording, setup: Setup) -> Iterator[Reported]:
    """The beats in order, with indices in the file's own rate."""
    pieces = functools.partial(_with_progress, recording)
    slowed = dataclasses.replace(recording, rate=recording.detector_rate, time_scale=1.0, pieces=pieces)
    if setup.runtime.emulated:
        from uqrs_host.runtimes import pico_adc

        settings = {"detector": setup.detector, "waves": setup.waves, "labels": setup.labels}
        beats = pico_adc.detect(slowed, setup.runtime, settings)
        return in_own_rate(recording, ((beat, None) for beat in beats), pico_adc.BOARD_HZ)
    run = _in_process if setup.runtime.name == "cpython" else _by_replay
    return in_own_rate(recording, run(slowed, setup), slowed.rate)
