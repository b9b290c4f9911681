"""Each detector's cost on the emulated Pico, beside a plain-MicroPython Pan-Tompkins.

    python -m tools bench cost [DETECTOR|FILE.py ...] [--record mitdb/100] [--image FILE]

250 Hz in blocks of 25. Without --image it uses the stock and the ulab image in the cache.
"""

import argparse
import json
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import numpy as np
import wfdb
from scipy.signal import resample_poly

import uqrs
from uqrs_host.board import own_files
from uqrs_host.cache import find_data
from uqrs_host.runtimes import images, pico

DEVICE = Path(__file__).with_name("on_board")
BASELINE = "pan-tompkins"


def signal(record: str, start_s: int, seconds: int) -> bytes:
    path = find_data(record)
    if path is None:
        raise SystemExit(f"{record} is missing; run `uqrs download {record.split('/')[0]}`")
    fs = int(wfdb.rdheader(str(path)).fs)
    x = wfdb.rdrecord(str(path), sampfrom=start_s * fs, sampto=(start_s + seconds) * fs, physical=False).d_signal[:, 0]
    return bytes(np.round(resample_poly(x * 1.0, 250, fs, padtype="line")).astype("<i2").tobytes())


def measure(image: Path, name: str, samples: bytes) -> dict[str, float]:
    settings, own = own_files.shipped({"detector": name})
    files = {path.name: path.read_bytes() for path in DEVICE.glob("*.py")}
    files |= {f"lib/{path}": source for path, source in own.items()}
    main = f"import time, measure\ntime.sleep(1)\nmeasure.measure({settings['detector']!r})\n"
    board = pico.boot(image, files | {"main.py": main.encode(), "signal.bin": samples})
    output = b""
    try:
        while b">>>" not in output:
            output += board.read(1)
    finally:
        board.close()
    if b'{"' not in output or b"Traceback" in output:
        raise SystemExit(f"{name} failed on {image.name}:\n{output.decode()}")
    result: dict[str, float] = json.loads(output[output.index(b"{") : output.index(b"}") + 1])
    return result


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("detectors", nargs="*", default=uqrs.DETECTORS, help="names, or .py files of your own")
    parser.add_argument("--detector", action="append", help="the same, as the commands spell it")
    parser.add_argument("--record", default="mitdb/100")
    parser.add_argument("--start", type=int, default=0, help="seconds into the record")
    parser.add_argument("--seconds", type=int, default=40, help="of signal; the first 10 are not timed")
    parser.add_argument("--image", type=Path, action="append")
    args = parser.parse_args()
    samples = signal(args.record, args.start, args.seconds)
    names = [BASELINE, *(args.detector or args.detectors)]
    for image in args.image or filter(None, (images.resolve(None), images.cached(with_ulab=True))):
        with ThreadPoolExecutor(2) as pool:
            results = list(pool.map(measure, [image] * len(names), names, [samples] * len(names)))
        print(f"\n{image.name} ({'ulab' if b'ulab' in image.read_bytes() else 'stock'})\n")
        print("| Detector | µs/sample | Baseline / this | Worst block, ms | RAM, bytes | Allocated a block | Beats |")
        print("|---|--:|--:|--:|--:|--:|--:|")
        for name, r in zip(names, results, strict=True):
            allocation = f"{r['bytes_per_block']:.0f}" + ("" if r["bytes_without_beat"] else " (0 without a beat)")
            print(
                f"| `{name}` | {r['us_per_sample']:.1f} | {results[0]['us_per_sample'] / r['us_per_sample']:.2f} "
                f"| {r['worst_block_ms']:.1f} | {r['ram_bytes']} | {allocation} | {r['beats']} |"
            )


if __name__ == "__main__":
    main()
