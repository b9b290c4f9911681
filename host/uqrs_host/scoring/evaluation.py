"""Scores a detector on labelled WFDB records, on all cores."""

import dataclasses
from collections.abc import Callable, Iterable, Iterator, Sequence
from concurrent.futures import ProcessPoolExecutor
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import TypeVar

import numpy as np

from uqrs_host import progress
from uqrs_host.analysis import rates
from uqrs_host.analysis.detection import Reported, Setup, detect
from uqrs_host.cores import cores
from uqrs_host.errors import UserError
from uqrs_host.files.annotations import Labels, has_labels, read_classes, read_labels
from uqrs_host.files.recordings import Choices, Recording, open_recording, wfdb_record
from uqrs_host.scoring import class_scores, rate_scores
from uqrs_host.scoring.beat_scores import Score, score

LIVE_BLOCK_S = 0.02
T = TypeVar("T")
Task = TypeVar("Task")


def labelled_records(paths: Iterable[Path], annotator: str = "atr") -> list[Path]:
    records = []
    for path in paths:
        if record := wfdb_record(path):
            records.append(record)
        elif path.is_dir():
            found = [p.with_suffix("") for p in sorted(path.glob("*.hea")) if has_labels(p.with_suffix(""), annotator)]
            if not found:
                raise UserError(f"{path} holds no WFDB record with labels (a .hea and a .{annotator} file)")
            records += found
        else:
            raise UserError(
                f"{path} is neither a folder nor a WFDB record ({path}.hea); scoring needs labelled records"
            )
    return records


def score_beats(recording: Recording, labels: Labels, beats: Iterable[Reported], start_s: float = 0) -> Score:
    found = list(beats)
    fed = [n for _, n in found if n is not None]
    indices = [beat.index for beat, _ in found]
    stop_s = (recording.start + recording.length) / recording.fs
    return score(recording.name, labels, indices, recording.fs, fed or None, start_s, stop_s)


@dataclass(frozen=True)
class Evaluation:
    setup: Setup
    choices: Choices = Choices()
    start_s: float = 0
    annotator: str = "atr"
    whole: bool = False  # also score the heart rate and the labels

    def one(self, record: Path) -> Score:
        recording, setup = open_recording(record, self.choices), self.setup
        labels = read_labels(record, self.annotator, recording.signal.record_fs)
        if setup.block is None and setup.runtime.name == "cpython":
            setup = dataclasses.replace(setup, block=round(LIVE_BLOCK_S * recording.detector_rate))
        readings: list[rates.Reading] = []
        run = (
            detect(recording, dataclasses.replace(setup, labels=True), readings)
            if self.whole
            else detect(recording, setup)
        )
        found = list(run)
        result = score_beats(recording, labels, found, self.start_s)
        if not self.whole:
            return result
        fs, beats = recording.fs, [beat for beat, _ in found]
        theirs = read_classes(record, self.annotator)
        classes = class_scores.confusion(labels, theirs, beats, fs, self.start_s, recording.length / fs)
        shown = np.array([(r.time_s, r.bpm) for r in readings], float).reshape(-1, 2)
        seconds = rate_scores.score(labels, fs, shown[:, 0], shown[:, 1], self.start_s, recording.time_scale)
        return dataclasses.replace(result, seconds=seconds, classes=classes)

    def each(self, records: Sequence[Path], jobs: int | None = None) -> Iterator[Score]:
        return on_all_cores(self.one, records, jobs)


def _quietly(work: Callable[[Task], T], task: Task) -> T:
    with progress.shown(False):
        return work(task)


def on_all_cores(work: Callable[[Task], T], records: Sequence[Task], jobs: int | None = None) -> Iterator[T]:
    """In the order of `records`."""
    work = partial(_quietly, work) if len(records) > 1 else work
    jobs = min(len(records), jobs or cores())
    if jobs == 1:
        yield from map(work, records)
        return
    pool = ProcessPoolExecutor(jobs)
    try:
        yield from pool.map(work, records)
    finally:
        pool.shutdown(cancel_futures=True)
