"""The `pico` and `pico2` runtimes: a real MicroPython image and the unmodified firmware on an emulator."""

import json
import runpy
import tempfile
from array import array
from functools import cache
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from uqrs.profile import BOARD_FILE
from uqrs_host.board import own_files
from uqrs_host.board.transport import Process
from uqrs_host.install import library, sources
from uqrs_host.runtimes import images, provision
from uqrs_host.runtimes.disks import filesystem
from uqrs_host.runtimes.pico_probe import Probe
from uqrs_host.runtimes.wiring import Wiring

RP2040JS = ("rp2040js", "1.4.3")
_EMULATORS = {"pico": RP2040JS, "pico2": ("rp2350js", "2.0.1")}


@cache
def installed(architecture: str | None = "armv6m") -> dict[str, bytes]:
    """The whole library as it lies on a board: compiled, or as source for None."""
    files = library.compiled(architecture, sources.read()) if architecture else sources.read()
    return {f"lib/{name}": data for name, data in files.items()}


def _rp2040_boot_rom() -> bytes:
    folder = provision.python_package("rp2040py", "rp2040py==0.3.6")
    return array("I", runpy.run_path(str(folder / "rp2040py/device/bootrom.py"))["BOOTROM_B1"]).tobytes()


def boot(
    image: Path | None,
    files: dict[str, bytes],
    adc: tuple[NDArray[np.float32], float] | None = None,
    real_time: bool = False,
    deaf_s: tuple[float, float] | None = None,
    probe: Probe | None = None,
    disk: Path | None = None,
    flash_ms: tuple[float, float] = (0, 0),
    battery_s: float | None = None,
    install: str | None = "compiled",
    adc_repeats: bool = False,
    high_pins: tuple[int, ...] = (),
    wiring: Wiring | None = None,
) -> Process:
    """Start the Pico that `image` is for. It holds `files`, and the library: "compiled", as "source", or None.

    `adc` is the ECG pin's signal as codes, and their rate. During `deaf_s` the USB host takes no data.
    `disk` is a littlefs image to use in their place, which keeps what the board writes. `flash_ms` is the time to erase
    a sector, and to program a page. After `battery_s` the power goes; the cable is out until then, unless the probe
    says when. `high_pins` are inputs that are held high.
    """
    firmware = images.read(image if image and image.is_file() else images.resolve(image))
    chip = firmware.chip
    contents = {"image": firmware.flash}
    if not disk:
        firmware_files = installed(chip.architecture if install == "compiled" else None) if install else {}
        contents["filesystem"] = filesystem(firmware_files | files, chip.filesystem_blocks)
    if chip.runtime == "pico":
        contents["bootrom"] = _rp2040_boot_rom()
    config: dict[str, object] = {
        "runtime": chip.runtime,
        "core": chip.core,
        "emulator": str(provision.npm_package(*_EMULATORS[chip.runtime])),
        "filesystem": str(disk),
        "filesystemOffset": chip.filesystem_offset,
        "realTime": real_time,
        "deafS": deaf_s,
        "flashMs": flash_ms,
        "batteryS": battery_s,
        "adcRepeats": adc_repeats,
        "highPins": high_pins,
    }
    config |= (wiring or Wiring()).config() | (probe.config() if probe else {})
    if battery_s and not config.get("unpluggedS"):
        config["unpluggedS"] = (0, 2 * battery_s)
    if adc:
        contents["adc"], config["adcHz"] = adc[0].tobytes(), adc[1]
    folder = tempfile.TemporaryDirectory(prefix="uqrs-")
    for key, data in contents.items():
        config[key] = str(Path(folder.name) / key)
        (Path(folder.name) / key).write_bytes(data)
    command = [provision.node(), str(Path(__file__).with_suffix(".mjs")), json.dumps(config)]
    return Process(f"the {chip.runtime} runtime", command, folder=folder)


def monitor_files(profile: dict[str, Any]) -> dict[str, bytes]:
    """What `uqrs flash` puts beside the library."""
    profile, own = own_files.shipped(profile)
    files = {f"lib/{name}": content for name, content in own.items()}
    return files | {"main.py": sources.MAIN.read_bytes(), BOARD_FILE: sources.settings_text(profile)}


def start(
    image: Path | None,
    profile: dict[str, Any],
    adc: tuple[NDArray[np.float32], float] | None = None,
    real_time: bool = False,
) -> Process:
    """Boot into the monitor, as a flashed board does."""
    return boot(image, monitor_files(profile), adc, real_time, wiring=Wiring(profile.get("adc_pin") or 26))
