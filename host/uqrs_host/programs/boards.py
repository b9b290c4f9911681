"""Starts a program on a runtime, and yields the entries of that runtime's log until the program has ended."""

import contextlib
import json
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from uqrs_host.board.transport import DisconnectedError, Process
from uqrs_host.errors import UserError
from uqrs_host.install.sources import TARGETS
from uqrs_host.programs import console, devices
from uqrs_host.programs.console import Log
from uqrs_host.runtimes import Runtime, disks, images, interpreters, pico
from uqrs_host.runtimes.pico_probe import PIPED, Probe
from uqrs_host.runtimes.wiring import Wiring

STAND_INS = Path(interpreters.__file__).with_name("stand_ins")
_ON_UNIX = "import os\nos.chdir(os.getenv('MICROPYPATH'))\nfrom uqrs_stand_ins import boot\nboot.run()"
_PATIENCE_S = 60
_LIBRARY_KB = 240  # of the flash. On `unix` the library lies elsewhere, so the disk is smaller by as much.


def _output(process: Process, silence: str) -> Iterator[bytes]:
    try:
        while output := process.read(_PATIENCE_S):
            yield output
    except DisconnectedError:
        if process.child.returncode:
            raise
        return
    raise UserError(silence)


def _unix_log(process: Process) -> Log:
    """Its stand-ins put their entries on the console, with their times."""
    silence = f"for {_PATIENCE_S} s the program has neither waited nor read a clock or a pin; is it stuck?"
    for output in _output(process, silence):
        yield 0, "serial", output.decode("latin1")


def _pico_log(process: Process) -> Log:
    rest = b""
    for output in _output(process, f"the emulated Pico has stood still for {_PATIENCE_S} s"):
        *lines, rest = (rest + output).split(b"\n")
        yield from map(json.loads, lines)


@dataclass(frozen=True)
class Board:
    runtime: Runtime
    base: str  # the shipped profile of such a board
    wiring: Wiring
    codes: NDArray[np.float32]  # of the ADC
    rate: float
    real_time: bool

    def flashed(self, files: dict[str, bytes]) -> bytes:
        """Return the image of a disk with uqrs and these files."""
        if not self.runtime.emulated:
            return disks.filesystem(files, (TARGETS[self.base].disk_kb - _LIBRARY_KB) * 1024 // disks.BLOCK_BYTES)
        chip = images.read(self.runtime.resolved_image()).chip
        return disks.filesystem(pico.installed(chip.architecture) | files, chip.filesystem_blocks)

    def _boot_unix(self, disk: Path) -> Process:
        config = self.wiring.config() | {
            "adcHz": self.rate,
            "realTime": self.real_time,
            "interruptS": len(self.codes) / self.rate,
            "disk": str(disk),
            "hasRadio": self.base.endswith("-w"),
        }
        files = {f"uqrs_stand_ins/{path.name}": path.read_bytes() for path in STAND_INS.glob("*.py")}
        files |= {
            "wiring.json": json.dumps(config).encode(),
            "signal.bin": np.r_[self.codes, self.codes[-1:]].tobytes(),
        }
        return interpreters.start("unix", _ON_UNIX, files, self.runtime.heap_kb, one_console=True)

    def _boot_pico(self, disk: Path) -> Process:
        probe = Probe(PIPED, tuple(self.wiring.gpios), interrupt_s=len(self.codes) / self.rate)
        image, adc = self.runtime.resolved_image(), (self.codes, self.rate)
        return pico.boot(image, {}, adc, self.real_time, probe=probe, disk=disk, wiring=self.wiring)

    def run(self, disk: Path, on_bus: Mapping[int, devices.Device]) -> Log:
        """Power the board up. The image in the file `disk` keeps what it writes."""
        boot, log = (self._boot_pico, _pico_log) if self.runtime.emulated else (self._boot_unix, _unix_log)
        with contextlib.closing(boot(disk)) as process:
            for at_s, kind, value in console.lines_and_entries(log(process)):
                if kind == "i2c read":
                    process.write(json.dumps(devices.answer(on_bus[value[0]], value[1])).encode() + b"\n")
                elif kind == "i2c" and value[0] in on_bus:
                    on_bus[value[0]].write(bytes.fromhex(value[1]), value[2])
                yield at_s, kind, value
