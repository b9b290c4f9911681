"""The steady mark, the labels and the breathing rate against the databases' own labels.

python -m tools bench beats [hrv] [labels] [breathing] [cost]
"""

import argparse
import contextlib
import json
import warnings
from array import array
from collections import Counter
from collections.abc import Callable, Mapping
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from tools.bench.cost import DEVICE, signal
from tools.support.databases import print_table, records
from tools.train.corpus import TRAINED_MITDB
from uqrs.kernels.cpython import compile_loops
from uqrs.tracker import Beat, Tracker
from uqrs_host.analysis import hrv
from uqrs_host.analysis.detection import Setup, detect
from uqrs_host.cache import find_data
from uqrs_host.files.annotations import annotated_beats, read_annotations, read_classes, read_labels
from uqrs_host.files.recordings import Recording, open_recording
from uqrs_host.runtimes import pico
from uqrs_host.scoring import class_scores

# de Chazal's test half of MIT-BIH.
DS2 = "100 103 105 111 113 117 121 123 200 202 210 212 213 214 219 221 222 228 231 232 233 234".split()
SINUS_SHARE = 0.9  # of a record's time, by its rhythm labels
BREATH_WINDOW_S = 32

Floats = NDArray[np.float64]


def labelled_beats(recording: Recording) -> list[Beat]:
    return [beat for beat, _ in detect(recording, Setup(labels=True))]


def class_counts(record: Path) -> class_scores.Confusion:
    recording = open_recording(record)
    return class_scores.confusion(read_labels(record), read_classes(record), labelled_beats(recording), recording.fs)


def print_classes(counts: Mapping[str, class_scores.Confusion]) -> None:
    header = ["Set", *(f"{name} {figure}" for name in class_scores.CLASSES for figure in ("Se", "+P")), "Q, %"]
    rows = (
        [name, *class_scores.figures(c).values(), 100 * sum(n for pair, n in c.items() if pair[1] == "Q") / c.total()]
        for name, c in counts.items()
    )
    print_table(header, rows)


def bench_labels() -> None:
    sets = {"DS2": [r for r in records("mitdb") if r.name in DS2], "nstdb": records("nstdb")}
    print_classes({name: sum(map(class_counts, paths), Counter()) for name, paths in sets.items() if paths})


def _in_sinus_rhythm(record: Path) -> bool:
    notes = read_annotations(record)
    changes = [(at, note.strip("\0")) for at, note in zip(notes.sample, notes.aux_note, strict=True) if note[:1] == "("]
    lengths = np.diff([*(at for at, _ in changes), notes.sample[-1]])
    return bool(lengths[[name in ("(N", "(SBR") for _, name in changes]].sum() >= SINUS_SHARE * lengths.sum())


def _rmssd(beats: list[Beat], fs: float, timing: bool = True) -> float:
    first, second = hrv.intervals(beats, fs, timing).successive()
    return float(np.sqrt(np.mean((second - first) ** 2)))


def _plain(samples: NDArray[np.int64]) -> list[Beat]:
    return [Beat(int(sample), 0.0, None, 100) for sample in samples]


def bench_hrv() -> None:
    """The peers get their own handling of ectopic beats, and then uqrs's timing rule too."""
    import neurokit2
    from sleepecg.feature_extraction import preprocess_rri
    from sleepecg.heartbeats import detect_heartbeats

    names = (
        "uqrs",
        "NeuroKit2, corrected",
        "NeuroKit2, timing rule",
        "sleepecg, range limits",
        "sleepecg, timing rule",
    )
    rows = []
    for record in (r for r in records("mitdb") if r.name not in TRAINED_MITDB and _in_sinus_rhythm(r)):
        recording = open_recording(record)
        x, fs = recording.samples(), recording.fs
        reference = _plain(read_labels(record).beats)
        for beat, name in zip(reference, read_classes(record), strict=True):
            beat.label = name
        cleaned = neurokit2.ecg_clean(x, fs)
        raw, corrected = (
            neurokit2.ecg_peaks(cleaned, fs, correct_artifacts=c)[1]["ECG_R_Peaks"] for c in (False, True)
        )
        peaks = detect_heartbeats(x, fs)
        limited = preprocess_rri(np.diff(peaks) / fs, min_rri=0.3, max_rri=2)
        rows.append(
            [
                record.name,
                _rmssd(reference, fs, timing=False),
                _rmssd(annotated_beats(record, "atr"), fs, timing=False),
                _rmssd(labelled_beats(recording), fs),
                _rmssd(_plain(corrected), fs, timing=False),
                _rmssd(_plain(raw), fs),
                1000 * float(np.sqrt(np.nanmean(np.diff(limited) ** 2))),
                _rmssd(_plain(peaks), fs),
            ]
        )
    values = np.array([row[1:] for row in rows])
    references = ("all N-N", "unbroken N-N")  # the second as `uqrs hrv --annotator atr`
    for k, name in enumerate(references):
        close = np.abs(values[:, 2:] - values[:, k, None]) <= np.maximum(2, 0.1 * values[:, k, None])
        rows.append([f"Within 10% or 2 ms of {name}, of {len(values)}", None, None, *close.sum(axis=0)])
    print_table(["RMSSD, ms", *references, *names], rows)


