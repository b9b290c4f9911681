"""The host's speed, in CPU time: `uqrs.detect` and `uqrs compare` beside sleepecg on MIT-BIH, and start-up.

python -m tools bench speed [--only records|start]
"""

import argparse
import os
import resource
import statistics
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable
from pathlib import Path

import numpy as np

import uqrs
from uqrs_host import api
from uqrs_host.cache import find_data

STARTS = 15


def on_records(folder: Path) -> float:
    """Returns sleepecg's time for them all."""
    import wfdb
    from sleepecg.heartbeats import detect_heartbeats

    detectors: dict[str, Callable[..., object]] = {"uqrs": uqrs.detect, "sleepecg": detect_heartbeats}
    totals = dict.fromkeys(detectors, 0.0)
    headers = sorted(folder.glob("*.hea"))
    for header in headers:
        millivolts = wfdb.rdrecord(str(header.with_suffix("")), channels=[0]).p_signal[:, 0]
        for name, detect in detectors.items():
            if header == headers[0]:
                started = time.process_time()
                detect(millivolts, 360)
                print(f"{name}: {time.process_time() - started:.2f} s for the first call, which is not counted")
            started = time.process_time()
            detect(millivolts, 360)
            totals[name] += time.process_time() - started
    for name, total in totals.items():
        print(f"{name}: {1000 * total / len(headers):.1f} ms a record")
    print(f"uqrs.detect is {totals['sleepecg'] / totals['uqrs']:.2f} times as fast")
    return totals["sleepecg"]


def _cpu_s(*arguments: str) -> float:
    before = resource.getrusage(resource.RUSAGE_CHILDREN)
    # With one thread, or starting numpy's would flatter the ratio.
    environment = os.environ | {"OPENBLAS_NUM_THREADS": "1"}
    subprocess.run([sys.executable, *arguments], capture_output=True, check=True, env=environment)
    after = resource.getrusage(resource.RUSAGE_CHILDREN)
    return after.ru_utime + after.ru_stime - before.ru_utime - before.ru_stime


def comparing(folder: Path, sleepecg_s: float) -> None:
    """The whole command, with its start and its reading."""
    for name in uqrs.DETECTORS[1:]:
        cpu_s = _cpu_s("-m", "uqrs_host", "compare", str(folder), "--detector", name, "--jobs", "1")
        print(f"uqrs compare --detector {name}: {cpu_s:.1f} s, {cpu_s / sleepecg_s:.1f} times sleepecg's detection")
    started = time.monotonic()
    _cpu_s("-m", "uqrs_host", "compare", str(folder))
    print(f"uqrs compare, all twelve on all cores: {time.monotonic() - started:.0f} s by the clock")


def at_start(folder: Path) -> None:
    millivolts = (api.read(folder / "100", seconds=10).samples() - 1024) / 200
    with tempfile.TemporaryDirectory() as scratch:
        path = Path(scratch, "ten_seconds.csv")
        np.savetxt(path, np.c_[np.arange(3600) / 360, millivolts], "%.4f", ",", header="time_s,ecg_mv", comments="")
        pairs = [(_cpu_s("-m", "uqrs_host", "detect", str(path)), _cpu_s("-c", "import numpy")) for _ in range(STARTS)]
    command, numpy = map(statistics.median, zip(*pairs, strict=True))
    print(f"uqrs detect on ten seconds: {command:.3f} s, {command / numpy:.2f} times the {numpy:.3f} s of import numpy")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("--only", choices=("records", "start"))
    only = parser.parse_args().only
    if (folder := find_data("mitdb")) is None:
        raise SystemExit("mitdb is missing; run `uqrs download mitdb`")
    if only != "records":
        at_start(folder)
    if only != "start":
        comparing(folder, on_records(folder))


if __name__ == "__main__":
    main()
