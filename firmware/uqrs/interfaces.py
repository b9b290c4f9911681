"""The interfaces between the parts, for type checkers and readers. Never installed on a board."""

from array import array
from collections.abc import Sequence
from typing import Any, Protocol, TypeAlias

import numpy as np
from numpy.typing import NDArray

from uqrs.beats.beat import Beat

# A kernel back end's own signal type: a float ndarray, or array('i') on stock MicroPython.
Vector: TypeAlias = Any
Profile: TypeAlias = dict[str, Any]  # a board's profile with the user's settings on top
Block: TypeAlias = "array[int] | memoryview | Sequence[int] | NDArray[np.int16]"


class Detector(Protocol):
    """It may also have `calm_ms()`: for how long it cannot report a beat. The monitor sleeps through that."""

    fs: float
    quality: int  # of the signal lately, 0 to 100
    qualities: Sequence[int]  # one for each beat of the last call that returned any

    def feed(self, block: Block) -> Sequence[int]:
        """Take ADC counts; return the R peaks settled so far, as indices since the first sample."""

    def flush(self) -> Sequence[int]:
        """End the input; return the R peaks still held back."""


class Stage(Protocol):
    delay: float  # in input samples

    def feed(self, x: Vector) -> Vector: ...


class FrontEnd(Protocol):
    """A source of samples. A user's own needs only `read`, and may add `wait_ms`: the longest time between two."""

    fs: float
    limits: tuple[int, int]  # counts at or beyond these are clipped
    leads_off: bool
    late: int  # samples taken late or interpolated, in all
    skipped: int  # samples lost just before those that the last `read` returned

    def start(self) -> None: ...

    def read(self, block: "array[int]") -> int:
        """Move waiting samples into `block`, without blocking; return how many."""

    def stop(self) -> None: ...


class Battery(Protocol):
    volts: float | None
    low: bool

    @property
    def percent(self) -> int | None: ...


class Port(Protocol):
    def read(self, wait_ms: int) -> bytes:
        """Return what the host sent, waiting at most `wait_ms` for it; EOFError when it is gone for good."""

    def write(self, data: memoryview) -> int:
        """Send what can be sent without blocking; return the number of bytes."""


class Output(Protocol):
    def beat(self, beat: Beat) -> None: ...

    def update(self, state: str, bpm: float | None) -> int | None:
        """Called on every pass of the monitor loop. May return the most milliseconds to wait for the next."""

    def stop(self) -> None: ...


class Part(Output, Protocol):
    """What `Monitor.add` takes. It needs only `stop`; a method that it lacks costs nothing.

    For each name in `commands` and `queries` it has a method `command_NAME(fields, link)`, which
    answers with `link.send` and refuses with ValueError. The monitor adds the `ack`.
    """

    commands: tuple[str, ...]  # a repeated frame is only acknowledged
    queries: tuple[str, ...]  # these change nothing, so a repeated frame is answered again

    def begin(self) -> None:
        """A stream begins at index 0. The monitor's `frontend` and `tracker` are new, and sampling starts next."""

    def samples(self, index: int, block: "array[int]", n: int, leads_off: bool) -> None:
        """`block[:n]`, from `index` on, goes to the detector next, unless the leads are off. The block is reused."""

    def gap(self, index: int, lost: int) -> None: ...

    def after_interruption(self) -> None:
        """An exception has cut a block short. A `gap` follows, which may take in samples that `samples` has had."""

    def label(self, index: int, label: str) -> None:
        """The class of a beat that was reported before."""

    def status(self, index: int, state: str, bpm: float | None, quality: int) -> str | None:
        """A status line is about to go. May return more of it, as in " key=value"."""

    def stats(self) -> str:
        """More of the `stats` line, as in " key=value"."""
