"""The whole monitor on the emulated Pico: the share of time awake, and how soon a beat is on the serial line.

    python -m tools bench awake [CASE...] [--record mitdb/100] [--seconds 60] [--image FILE] [--source]

A case is a name from the table that this prints, or settings as JSON.
"""

import argparse
import contextlib
import json
import tempfile
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from uqrs.profile import BOARD_FILE
from uqrs_host.cache import find_data
from uqrs_host.files.annotations import read_labels
from uqrs_host.files.recordings import open_recording
from uqrs_host.install import sources
from uqrs_host.runtimes import pico, pico_adc
from uqrs_host.runtimes.pico_probe import Probe, Timeline

SETTLING_S = 10  # of signal, which is not measured
FOR_GOOD = (3.0, 1e9)
MATCH_S = 0.15
CASES: dict[str, tuple[dict[str, Any], dict[str, Any]]] = {
    "default": ({}, {}),
    "port-closed": ({}, {"closed_s": FOR_GOOD}),
    "unplugged": ({}, {"suspend_s": FOR_GOOD}),
    "raw": ({"raw": True}, {}),
    "labels-and-breathing": ({"labels": True, "breathing": True}, {}),
    "timer": ({"sampler": "timer"}, {}),
}


def run(
    image: Path | None,
    files: dict[str, bytes],
    adc: tuple[NDArray[np.float32], float],
    seconds: float,
    install: str = "compiled",
    **faults: Any,
) -> Timeline:
    """Run a Pico for `seconds` from the first conversion of its ADC."""
    with tempfile.TemporaryDirectory() as folder:
        log = Path(folder) / "log"
        log.touch()
        with contextlib.closing(
            pico.boot(image, files, adc, probe=Probe(log, (25,), **faults), install=install)
        ) as process:
            while Timeline(log).sampled_s < seconds:
                while output := process.read(0.5):
                    if b"error code=" in output or b"Traceback" in output:
                        raise SystemExit(f"the board says: {(output + process.read(2)).decode(errors='replace')}")
                    if b" status " in output:
                        break
        return Timeline(log)


def delays_ms(timeline: Timeline, true_s: NDArray[np.float64]) -> NDArray[np.float64]:
    """From each labelled R peak at the ADC pin to its `beat` line at the host."""
    delays = []
    for at, message in timeline.messages():
        if message.kind == "beat":
            marked_s = int(message.fields["n"]) / pico_adc.BOARD_HZ
            peak_s = true_s[np.abs(true_s - marked_s).argmin()]
            if abs(peak_s - marked_s) < MATCH_S:
                delays.append(1000 * (at - timeline.first_conversion_s - peak_s))
    return np.array(delays)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("cases", nargs="*", default=list(CASES))
    parser.add_argument("--record", default="mitdb/100")
    parser.add_argument("--seconds", type=int, default=60, help=f"to measure, after the first {SETTLING_S}")
    parser.add_argument("--image", type=Path)
    parser.add_argument("--source", action="store_true", help="install source, as mip does")
    args = parser.parse_args()
    path = find_data(args.record)
    if path is None:
        raise SystemExit(f"{args.record} is missing; run `uqrs download {args.record.split('/')[0]}`")
    recording = open_recording(path)
    adc = pico_adc.pin_codes(recording), recording.rate
    true_s = read_labels(path).beats / recording.rate
    files = {"main.py": sources.MAIN.read_bytes()}
    print("| Case | Awake | R peak to host, median ms | Longest |\n|---|--:|--:|--:|")
    for case in args.cases:
        settings, faults = CASES.get(case) or (json.loads(case), {})
        files[BOARD_FILE] = json.dumps(sources.board_profile("pico") | settings).encode()
        timeline = run(
            args.image, files, adc, SETTLING_S + args.seconds, "source" if args.source else "compiled", **faults
        )
        start_s = timeline.first_conversion_s + SETTLING_S
        awake = timeline.awake_share(start_s, start_s + args.seconds)
        delays = delays_ms(timeline, true_s)
        shown = " | " if faults else f"{np.median(delays):.0f} | {delays.max():.0f}"
        print(f"| `{case}` | {awake:.2%} | {shown} |", flush=True)


if __name__ == "__main__":
    main()
