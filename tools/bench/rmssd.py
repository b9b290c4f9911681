"""`heart.rmssd_ms` at the end of each minute, against `uqrs hrv --start --seconds 60` on that minute."""

import argparse
from collections.abc import Iterator
from pathlib import Path

import numpy as np

from tools.support.databases import print_table, records
from tools.train.corpus import TRAINED_MITDB
from uqrs.kernels.cpython import compile_loops
from uqrs.monitor.inbox import Minute
from uqrs.tracker import Tracker
from uqrs_host.analysis import beats, hrv
from uqrs_host.analysis.detection import Setup
from uqrs_host.files.recordings import Recording, open_recording

MINUTE_S = 60
TOLERANCE = 0.1


def live(recording: Recording, labels: bool) -> Iterator[float | None]:
    """Yield the value at the end of each minute."""
    tracker, minute, fs = Tracker(None, recording.fs, labels=labels), Minute(recording.fs), round(recording.fs)
    counts = np.nan_to_num(recording.samples()).astype(np.int16)
    for second in range(len(counts) // fs):
        for beat in tracker.feed(counts[second * fs : (second + 1) * fs]):
            minute.add(beat)
        for beat in tracker.labelled:
            minute.label(beat.index, beat.label or "Q")
        tracker.rhythm.expire(tracker.count)
        if (second + 1) % MINUTE_S == 0:
            yield minute.rmssd_ms(tracker.count) if tracker.rhythm.bpm else None


def offline(recording: Recording) -> Iterator[float | None]:
    for k in range(int(recording.length / recording.fs / MINUTE_S)):
        source = beats.detected(beats.during(recording, k * MINUTE_S, MINUTE_S), Setup(labels=True))
        yield hrv.rmssd(hrv.intervals_of(source))


def rows(name: str, paths: list[Path]) -> Iterator[list[object]]:
    recordings = [open_recording(path) for path in paths]
    reference = np.array([value for recording in recordings for value in offline(recording)], float)
    for labels in (False, True):
        ours = np.array([value for recording in recordings for value in live(recording, labels)], float)
        shown, agrees = np.isfinite(ours), np.abs(ours - reference) <= TOLERANCE * reference
        yield [name, "on" if labels else "off", len(ours), 100 * shown.mean(), 100 * agrees.sum() / shown.sum()]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--trained", action="store_true", help="take the training records, to choose settings by")
    trained = parser.parse_args().trained
    compile_loops()
    paths = [path for path in records("mitdb") if (path.name in TRAINED_MITDB) == trained]
    header = ["Records", "Labels", "Minutes", "Shown, %", "Of those within 10%, %"]
    print_table(header, rows(f"{len(paths)} of MIT-BIH", paths))


if __name__ == "__main__":
    main()
