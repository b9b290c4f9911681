"""The board around a program: its files, its settings and what is wired to its pins."""

import tempfile
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from uqrs import profile as profiles
from uqrs_host.board import own_files
from uqrs_host.board.settings import merged, validate
from uqrs_host.errors import UserError
from uqrs_host.files.recordings import Recording
from uqrs_host.install import choice, sources
from uqrs_host.programs import boards, console, devices, drivers, events, files
from uqrs_host.programs.events import Event, Failure, Written
from uqrs_host.runtimes import Runtime, disks, pico_adc
from uqrs_host.runtimes.wiring import Press, Wiring

RUNTIMES = ("unix", "pico", "pico2")
_BEGINS_BY_S = 10  # for a program that waits for a button before it samples
_UNTIL_USB_IS_UP = b"__import__('time').sleep_ms(300)\n"  # or a Pico's first lines would be lost


@dataclass(frozen=True)
class Bench:
    """All around the program."""

    runtime: Runtime = Runtime("unix")
    settings: Mapping[str, Any] = field(default_factory=dict)
    mip: Sequence[str] = ()
    presses: Sequence[Press] = ()
    volts: Mapping[int, float] = field(default_factory=dict)
    real_time: bool = False
    board: str | None = None  # as `--board` names it
    i2c: Mapping[int, devices.Device] = field(default_factory=dict)

    def _chosen(self) -> choice.Choice:
        if self.runtime.name not in RUNTIMES:
            raise UserError(f"a program cannot run on {self.runtime.name}; choose from {', '.join(RUNTIMES)}")
        usual = self.runtime.name if self.runtime.emulated else "pico"
        chosen = choice.of(self.board or usual)
        chip, emulated_chip = (sources.TARGETS[name].chip for name in (chosen.base, usual))
        if self.runtime.emulated and chip != emulated_chip:
            raise UserError(f"{self.board} has an {chip}, and the runtime {usual} an {emulated_chip}; use unix for it")
        return chosen

    def _files(self, program: Path, profile: dict[str, Any]) -> tuple[dict[str, bytes], int | None]:
        """Return what lies on the board beside the library, and the ECG's pin."""
        found = files.around(program)
        try:
            beside = profiles.parsed(found.get(profiles.SETTINGS_FILE, b"{}"), profiles.SETTINGS_FILE)
        except ValueError as error:
            raise UserError(str(error)) from error
        wanted = merged(beside, dict(self.settings))
        settings, in_lib = own_files.shipped(wanted)
        pin = validate(profile, wanted)["adc_pin"]
        in_lib["bluetooth.py"] = (boards.STAND_INS / "bluetooth.py").read_bytes()
        for package in self.mip:
            in_lib |= drivers.package(package)
        stored = {profiles.BOARD_FILE: profile, profiles.SETTINGS_FILE: settings}
        found |= {name: sources.settings_text(values) for name, values in stored.items()}
        found["boot.py"] = _UNTIL_USB_IS_UP + found.get("boot.py", b"")
        found["main.py"] += console.LAST_LINE
        return {f"lib/{name}": content for name, content in in_lib.items()} | found, pin

    def run(self, program: Path, recording: Recording) -> Iterator[Event]:
        """Yield what the program does, then the files that it wrote, and last its failure, if any.

        At the recording's end, the program gets Ctrl-C.
        """
        chosen = self._chosen()
        devices.check(self.i2c)
        on_board, pin = self._files(program, chosen.profile)
        pin = sources.board_profile(chosen.base)["adc_pin"] if pin is None else pin
        chip = sources.TARGETS[chosen.base].chip
        wiring = Wiring(pin, self.volts, tuple(self.presses), _BEGINS_BY_S, chip=chip, i2c_devices=tuple(self.i2c))
        codes = pico_adc.pin_codes(recording)
        board = boards.Board(self.runtime, chosen.base, wiring, codes, recording.rate, self.real_time)
        failures, time_s = [], 0.0
        with tempfile.TemporaryDirectory(prefix="uqrs-") as folder:
            disk = Path(folder, "disk")
            disk.write_bytes(flashed := board.flashed(on_board))
            for event in events.from_log(board.run(disk, self.i2c), len(codes) / recording.rate):
                time_s = event.time_s
                if isinstance(event, Failure):
                    failures.append(event)
                else:
                    yield event
            written = disks.files_in(disk.read_bytes()).items() - disks.files_in(flashed).items()
        yield from (Written(time_s, *file) for file in sorted(written))
        yield from failures
