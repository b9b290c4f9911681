"""uqrs within a program, on the emulated Pico: how it holds up asyncio, and the trigger's pulses at the pin."""

import argparse
import json
from pathlib import Path
from typing import Any

import numpy as np

from tools.bench import awake
from tools.support.databases import print_table
from uqrs.profile import BOARD_FILE
from uqrs_host import api
from uqrs_host.files.annotations import read_labels
from uqrs_host.files.recordings import located
from uqrs_host.install import sources
from uqrs_host.runtimes import pico_adc
from uqrs_host.scoring.beat_scores import score
from uqrs_host.scoring.trigger_scores import ON_TIME_MS

_PROGRAM = Path(__file__).with_name("on_board") / "under_asyncio.py"
_PIN = 25  # the one that `awake` records


def under_asyncio(recording: api.Recording, settings: dict[str, Any], image: Path | None) -> dict[str, float]:
    outcome = api.run(_PROGRAM, recording, runtime="pico", image=image, settings=settings)
    return dict(json.loads(outcome.lines[-1].text))


def _trigger(record: str, seconds: float, image: Path | None) -> list[object]:
    recording, profile = api.read(record), sources.board_profile("pico") | {"trigger_pin": _PIN, "led_pin": None}
    files = {"main.py": sources.MAIN.read_bytes(), BOARD_FILE: json.dumps(profile).encode()}
    timeline = awake.run(image, files, (pico_adc.pin_codes(recording), recording.rate), seconds)
    start_s = timeline.first_conversion_s
    pulses = np.round((np.array(timeline.changes(_PIN, 1)) - start_s) * recording.fs)
    found = score(record, read_labels(located(Path(record))), pulses, recording.fs, None, 0, seconds)
    delays, share = found.offsets_ms, timeline.awake_share(start_s + awake.SETTLING_S, start_s + seconds)
    on_time = 100 * np.sum(np.abs(delays) <= ON_TIME_MS) / (found.tp + len(found.false))
    return [record, found.tp, len(found.false), len(found.missed), np.median(delays), on_time, 100 * share]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("what", choices=("asyncio", "trigger"))
    parser.add_argument("records", nargs="*", default=["mitdb/100"])
    parser.add_argument("--seconds", type=float, default=120)
    parser.add_argument("--image", type=Path)
    args = parser.parse_args()
    if args.what == "asyncio":
        runs = ((name, under_asyncio(api.read(name, seconds=args.seconds), {}, args.image)) for name in args.records)
        rows = ([name, run["late_ms"], run["heap_kb"], run["beats"], run["lost"]] for name, run in runs)
        print_table(["Record", "Latest wake, ms", "Heap free, KB", "Beats", "Samples lost"], rows)
    else:
        header = ["Record", "Pulses on beats", "False", "Missed", "Median delay, ms", "Within 35 ms, %", "Awake, %"]
        print_table(header, (_trigger(name, args.seconds, args.image) for name in args.records))


if __name__ == "__main__":
    main()
