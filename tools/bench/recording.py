"""What recording costs.

    python -m tools bench recording size [DATABASE...] [--seconds S]    bits a sample, and bytes a day of beats
    python -m tools bench recording wear                                sectors erased, on a Pico's littlefs
    python -m tools bench recording awake                               time awake, on the emulated Pico

Sizes are those of whole files, written by the firmware's own monitor at 250 Hz.
"""

import argparse
import contextlib
import json
import tempfile
from pathlib import Path

import numpy as np
import wfdb
from numpy.typing import NDArray
from scipy.signal import resample_poly

from tools.bench.budgets import flash_kb
from tools.support.recording_rig import Disk, Rig
from uqrs.profile import BOARD_FILE
from uqrs_host.board.client import Board
from uqrs_host.cache import find_data
from uqrs_host.files.recordings import Choices, open_recording
from uqrs_host.holter import contents
from uqrs_host.install import sources
from uqrs_host.runtimes import pico, pico_adc
from uqrs_host.runtimes.pico_probe import Probe, Timeline

FS = 250
DAY_S = 86400
FLASH_MS = (45, 0.4)  # assumed for erasing a sector and programming a page


def located(name: str) -> Path:
    path = find_data(name)
    if path is None:
        raise SystemExit(f"{name} is missing; set UQRS_DATA, or run `uqrs download {name.split('/')[0]}`")
    return path


def counts(record: Path, seconds: float | None = None) -> NDArray[np.int16]:
    """The first channel at FS, in the record's own ADC steps."""
    signal = wfdb.rdrecord(str(record), channels=[0], physical=False)
    x = signal.d_signal[: seconds and round(seconds * signal.fs), 0]
    resampled: NDArray[np.int16] = np.round(resample_poly(x - x.mean(), FS, round(signal.fs)) + x.mean()).astype(
        np.int16
    )
    return resampled


def recorded(x: NDArray[np.int16]) -> tuple[bytes, bytes]:
    """The files for signal and for beats. One monitor drives both recorders."""
    with tempfile.TemporaryDirectory() as signal, tempfile.TemporaryDirectory() as beats:
        rig = Rig(record_folder=signal, labels=True)
        rig.monitor.profile |= {"record": "beats", "record_folder": beats}
        second = type(rig.recorder)(rig.monitor)
        rig.monitor.add(second)
        second.begin()
        rig.feed(x, block=50)
        rig.recorder.stop()
        second.stop()
        return next(Path(signal).iterdir()).read_bytes(), next(Path(beats).iterdir()).read_bytes()


def size(databases: list[str], seconds: float | None) -> None:
    print("| Database | Records | Bits a sample | Worst record | A day of beats, KB | Worst record |")
    print("|---|--:|--:|--:|--:|--:|")
    for name in databases:
        rows = []
        for header in sorted(located(name).glob("*.hea")):
            x = counts(header.with_suffix(""), seconds)
            signal, beats = recorded(x)
            if not np.array_equal(np.concatenate([run for _, run in contents.read(signal).runs()]), x):
                raise SystemExit(f"{header} did not come back as it was")
            rows.append((len(x), 8 * len(signal), len(beats) * FS * DAY_S / 1000))
        n, bits, day = np.array(rows).T
        figures = f"{bits.sum() / n.sum():.2f} | {max(bits / n):.2f} | {day.sum() / n.sum():.0f} | {max(day / n):.0f}"
        print(f"| `{name}` | {len(rows)} | {figures} |", flush=True)


def wear() -> None:
    print("| `record` | Writes a day | Sectors erased a day | MB programmed a day |")
    print("|---|--:|--:|--:|")
    x = counts(located("mitdb/100"))
    changes: list[int] = []  # bytes programmed, or 0 for an erase
    for mode, repeats in (("signal", 1), ("beats", 4)):
        disk = Disk()
        disk.write("library", bytes(1024 * flash_kb(pico.installed())))
        changes.clear()
        disk.flash.before = lambda offset, data: changes.append(len(data or b""))
        with disk.mounted():
            rig = Rig(record=mode)
            rig.feed(np.tile(x, repeats), block=50)
            writes = int(rig.recorder.stats().split()[0].removeprefix("writes="))
            state = rig.recorder.state
            rig.recorder.stop()
        if state != mode:
            raise SystemExit(f"the disk filled up: {state}")
        figures = np.array([writes, changes.count(0), sum(changes) / 1e6]) * DAY_S * FS / rig.count
        print(f"| `{mode}` | " + " | ".join(f"{figure:,.0f}" for figure in figures) + " |", flush=True)


def _on_the_pico(
    settings: dict[str, object], flash_ms: tuple[float, float], seconds: int
) -> tuple[float, dict[str, str]]:
    """The share of time in which the core ran instructions, and the board's `stats`."""
    recording = open_recording(located("mitdb/100"), Choices(seconds=seconds + 30))
    files = {
        "main.py": sources.MAIN.read_bytes(),
        BOARD_FILE: json.dumps(sources.board_profile("pico") | settings).encode(),
    }
    adc = pico_adc.pin_codes(recording), recording.rate
    with tempfile.TemporaryDirectory() as folder:
        log = Path(folder, "log")
        process = pico.boot(None, files, adc, probe=Probe(log), flash_ms=flash_ms)
        with contextlib.closing(process):
            board = Board(process, 600)
            while not any(m.kind == "status" and int(m.fields["n"]) > (seconds + 12) * FS for m in board.poll(1)):
                pass
            stats = board.ask("stats")
        timeline = Timeline(log)
    return timeline.awake_share(timeline.first_conversion_s + 10, timeline.first_conversion_s + 10 + seconds), stats


def awake(seconds: int) -> None:
    print("| Settings | Awake | Writes | ms a write | Samples lost | Of those, put down to writes | Heap free |")
    print("|---|--:|--:|--:|--:|--:|--:|")
    runs: list[tuple[dict[str, object], tuple[float, float]]] = [
        ({}, (0, 0)),
        ({"record": "beats"}, FLASH_MS),
        ({"record": "beats", "labels": True}, FLASH_MS),
        ({"record": "signal"}, FLASH_MS),
        ({"record": "signal", "sampler": "timer"}, FLASH_MS),
    ]
    for settings, flash_ms in runs:  # a timer keeps the emulator busy, so that run is shorter
        share, stats = _on_the_pico(settings, flash_ms, seconds // 3 if "sampler" in settings else seconds)
        writes = int(stats.get("writes", 0))
        each = f"{int(stats['write_ms']) / writes:.0f}" if writes else ""
        cells = (f"{share:.2%}", writes, each, stats["lost"], stats.get("write_lost", ""), stats["heap_free"])
        print(f"| `{json.dumps(settings)}` | " + " | ".join(map(str, cells)) + " |", flush=True)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("what", choices=("size", "wear", "awake"))
    parser.add_argument("databases", nargs="*", default=["mitdb", "dry"])
    parser.add_argument("--seconds", type=int, help="of each record (default: all); awake: measured (default: 54)")
    args = parser.parse_args()
    if args.what == "size":
        size(args.databases, args.seconds)
    elif args.what == "wear":
        wear()
    else:
        awake(args.seconds or 54)


if __name__ == "__main__":
    main()
