"""The board around a program: its files, its settings and what is wired to its pins."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from uqrs import profile as profiles
from uqrs_host.board import own_detector
from uqrs_host.board.settings import merged, validate
from uqrs_host.errors import UserError
from uqrs_host.files.recordings import Recording
from uqrs_host.install import sources
from uqrs_host.programs import boards, drivers, events, files
from uqrs_host.programs.events import Event
from uqrs_host.runtimes import Runtime, pico_adc
from uqrs_host.runtimes.wiring import Press, Wiring

RUNTIMES = ("unix", "pico", "pico2")
_BEGINS_BY_S = 10  # for a program that waits for a button before it samples


@dataclass(frozen=True)
class Bench:
    """All around the program."""

    runtime: Runtime = Runtime("unix")
    settings: Mapping[str, Any] = field(default_factory=dict)
    mip: Sequence[str] = ()
    presses: Sequence[Press] = ()
    volts: Mapping[int, float] = field(default_factory=dict)
    real_time: bool = False

    def _files(self, program: Path) -> tuple[dict[str, bytes], int]:
        """What lies on the board beside the library, and the ECG's pin."""
        found = files.around(program)
        profile = sources.board_profile("pico2" if self.runtime.name == "pico2" else "pico")
        try:
            beside = profiles.parsed(found.get(profiles.SETTINGS_FILE, b"{}"), profiles.SETTINGS_FILE)
        except ValueError as error:
            raise UserError(str(error)) from error
        wanted = merged(beside, dict(self.settings))
        settings, own = own_detector.shipped(wanted)
        pin = validate(profile, wanted)["adc_pin"]
        for package in self.mip:
            own |= drivers.package(package)
        stored = {profiles.BOARD_FILE: profile, profiles.SETTINGS_FILE: settings}
        found |= {name: sources.settings_text(values) for name, values in stored.items()}
        return {f"lib/{name}": content for name, content in own.items()} | found, pin or 26

    def run(self, program: Path, recording: Recording) -> Iterator[Event]:
        """Until the program ends. At the recording's end, it gets Ctrl-C."""
        if self.runtime.name not in RUNTIMES:
            raise UserError(f"a program cannot run on {self.runtime.name}; choose from {', '.join(RUNTIMES)}")
        on_board, pin = self._files(program)
        wiring = Wiring(pin, self.volts, tuple(self.presses), _BEGINS_BY_S)
        adc = pico_adc.pin_codes(recording), recording.rate
        board = boards.on_pico if self.runtime.emulated else boards.on_unix
        return events.from_log(board(self.runtime, on_board, adc, wiring, self.real_time), len(adc[0]) / adc[1])