def _our_breaths(x: Floats, fs: float) -> Floats:
    """The rate at the end of each second."""
    tracker, counts = Tracker(None, fs, breathing=True), array("h", x.astype(np.int16).tobytes())
    rates = []
    for second in range(int(len(x) / fs)):
        tracker.feed(counts[round(second * fs) : round((second + 1) * fs)])
        rates.append(tracker.breaths or np.nan)
    return np.array(rates)


def _neurokit_breaths(x: Floats, fs: float) -> Floats:
    """Its `ecg_rsp`, with the breaths counted over the same window as the labelled ones."""
    import neurokit2

    peaks = neurokit2.ecg_peaks(neurokit2.ecg_clean(x, fs), fs, correct_artifacts=True)[1]
    wave = neurokit2.ecg_rsp(neurokit2.ecg_rate(peaks, fs, desired_length=len(x)), fs)
    return _mean_rates(neurokit2.rsp_peaks(wave, fs)[1]["RSP_Peaks"] / fs, int(len(x) / fs))


def _mean_rates(breaths_s: Floats, seconds: int) -> Floats:
    windows = (breaths_s[(breaths_s > end - BREATH_WINDOW_S) & (breaths_s <= end)] for end in range(1, seconds + 1))
    return np.array([60 / np.diff(times).mean() if len(times) > 1 else np.nan for times in windows])


def bench_breathing() -> None:
    methods: dict[str, Callable[[Floats, float], Floats]] = {"uqrs": _our_breaths, "NeuroKit2": _neurokit_breaths}
    rows = []
    for database in ("capnobase", "bidmc"):
        folder = find_data(database)
        errors: dict[str, list[float]] = {name: [] for name in methods}
        for path in sorted(folder.glob("*.breath")) if folder else ():
            record = path.with_suffix("")
            recording = open_recording(record)
            x, fs = np.nan_to_num(recording.samples()), recording.fs
            truth = _mean_rates(read_annotations(record, "breath").sample / fs, int(len(x) / fs))
            truth[: BREATH_WINDOW_S - 1] = np.nan
            for name, method in methods.items():
                errors[name] += np.abs(method(x, fs) - truth)[np.isfinite(truth)].tolist()
        for name, values in errors.items():
            if shown := [value for value in values if np.isfinite(value)]:
                far = 100 * np.mean(np.array(shown) > 3)
                rows.append([f"{database}, {name}", 100 * len(shown) / len(values), np.mean(shown), far])
    print_table(["Breathing", "Shown, %", "Mean error, a minute", "Over 3 off, %"], rows)


def _on_pico(samples: bytes, options: dict[str, bool]) -> Any:
    main = f"import time, measure_beats\ntime.sleep(1)\nmeasure_beats.measure({options!r})\n"
    files = {"main.py": main.encode(), "measure_beats.py": (DEVICE / "measure_beats.py").read_bytes()}
    output = b""
    with contextlib.closing(pico.boot(None, files | {"signal.bin": samples})) as board:
        while b">>>" not in output:
            output += board.read(1)
    if b"[{" not in output or b"Traceback" in output:
        raise SystemExit(f"it failed on the emulated Pico:\n{output.decode()}")
    return json.loads(output[output.index(b"[{") :].splitlines()[0])


def bench_cost() -> None:
    """The tracker alone on the emulated Pico, beyond its cost without options; and whether CPython agrees."""
    samples = signal("mitdb/100", 0, 40)
    base = _on_pico(samples, {})[0]
    rows = [["none: the whole tracker", base["percent"], base["worst_ms"], None, None]]
    for names in (["labels", "breathing"], ["waves"]):
        options: dict[str, Any] = dict.fromkeys(names, True)
        cost, breaths, beats = _on_pico(samples, options)
        tracker = Tracker(None, 250, **options)
        here = [b for b in tracker.feed(array("h", samples)) if b.label or "labels" not in names]
        same = beats == [(b.index * 256 + b.fine) * 8 + "-NSVQ".index(b.label or "-") for b in here]
        same &= round(breaths or 0, 1) == (tracker.breaths or 0)
        more_kb = (cost["ram_bytes"] - base["ram_bytes"]) / 1024
        rows.append([" and ".join(names), cost["percent"] - base["percent"], cost["worst_ms"], more_kb, same])
    print_table(["Option", "More time, %", "Longest block, ms", "More RAM, KB", "As on CPython"], rows)


def main() -> None:
    benches = {"hrv": bench_hrv, "labels": bench_labels, "breathing": bench_breathing, "cost": bench_cost}
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("parts", nargs="*", metavar="PART", help=f"{', '.join(benches)} (default: all)")
    parts = parser.parse_args().parts or benches
    if unknown := set(parts) - set(benches):
        parser.error(f"no such part: {', '.join(unknown)}")
    warnings.filterwarnings("ignore", module="neurokit2")
    compile_loops()
    for part in parts:
        benches[part]()


if __name__ == "__main__":
    main()
