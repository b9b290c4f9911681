"""What the user settled with flags. None leaves a matter to the file."""

import os
from dataclasses import dataclass

NONE = "none"  # switches off the clock, the counter, the marks of bad rows or the events
OWN = "own"  # the recording's own events, or the corrections beside it
KINDS = ("ecg", "rr")
RR_UNITS = ("ms", "s", "us", "1024", "samples")


@dataclass(frozen=True)
class Choices:
    fs: float | None = None
    channel: str | None = None
    decimal: str | None = None
    seconds: float | None = None
    start_s: float = 0.0
    time_scale: float = 1.0  # the heart is this many times as fast as a person's
    kind: str | None = None  # one of KINDS, from --input
    clock: str | None = None  # COLUMN or COLUMN:UNIT
    counter: str | None = None
    rr_unit: str | None = None  # one of RR_UNITS
    bad: tuple[str, ...] = ()  # each is COLUMN=VALUE, with commas between several values
    events: str | None = None  # OWN, NONE, a file or a column

    @property
    def event_column(self) -> str | None:
        return None if self.events in (None, OWN, NONE) or os.path.isfile(self.events or "") else self.events
