"""What a session tells its listeners. Indices are on the session's own timeline."""

from dataclasses import dataclass

from uqrs.beats.beat import Beat

STRAP = "strap"  # as `frontend`: the Heart Rate Service alone, with no signal and no quality


@dataclass(frozen=True)
class Connected:
    port: str
    fs: float
    detector: str
    frontend: str
    labels: bool = False  # whether a Label follows each beat
    breathing: bool = False  # whether the board measures it


@dataclass(frozen=True)
class Status:
    sample: int
    state: str
    bpm: float | None
    quality: int | None
    lost: int  # samples that the board could not take or keep, since the session began
    cause: str | None = None  # of a poor signal
    breaths_per_min: float | None = None
    recording: str | None = None  # the state of the board's own recording
    battery_v: float | None = None


@dataclass(frozen=True)
class Label:
    sample: int
    label: str


@dataclass(frozen=True)
class Mark:
    sample: int
    text: str = ""


@dataclass(frozen=True)
class Samples:
    start: int
    counts: list[int]


@dataclass(frozen=True)
class Notice:
    text: str
    disconnected: bool = False


Event = Connected | Status | Label | Mark | Samples | Notice | Beat
