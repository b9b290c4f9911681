"""An emulated Pico that records, is unplugged soon after power-up, and runs until its power is cut."""

import contextlib
import dataclasses
import tempfile
from pathlib import Path
from typing import Any, Self

import numpy as np
from numpy.typing import NDArray

from tools.support.recording_rig import Disk
from uqrs_host.board.transport import DisconnectedError, Process
from uqrs_host.holter import contents
from uqrs_host.install import sources
from uqrs_host.runtimes import disks, images, pico
from uqrs_host.runtimes.pico_probe import Probe, Span, Timeline
from uqrs_host.runtimes.wiring import Wiring

LED = 25
FLASH_MS = (45, 0.4)  # to erase a sector, and to program a page
FOR_GOOD = (4, 1e9)

Signal = tuple[NDArray[np.float32], float]


class Worn:
    def __init__(self, image: Path | None, settings: dict[str, Any], files: dict[str, bytes] | None = None) -> None:
        self._image, self._folder = image or images.resolve(None), tempfile.TemporaryDirectory()
        chip = images.read(self._image).chip
        self._profile = sources.board_profile(chip.runtime) | {"record": "beats"} | settings
        self.disk, self.log = Path(self._folder.name, "disk"), Path(self._folder.name, "log")
        files = pico.installed(chip.architecture) | pico.monitor_files(self._profile) | (files or {})
        self.disk.write_bytes(disks.filesystem(files, chip.filesystem_blocks))

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *exception: object) -> None:
        self._folder.cleanup()

    def boot(self, adc: Signal, unplugged_s: Span = FOR_GOOD, wiring: Wiring | None = None, **more: Any) -> Process:
        self.log.write_bytes(b"")
        wiring = dataclasses.replace(wiring or Wiring(), max30003=self._profile["frontend"] == "max30003")
        probe = Probe(self.log, (LED,), unplugged_s=unplugged_s)
        return pico.boot(self._image, {}, adc, probe=probe, disk=self.disk, flash_ms=FLASH_MS, wiring=wiring, **more)

    def run(self, adc: Signal, seconds: float, unplugged_s: Span = FOR_GOOD, wiring: Wiring | None = None) -> Timeline:
        with contextlib.closing(self.boot(adc, unplugged_s, wiring, battery_s=seconds)) as process:
            try:
                while True:
                    process.read(1)
            except DisconnectedError:
                if process.child.returncode:
                    raise
        return Timeline(self.log)

    def recordings(self) -> list[contents.Contents]:
        files = Disk(self.disk.read_bytes()).recordings()
        return [held for _, content in sorted(files.items()) for held in contents.recordings(content)]
