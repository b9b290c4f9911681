"""The memory that `uqrs detect` takes on a file of an hour, and on one of a day."""

import argparse
import os
import subprocess
import sys
import tempfile
from pathlib import Path

import numpy as np

from uqrs_host.cache import find_data
from uqrs_host.files.recording import Counts
from uqrs_host.files.recordings import open_recording

FS = 360


def record_100() -> Counts:
    record = find_data("mitdb/100")
    if record is None:
        raise SystemExit("MIT-BIH is missing; run `uqrs download mitdb`")
    return open_recording(record).samples().astype(np.int16)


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
    argparse.ArgumentParser(description=__doc__).parse_args()
    x = record_100()
    for hours in (1, 24):
        print(f"{hours} h: peak resident memory {host_peak_mb(x, hours):.0f} MB")


if __name__ == "__main__":
    main()
