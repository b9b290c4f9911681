"""The memory that `uqrs detect` takes on a long file, and `uqrs pull --erase` on a long recording."""

import argparse
import subprocess
import sys
import tempfile
from pathlib import Path

import numpy as np
from scipy.signal import resample_poly

from tools.support.recording_rig import Rig, repeated
from uqrs_host.cache import find_data
from uqrs_host.files.recording import Counts
from uqrs_host.files.recordings import open_recording

FS = 360


def record_100() -> Counts:
    record = find_data("mitdb/100")
    if record is None:
        raise SystemExit("MIT-BIH is missing; run `uqrs download mitdb`")
    return open_recording(record).samples().astype(np.int16)


_MEASURED = """
import sys
from uqrs_host import cli
assert cli.main(sys.argv[1:]) == 0
print(open("/proc/self/status").read().split("VmHWM:")[1].split()[0], file=sys.stderr)
"""


def peak_mb(*words: str | Path) -> float:
    """Of a command, on Linux. A child's `ru_maxrss` would begin at its parent's."""
    command = [sys.executable, "-c", _MEASURED, *words]
    return (
        int(subprocess.run(command, stdout=subprocess.DEVNULL, stderr=subprocess.PIPE, check=True).stderr.split()[-1])
        / 1024
    )


def detect_peak_mb(x: Counts, hours: int) -> float:
    """`uqrs detect` on a CSV file with timestamps."""
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder) / "long.csv"
        with path.open("w") as file:
            file.write("time_ms,ecg\n")
            for start in range(0, hours * 3600 * 250, 1 << 18):
                at = np.arange(start, start + (1 << 18))
                file.writelines(map("{},{}\n".format, (4 * at).tolist(), x.take(at * FS // 250, mode="wrap").tolist()))
        return peak_mb("detect", path)


def pull_peak_mb(x: Counts, days: int) -> float:
    """`uqrs pull --erase` from a card that holds one recording with signal."""
    with tempfile.TemporaryDirectory() as folder:
        rig = Rig(str(card := Path(folder, "card")), labels=True)
        rig.feed(resample_poly(x * 1.0, 250, FS, padtype="mean")[: 1800 * 250].round())
        rig.recorder.stop()
        (path,) = card.iterdir()
        half_hour = path.read_bytes()
        with path.open("wb") as file:
            file.writelines(repeated(half_hour, 48 * days))
        peak = peak_mb("pull", "--from", card, "-o", Path(folder, "pulled"), "--erase")
        if path.exists():
            raise SystemExit("the recording was not erased")
        return peak


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("command", nargs="?", choices=("detect", "pull"), default="detect")
    command, x = parser.parse_args().command, record_100()
    for length in (1, 24) if command == "detect" else (1, 10):
        peak, unit = (detect_peak_mb(x, length), "h") if command == "detect" else (pull_peak_mb(x, length), "d")
        print(f"{length} {unit}: peak resident memory {peak:.0f} MB", flush=True)


if __name__ == "__main__":
    main()
