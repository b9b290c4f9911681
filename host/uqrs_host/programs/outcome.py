"""All that a program did in one run, as a test wants to ask for it."""

import io
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import TypeVar

import numpy as np

from uqrs_host.errors import UserError
from uqrs_host.files.writers import output
from uqrs_host.programs import screen
from uqrs_host.programs.events import Change, Event, Failure, HeartRate, Line, Notification, Transfer, Written

T = TypeVar("T")
_SCREEN_SCALE = 4  # the picture's pixels for each of the display's


@dataclass(frozen=True)
class Frame:
    """A picture on an SSD1306."""

    time_s: float
    pixels: screen.Pixels


def check_places(folder: Path | None, picture: Path | None) -> None:
    """Refuse, before a run, places where `Outcome.save` could not write."""
    output.check_new(picture)
    if picture and picture.suffix.lower() != ".png":
        raise UserError(f"the screen is saved as PNG; call it {picture.with_suffix('.png')}")
    if folder and folder.exists() and (not folder.is_dir() or any(folder.iterdir())):
        raise UserError(f"{folder} is no empty folder, and uqrs never overwrites; choose another name")


@dataclass(frozen=True)
class Outcome:
    events: list[Event]

    def _all(self, kind: type[T]) -> list[T]:
        return [event for event in self.events if isinstance(event, kind)]

    @property
    def lines(self) -> list[Line]:
        return self._all(Line)

    @property
    def console(self) -> str:
        return "".join(f"{line.text}\n" for line in self.lines)

    @property
    def pins(self) -> set[int]:
        """The outputs that changed."""
        return {change.pin for change in self._all(Change)}

    def times(self, pin: int, level: int = 1) -> list[float]:
        """Return when an output went to `level`."""
        return [change.time_s for change in self._all(Change) if (change.pin, change.level) == (pin, level)]

    @property
    def i2c(self) -> list[Transfer]:
        return self._all(Transfer)

    @property
    def heart_rates(self) -> list[HeartRate]:
        return self._all(HeartRate)

    @property
    def notifications(self) -> list[Notification]:
        """All that Bluetooth sent, the heart rates included."""
        return self._all(Notification)

    @property
    def files(self) -> dict[str, bytes]:
        """Those that the program made or changed, by their path on the board."""
        return {file.path: file.content for file in self._all(Written)}

    @property
    def failure(self) -> Failure | None:
        return next(iter(self._all(Failure)), None)

    @cached_property
    def frames(self) -> list[Frame]:
        """The pictures of the first display that the program addressed."""
        sent, display = [one for one in self.i2c if one.address in screen.ADDRESSES], screen.Ssd1306()
        return [
            Frame(t.time_s, display.pixels()) for t in sent if t.address == sent[0].address and display.take(t.data)
        ]

    def save(self, folder: Path | None, picture: Path | None) -> None:
        """Write the program's files into the folder, and the last frame as a PNG, if there is a frame."""
        if folder:
            folder.mkdir(parents=True, exist_ok=True)
            for path, content in self.files.items():
                (folder / path).parent.mkdir(parents=True, exist_ok=True)
                with output.new_file(folder / path, binary=True) as file:
                    file.write(content)
        if picture and self.frames:
            from matplotlib.image import imsave

            enlarged = np.kron(self.frames[-1].pixels, np.ones((_SCREEN_SCALE, _SCREEN_SCALE)))
            png = io.BytesIO()
            imsave(png, enlarged, vmin=0, vmax=1, cmap="gray", format="png")
            with output.new_file(picture, binary=True) as file:
                file.write(png.getvalue())
        elif picture and not self.failure:
            raise UserError(f"{picture} was not written: the program drew nothing on an SSD1306 at 0x3c or 0x3d")
