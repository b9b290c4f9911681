"""The heap through a day with Bluetooth, recording, labels and breathing on.

It runs on the Unix port, on the clock of the ESP32's model. Bluetooth is the tests' model, with a paired central that
takes the packed samples.
"""

import argparse
import contextlib
import tempfile
from dataclasses import dataclass
from pathlib import Path

import numpy as np
from scipy.signal import resample_poly

from uqrs_host.board.transport import DisconnectedError, Process
from uqrs_host.cache import find_data
from uqrs_host.files.recording import Counts
from uqrs_host.files.recordings import Recording, open_recording
from uqrs_host.install import sources
from uqrs_host.runtimes import interpreters, pico_adc

DEVICE = Path(__file__).parents[2] / "tests" / "support" / "device"
RECORDS = ("mitdb/100", "mitdb/203", "nstdb/118e06")  # regular, many premature beats, noisy
FS = 250

# The model's timer would take a callback for each of 21 million samples, so a file stands in for the sampler.
_DAY = """
import os, sys
sys.path.append({device!r})
from world import world
world.install({device!r})
world.write = len
world.inputs[32] = lambda: world.now_us // 1000000 % 1000 > 980  # a lead is off now and then
os.chdir({folder!r})
from uqrs.frontends import timer_sampler

class Sampler:
    late = skipped = taken = 0
    def __init__(self, take, fs, hard):
        self.fs, self.file = fs, open("signal.bin", "rb")
    def read(self, block):
        n = min(len(block), world.now_us * self.fs // 1000000 - self.taken)
        got = self.file.readinto(memoryview(block)[:n]) // 2
        if got < n:
            self.file.seek(0)
        self.taken += got
        return got
    start = stop = lambda self: None

timer_sampler.TimerSampler = Sampler
import worn
worn.wear({profile!r}, {period_s}, {periods})
"""


@dataclass(frozen=True)
class Row:
    used: int  # bytes of heap, after a collection
    beats: int
    lost: int
    notified: int  # bytes


def _recording(name: str) -> Recording:
    path = find_data(name)
    if path is None:
        raise SystemExit(f"{name} is missing; run `uqrs download {name.split('/')[0]}`")
    return open_recording(path)


def _output(process: Process) -> str:
    output = b""
    with contextlib.closing(process):
        try:
            while True:
                output += process.read(1)
        except DisconnectedError:
            if process.child.returncode:
                raise
    return output.decode(errors="replace")


def _rows(output: str) -> list[Row]:
    return [Row(*map(int, line.split()[1:])) for line in output.splitlines() if line.startswith("ROW ")]


def day(x: Counts, period_s: int, periods: int) -> tuple[list[Row], int]:
    """Plays `x`, at FS, round and round. Also returns the bytes recorded."""
    with tempfile.TemporaryDirectory() as folder:
        Path(folder, "signal.bin").write_bytes(x.astype("<i2").tobytes())
        profile = sources.board_profile("esp32") | {"fs": FS}
        code = _DAY.format(device=str(DEVICE), folder=folder, profile=profile, period_s=period_s, periods=periods)
        rows = _rows(_output(interpreters.start("unix", code)))
        return rows, sum(path.stat().st_size for path in Path(folder, "recordings").rglob("*") if path.is_file())


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("--hours", type=int, default=24)
    args = parser.parse_args()
    parts = [resample_poly(pico_adc.pin_codes(r), FS, round(r.rate), padtype="line") for r in map(_recording, RECORDS)]
    rows, recorded = day(np.clip(np.concatenate(parts), 0, 4095).astype(np.int16), 3600, args.hours)
    print("| Hour | Heap in use | Beats | Lost | Bytes notified |\n|--:|--:|--:|--:|--:|")
    for hour, row in enumerate(rows, 1):
        print(f"| {hour} | {row.used} | {row.beats} | {row.lost} | {row.notified} |")
    print(f"\n{recorded} bytes recorded")


if __name__ == "__main__":
    main()
