"""The monitor's heap on the Unix port through a long replay, and the host's memory on a long file.

python tools/bench_memory.py board [DETECTOR...] [--hours 0.5] [--heap KB] [--runs 10]
python tools/bench_memory.py host
"""

import argparse
import os
import subprocess
import sys
import tempfile
from collections.abc import Iterator
from pathlib import Path

import numpy as np
from databases import print_table

import uqrs
from uqrs_host.board import Board
from uqrs_host.cache import find_data
from uqrs_host.errors import UserError
from uqrs_host.recordings import open_recording
from uqrs_host.recordings.recording import Counts
from uqrs_host.runtimes import Runtime

FS = 360


def heap_kb_for(name: str) -> int:
    return 112 if name.startswith("emd") else 96


def record_100() -> Counts:
    record = find_data("mitdb/100")
    if record is None:
        raise SystemExit("MIT-BIH is missing; run `uqrs download mitdb`")
    return open_recording(record).samples().astype(np.int16)


def free_heap_each_minute(name: str, x: Counts, minutes: int, heap_kb: int) -> tuple[list[int], int]:
    """Replays `x` round and round. Also returns the number of beats."""
    free = []
    with Board(Runtime("unix", heap_kb=heap_kb).start({"frontend": "replay", "detector": name})) as board:

        def pieces() -> Iterator[Counts]:
            for minute in range(minutes):
                yield x.take(np.arange(minute * 60 * FS, (minute + 1) * 60 * FS), mode="wrap")
                free.append(int(board.ask("stats")["heap_free"]))

        beats = sum(1 for _ in board.replay(pieces(), FS))
    return free, beats


def row(name: str, x: Counts, minutes: int, heap_kb: int, runs: int) -> list[object]:
    results = []
    for _ in range(runs):
        try:
            free, beats = free_heap_each_minute(name, x, minutes, heap_kb)
            results.append((beats, free[0], free[-1], min(free)))
        except UserError as error:
            print(f"{name}: {error}", file=sys.stderr)
    return [f"`{name}`", heap_kb, f"{len(results)} of {runs}", *map(min, zip(*results, strict=True))]


def host_peak_mb(x: Counts, hours: int) -> float:
    """`uqrs detect` on a CSV file with timestamps."""
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder) / "long.csv"
        with path.open("w") as file:
            file.write("time_ms,ecg\n")
            for start in range(0, hours * 3600 * 250, 1 << 18):
                at = np.arange(start, start + (1 << 18))
                file.writelines(map("{},{}\n".format, (4 * at).tolist(), x.take(at * FS // 250, mode="wrap").tolist()))
        child = subprocess.Popen([sys.executable, "-m", "uqrs_host", "detect", path], stdout=subprocess.DEVNULL)
        return os.wait4(child.pid, 0)[2].ru_maxrss / 1024


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("what", choices=("board", "host"))
    parser.add_argument("detectors", nargs="*", default=uqrs.DETECTORS)
    parser.add_argument("--hours", type=float, default=0.5)
    parser.add_argument("--heap", type=int, help="in KB; 96 by default, and 112 for the EMD detectors")
    parser.add_argument("--runs", type=int, default=1, help="the figures are the least of any run")
    args = parser.parse_args()
    x = record_100()
    if args.what == "host":
        for hours in (1, 24):
            print(f"{hours} h: peak resident memory {host_peak_mb(x, hours):.0f} MB")
        return
    print_table(
        ["Detector", "Heap, KB", "Runs without an error", "Beats", "Free after the first minute", "The last", "Least"],
        (row(name, x, round(60 * args.hours), args.heap or heap_kb_for(name), args.runs) for name in args.detectors),
    )


if __name__ == "__main__":
    main()
