"""The review page of a night: its size, the time to write and to open it, how it pans in Chromium, and `--edit`.

The night is MIT-BIH record 100, played over and over at a changing pace, with motion and a loose lead now and then.
The real recorder stores it. `noisy` is the recordings of `dry` end to end, at 500 Hz.
"""

import argparse
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import numpy as np
import wfdb

from tools.bench.memory import FS, record_100
from tools.support.browser import browser_page
from tools.support.recording_rig import Rig
from uqrs_host import cli
from uqrs_host.board.client import Board
from uqrs_host.cache import find_data
from uqrs_host.files.recordings import open_recording

_BOARD_HZ = 250
_BEDTIME = 1781044800  # 22:40 UTC
_FRAMES = 240
# Drags the strip by 20 pixels in each frame, and gives the time from each frame to the next.
_PAN = """async (frames) => {
    const canvas = document.querySelector("canvas"), times = [];
    for (let k = 0; k <= frames; k++) {
        canvas.dispatchEvent(new WheelEvent("wheel", { deltaX: 20, cancelable: true }));
        times.push(await new Promise(requestAnimationFrame));
    }
    return times.slice(1).map((time, k) => time - times[k]);
}"""
_DELETIONS = 5
_DELETE = """() => new Promise((done) => {
    const began = performance.now();
    new MutationObserver(() => done(performance.now() - began)).observe(headline, { childList: true });
    dispatchEvent(new KeyboardEvent("keydown", { key: "d" }));
})"""


def _found(name: str) -> Path:
    if (path := find_data(name)) is None:
        raise SystemExit(f"{name} is missing; put it in UQRS_DATA")
    return path


def night(folder: Path, hours: float, record: str) -> Path:
    """As `uqrs pull` leaves it."""
    x, motion = record_100(), open_recording(_found("nstdb/em")).samples()
    rng, minute, at = np.random.default_rng(0), 60 * _BOARD_HZ, 0.0
    rig = Rig(str(folder / "card"), record=record, labels=True, breathing=True)
    Board(rig).command(f"clock utc={_BEDTIME} zone=0")
    for k in range(round(60 * hours)):
        pace = 0.76 + 0.2 * np.exp(-k / 50) + 0.09 * np.sin(np.pi * k / 93) ** 6 + 0.15 * np.exp((k - 60 * hours) / 20)
        places = at + np.arange(minute) * pace * FS / _BOARD_HZ
        counts, at = np.interp(places % len(x), np.arange(len(x)), x), at + minute * pace * FS / _BOARD_HZ
        if rng.random() < 0.03:
            counts += 3 * np.hanning(minute) * motion[rng.integers(len(motion) - minute) :][:minute]
        rig.feed(counts.round(), leads_off=290 <= k % 480 < 302, block=80)
    rig.recorder.stop()
    cli.main(["pull", "--from", str(folder / "card"), "-o", str(folder)])
    return folder / "rec0001"


def noisy(folder: Path, hours: float) -> Path:
    x = np.concatenate([open_recording(path).samples() for path in sorted(_found("dry").glob("*.hea"))])
    counts = np.resize(x, round(hours * 3600 * 500)).astype(np.int16)[:, None]
    calibration = {"fmt": ["16"], "adc_gain": [1], "baseline": [0]}
    wfdb.wrsamp("noisy", 500, ["adu"], ["ECG"], d_signal=counts, **calibration, write_dir=folder)
    return folder / "noisy"


def measure(record: Path) -> None:
    path, began = record.with_suffix(".html"), time.monotonic()
    if cli.main(["review", str(record), "-o", str(path), "--no-open"]):
        raise SystemExit(1)
    print(f"{path.stat().st_size / 1e6:.1f} MB, written in {time.monotonic() - began:.0f} s")
    with browser_page(1280, 900) as (page, faults):
        began = time.monotonic()
        page.goto(path.as_uri())
        page.get_by_text("Click the overview").wait_for()
        page.evaluate(_PAN, 2)
        print(f"open in {time.monotonic() - began:.2f} s")
        page.click("#overview")
        for title, zooms in (("as it opens", 0), ("zoomed out fully", 8)):
            for _ in range(zooms):
                page.keyboard.press("-")
            frames = np.array(page.evaluate(_PAN, _FRAMES))
            print(f"{title}: {np.median(frames):.1f} ms a frame, {np.sum(frames > 25)} of {_FRAMES} over 25 ms")
    if faults:
        raise SystemExit(f"the page logged {faults}")


def measure_edit(record: Path) -> None:
    """Time each of some deletions, from the key to the new figures on the page."""
    command = [sys.executable, "-m", "uqrs_host", "review", str(record), "--edit", "--no-open"]
    with subprocess.Popen(command, stdout=subprocess.PIPE, text=True) as server, browser_page(1280, 900) as (page, _):
        try:
            page.goto(server.stdout.readline() if server.stdout else "")
            times_s = []
            for _ in range(_DELETIONS):
                page.wait_for_timeout(4000)
                page.keyboard.press("j")
                page.keyboard.press("ArrowRight")
                times_s.append(page.evaluate(_DELETE) / 1000)
        finally:
            server.kill()
    print(f"--edit: new figures {np.median(times_s):.2f} s after a deletion, and at most {max(times_s):.2f}")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("kind", nargs="?", choices=("signal", "beats", "noisy"), default="signal")
    parser.add_argument("--hours", type=float, default=8)
    parser.add_argument("--keep", type=Path, metavar="FOLDER", help="a new folder for the recording and its page")
    args = parser.parse_args()
    with tempfile.TemporaryDirectory() as scratch:
        (folder := (args.keep or Path(scratch)).absolute()).mkdir(exist_ok=True)
        measure(record := noisy(folder, args.hours) if args.kind == "noisy" else night(folder, args.hours, args.kind))
        measure_edit(record)


if __name__ == "__main__":
    main()
