"""How often the monitor shows a heart rate, how often that is wrong, and whether the quality is calibrated.

python -m tools bench rate [DETECTOR...]
"""

import argparse
from collections import Counter
from pathlib import Path

import numpy as np
import wfdb
from numpy.typing import NDArray

import uqrs
from tools.support.databases import print_table, records
from tools.train.corpus import TRAINED_MITDB
from uqrs.kernels.cpython import compile_loops
from uqrs_host.analysis import rates
from uqrs_host.analysis.detection import Setup, detect
from uqrs_host.cache import find_data
from uqrs_host.files.annotations import read_labels
from uqrs_host.files.recordings import Choices, open_recording
from uqrs_host.scoring import rate_scores
from uqrs_host.scoring.beat_scores import score

Floats = NDArray[np.float64]
GRACE_S = 8
BINS = (0, 20, 40, 60, 80, 90, 96, 101)


def shown(record: Path, detector: str) -> tuple[Floats, Floats, float]:
    recording = open_recording(record, Choices(channel="0"))
    table = np.array([(r.time_s, r.bpm) for r in rates.readings(recording, detector)], float)
    return table[:, 0], table[:, 1], recording.fs


def labelled(paths: list[Path], detector: str, noisy_only: bool = False) -> list[float | None]:
    seconds: Counter[str] = Counter()
    for path in paths:
        t, bpm, fs = shown(path, detector)
        judged = (t >= 300) & ((t - 300) // 120 % 2 == 0) if noisy_only else t > 0
        seconds += rate_scores.score(read_labels(path), fs, t[judged], bpm[judged])
    return list(rate_scores.figures(seconds).values())


def in_asystole(detector: str) -> float | None:
    """The share of the time with no rate."""
    absent = []
    for path in records("vfdb"):
        marks = wfdb.rdann(str(path), "atr")
        if starts := [k for k, note in enumerate(marks.aux_note) if "ASYS" in note]:
            t, bpm, fs = shown(path, detector)
            edges = np.r_[marks.sample / fs, np.inf]
            absent += [np.isnan(bpm[(t >= edges[k] + GRACE_S) & (t < edges[k + 1])]) for k in starts]
    return 100 * float(np.concatenate(absent).mean()) if absent else None


def on_dry_electrodes(detector: str, activity: str) -> float | None:
    folder = find_data("dry")
    tables = [shown(p.with_suffix(""), detector) for p in sorted(folder.glob(f"*_{activity}.hea"))] if folder else []
    rated = [np.isfinite(bpm[t >= rate_scores.FIRST_S]) for t, bpm, _ in tables]
    return 100 * float(np.concatenate(rated).mean()) if rated else None


def calibration(paths: list[Path]) -> None:
    """Each beat's quality, against whether it and the three before it are all true."""
    qualities, truths = [], []
    for path in paths:
        recording, labels = open_recording(path, Choices()), read_labels(path)
        beats = [beat for beat, _ in detect(recording, Setup())]
        indices = np.array([beat.index for beat in beats])
        false = np.isin(indices, score("", labels, indices, recording.fs).false)
        truths += (np.convolve(false, np.ones(4))[: len(false)] == 0).tolist()
        qualities += [beat.quality for beat in beats]
    quality, true = np.array(qualities), np.array(truths)
    rows = []
    for low, high in zip(BINS, BINS[1:], strict=False):
        if (inside := (quality >= low) & (quality < high)).any():
            rows.append(
                [f"{low}-{high - 1}", inside.sum(), f"{quality[inside].mean():.1f}", f"{true[inside].mean():.1%}"]
            )
    print_table(["Quality", "Beats", "Mean quality", "Last four all true"], rows)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("detectors", nargs="*", default=[uqrs.DEFAULT_DETECTOR])
    args = parser.parse_args()
    compile_loops()
    untrained = [path for path in records("mitdb") if path.name not in TRAINED_MITDB]
    header = ["Detector", "MIT-BIH shown", "wrong", "nstdb shown", "wrong", "Asystole, none", "Dry, at rest", "running"]
    rows = (
        [f"`{name}`", *labelled(untrained, name), *labelled(records("nstdb"), name, True), in_asystole(name)]
        + [on_dry_electrodes(name, activity) for activity in ("rest", "run")]
        for name in args.detectors
    )
    print_table(header, rows)
    if uqrs.DEFAULT_DETECTOR in args.detectors:
        calibration(untrained + records("nstdb"))


if __name__ == "__main__":
    main()
