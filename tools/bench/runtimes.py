"""How many beats have the same index on `cpython`, `unix` and `ulab`.

python -m tools bench runtimes [DETECTOR...] [--records 105 203]
"""

import argparse
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import uqrs
from tools.support.databases import print_table, records
from uqrs_host.analysis.detection import Setup, detect
from uqrs_host.files.recordings import open_recording
from uqrs_host.runtimes import Runtime


def beats(name: str, runtime: str, paths: list[Path]) -> set[tuple[str, int]]:
    setup = Setup(name, Runtime(runtime))
    return {(path.name, beat.index) for path in paths for beat, _ in detect(open_recording(path), setup)}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("detectors", nargs="*", default=uqrs.DETECTORS)
    parser.add_argument("--records", nargs="+", default=["105", "203"], help="of MIT-BIH (default: two noisy ones)")
    args = parser.parse_args()
    paths = [path for path in records("mitdb") if path.name in args.records]
    if not paths:
        raise SystemExit("those MIT-BIH records are missing; run `uqrs download mitdb`")

    def row(name: str) -> list[object]:
        found = [beats(name, runtime, paths) for runtime in ("cpython", "unix", "ulab")]
        same, every = len(set.intersection(*found)), len(set.union(*found))
        return [f"`{name}`", every, same, 100 * same / every]

    with ThreadPoolExecutor(2) as pool:
        print_table(["Detector", "Beats on any", "On all three", "%"], pool.map(row, args.detectors))


if __name__ == "__main__":
    main()
