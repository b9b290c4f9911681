"""Every detector, and the desktop libraries, on every database at hand, by the same rules in one run.

    python -m tools bench accuracy [NAME...]     # the peers need `pip install ".[peers]"`

Time is the wall clock for all of MIT-BIH on all cores, reading included. uqrs detectors get
20 ms at a time there, as `uqrs score` feeds them; the peers see each record whole.
"""

import argparse
import time
from concurrent.futures import ProcessPoolExecutor
from functools import partial
from importlib import metadata
from pathlib import Path

import wfdb

import uqrs
from tools.support.databases import print_table, records, scores
from tools.train.corpus import TRAINED_MITDB
from uqrs_host.files.annotations import read_labels
from uqrs_host.scoring.beat_scores import Score, gross, score

PEERS = {"xqrs": "wfdb", "sleepecg": "sleepecg", "neurokit2": "neurokit2"}
OTHERS = ("nstdb", "svdb", "capnobase", "picsdb")


def peer_score(peer: str, path: Path) -> Score:
    record = wfdb.rdrecord(str(path), channels=[0])
    x, fs = record.p_signal[:, 0], record.fs
    if peer == "xqrs":
        from wfdb.processing import xqrs_detect

        beats = xqrs_detect(x, fs, verbose=False)
    elif peer == "sleepecg":
        from sleepecg.heartbeats import detect_heartbeats

        beats = detect_heartbeats(x, fs)
    else:
        from neurokit2 import ecg_clean, ecg_findpeaks

        beats = ecg_findpeaks(ecg_clean(x, fs), fs)["ECG_R_Peaks"]
    return score(path.name, read_labels(path), beats, fs)


def scored(name: str, database: str) -> list[Score]:
    if name not in PEERS:
        return scores(name, records(database), None) if database == "mitdb" else scores(name, records(database))
    with ProcessPoolExecutor() as pool:
        return list(pool.map(partial(peer_score, name), records(database)))


def row(name: str) -> list[object]:
    title = f"{name} {metadata.version(PEERS[name])}" if name in PEERS else f"`{name}`"
    started = time.monotonic()
    mitdb = scored(name, "mitdb")
    seconds = round(time.monotonic() - started)
    total = gross(mitdb).figures()
    delays = "-" if total["delay_ms"] is None else f"{total['delay_ms']:.0f} / {total['delay_p99_ms']:.0f}"
    cells: list[object] = [title, gross(mitdb).errors, sum(s.errors for s in mitdb if s.name not in TRAINED_MITDB)]
    cells += [total["se"], total["ppv"], total["f1"], f"{total['within_10ms']:.1f}", delays, seconds]
    for database in OTHERS:
        other = gross(scored(name, database)) if records(database) else None
        cells.append(other and (other.figures()["f1"] if database == "nstdb" else other.errors))
    return cells


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("names", nargs="*", default=[*uqrs.DETECTORS, *PEERS])
    names = parser.parse_args().names
    if not records("mitdb"):
        raise SystemExit("MIT-BIH is missing; run `uqrs download mitdb`")
    for name in [name for name in names if name in PEERS]:
        try:
            metadata.version(PEERS[name])
        except metadata.PackageNotFoundError:
            print(f'{name} is not installed and is left out; run `pip install ".[peers]"`')
            names.remove(name)
    print("Trained or tuned on: svdb, and MIT-BIH", *TRAINED_MITDB)
    header = [
        "Detector",
        "Errors, 48",
        "Errors, 26 untrained",
        "Se",
        "+P",
        "F1",
        "Within 10 ms",
        "Delay, ms",
        "Time, s",
    ]
    print_table([*header, "`nstdb` F1", *(f"`{name}` errors" for name in OTHERS[1:])], map(row, names))


if __name__ == "__main__":
    main()
