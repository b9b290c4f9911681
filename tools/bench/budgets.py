"""What the library costs an emulated Pico: flash, the time to start, and heap, also through changes of detector."""

import argparse
import json
import random
import re
import tempfile
from collections.abc import Iterator
from contextlib import closing, contextmanager
from pathlib import Path
from typing import Any

import uqrs
from tools.support.databases import print_table
from tools.support.recording_rig import SECTOR, Disk
from uqrs_host.board.client import Board
from uqrs_host.install import compiler, sources
from uqrs_host.runtimes import pico, pico_adc
from uqrs_host.runtimes.pico_probe import Probe, Timeline
from uqrs_host.runtimes.wiring import Wiring

DEVICE = Path(__file__).parents[2] / "tests" / "support" / "device"
_WORN = {"labels": True, "breathing": True, "record": "signal"}
_EVERYTHING = _WORN | {"waves": True, "raw": True, "watchdog_ms": 8000}
_RADIO = {"ble": True, "ble_link": True, "ble_passkey": 123456}
CASES: dict[str, dict[str, Any]] = {
    "default": {},
    "everything": _EVERYTHING,
    "worn, with a radio": _WORN | _RADIO,
    "everything, with a radio": _EVERYTHING | _RADIO,
}
# A Pico has no radio, so the tests' model stands in, with a central that pairs and takes every sample.
# The model's own memory counts against the heap.
_WITH_A_CENTRAL = b"""
from uqrs import app, monitor
from world import world

def start(self, *stream, start=monitor.Monitor.start):
    start(self, *stream)
    self.step()
    world.ble.stream(123456)

monitor.Monitor.start = start
app.main()
"""
PICO_W_HEAP_BYTES = 192_000  # expected with MicroPython 1.29; earlier releases have more
# The rest of a Pico's heap is taken up, in part by the radio's model, since a real stack lies outside the heap.
_AS_A_PICO_W = b"""
import gc
import bluetooth
gc.collect()
rest = bytearray(gc.mem_free() - %d)
import worn_program
worn_program.run(%d)
"""


def _radio_model() -> dict[str, bytes]:
    model = {"bluetooth.py": (DEVICE / "bluetooth.py").read_bytes(), "world.py": b"class world:\n    pass\n"}
    return compiler.compiled("armv6m", model)


def flash_kb(library: dict[str, bytes], board: str = "pico") -> int:
    """In use on the board's file system, with `main.py` and the profile, and littlefs's own blocks."""
    disk = Disk(sectors=1024 * sources.TARGETS[board].disk_kb // SECTOR)
    for name, content in (library | pico.monitor_files(sources.board_profile(board))).items():
        if "/" in name:
            disk.volume.makedirs(name.rsplit("/", 1)[0], exist_ok=True)
        disk.write(name, content)
    return (disk.sectors * SECTOR - disk.free) // 1024


@contextmanager
def running(image: Path | None, settings: dict[str, Any]) -> Iterator[tuple[Board, float]]:
    """A Pico that has found its first beats, and the seconds from power-up to its first sample."""
    files = pico.monitor_files(sources.board_profile("pico") | settings)
    if settings.get("ble"):
        files |= _radio_model() | {"main.py": _WITH_A_CENTRAL}
    with tempfile.TemporaryDirectory() as folder:
        probe = Probe(Path(folder, "log"))
        with Board(pico.boot(image, files, pico_adc.endless_heart(), probe=probe, adc_repeats=True), 600) as board:
            beats = 0
            while beats < 3:
                beats += sum(message.kind == "beat" for message in board.command("hello"))
            yield board, Timeline(Path(folder, "log")).first_conversion_s


def worn_on_a_pico_w(image: Path | None, seconds: float) -> dict[str, Any]:
    """Run `on_board/worn_program.py` in a Pico W's heap, and return its figures."""
    program = (Path(__file__).with_name("on_board") / "worn_program.py").read_bytes()
    main = _AS_A_PICO_W % (PICO_W_HEAP_BYTES, seconds)
    files = pico.monitor_files(sources.board_profile("pico")) | _radio_model() | {"main.py": main}
    files |= compiler.compiled("armv6m", {"worn_program.py": program})
    process = pico.boot(image, files, pico_adc.endless_heart(), adc_repeats=True, wiring=Wiring(volts={29: 1.25}))
    output = b""
    with closing(process):
        while b'Type "help()"' not in output:
            output += process.read(1)
    if not (found := re.search(rb"(?m)^\{.*\}", output)):
        raise RuntimeError(output.decode())
    return dict(json.loads(found[0]))


def heap_free(board: Board) -> int:
    return int(board.ask("stats")["heap_free"])


def heap_of_strips(image: Path | None) -> int:
    """Return the most bytes that `record=strips` takes beyond `record=beats`, up to the write after a mark."""
    least = {}
    for kind in ("beats", "strips"):
        with running(image, {"record": kind}) as (board, _):
            free, is_marked = [], False
            while (seconds := int((stats := board.ask("stats"))["n"]) / 250) < 36:
                free += [int(stats["heap_free"])] * is_marked
                if seconds > 25 and not is_marked:
                    board.command("mark")
                    is_marked = True
                while not any(message.kind == "status" for message in board.poll()):
                    pass
            least[kind] = min(free)
    return least["beats"] - least["strips"]


def switch_around(board: Board, times: int) -> dict[str, int]:
    """Each detector's least free heap. They come in rounds, each in another order. A failed switch raises UserError."""
    least: dict[str, int] = {}
    rng = random.Random(0)
    names = [name for _ in range(times) for name in rng.sample(uqrs.DETECTORS, len(uqrs.DETECTORS))]
    for name in names[:times]:
        board.command(f"detector {name}")
        least[name] = min(heap_free(board), least.get(name, 1 << 30))
    return least


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--image", type=Path)
    parser.add_argument("--switches", type=int, default=100, help="how many (default: 100)")
    parser.add_argument("--case", choices=CASES, default="everything", help="the settings for the switches")
    parser.add_argument("--seconds", type=int, default=600, help="for the program in a Pico W's heap (default: 600)")
    args = parser.parse_args()
    installs = {"compiled": pico.installed(), "source": pico.installed(None)}
    for name in sources.packages():
        wanted = sources.read({sources.CORE, name})
        installs[f"mip: {name}"] = {f"lib/{file}": content for file, content in wanted.items()}
    print_table(["Install (a package with the core)", "Flash, KB"], ([k, flash_kb(v)] for k, v in installs.items()))

    def row(case: str) -> list[object]:
        with running(args.image, CASES[case]) as (board, start_s):
            return [case, start_s, heap_free(board) // 1024]

    print_table(["Settings", "First sample, s", "Heap free, KB"], map(row, CASES))
    print(f"record=strips takes {heap_of_strips(args.image) / 1024:.1f} KB more heap than record=beats\n")
    if args.seconds:
        print_table(["In a Pico W's heap", ""], worn_on_a_pico_w(args.image, args.seconds).items())
    if args.switches:
        with running(args.image, CASES[args.case]) as (board, _):
            least = switch_around(board, args.switches)
        print_table(["Detector", "Least heap free, KB"], ([name, free // 1024] for name, free in least.items()))


if __name__ == "__main__":
    main()
