"""The places where the firmware's code can run without a board."""

from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Any

from uqrs_host.errors import UserError

if TYPE_CHECKING:
    from uqrs_host.board.transport import Process

NAMES = ("cpython", "unix", "ulab", "pico", "pico2")


@dataclass(frozen=True)
class Runtime:
    name: str = "cpython"
    image: Path | None = None  # pico and pico2: the MicroPython UF2
    heap_kb: int = 1024  # unix

    def __post_init__(self) -> None:
        if self.name not in NAMES:
            raise UserError(f"unknown runtime {self.name!r}; choose from {', '.join(NAMES)}")
        if self.image and not self.emulated:
            raise UserError("--image goes with --runtime pico or pico2")

    @property
    def emulated(self) -> bool:
        """Whether this is a whole board, with a real image."""
        return self.name in ("pico", "pico2")

    def resolved_image(self) -> Path:
        from uqrs_host.runtimes import images

        return images.resolve(self.image, self.name)

    def start(self, profile: dict[str, Any]) -> "Process":
        """Run the monitor with this profile."""
        profile = {"board": self.name, **profile}
        if self.emulated:
            from uqrs_host.runtimes import pico

            return pico.start(self.resolved_image(), profile, real_time=profile["frontend"] == "demo")
        from uqrs_host.runtimes import interpreters

        return interpreters.start_monitor(self.name, profile, self.heap_kb)
