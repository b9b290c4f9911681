"""All that a review page is about."""

import functools
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from uqrs_host.analysis import hrv, rr_timing, spans
from uqrs_host.analysis.beats import Beats
from uqrs_host.analysis.hrv_rows import Method
from uqrs_host.analysis.spans import Span
from uqrs_host.files.events import Event
from uqrs_host.files.recording import Recording

_POOR_STATES = ("low_quality", "clipping")
_SURELY_A_PAUSE_MS = 3000  # even if all intervals around it are as long
_JOINED_S = 3  # poor stretches with less between them are one


@dataclass(frozen=True)
class Subject:
    source: Beats
    uncorrected: Beats  # the same, unless --beats was given
    method: Method
    signal: Recording | None
    window_s: float
    events: Sequence[Event] = ()  # within the time that is analysed
    fingerprint: str | None = None

    @functools.cached_property
    def series(self) -> hrv.Intervals:
        return hrv.intervals_of(self.source, *self.method)

    @functools.cached_property
    def real(self) -> NDArray[np.int64]:
        """The places in `series` of the intervals that span no gap and are not excluded."""
        return np.flatnonzero(~np.isin(self.series.left_out, ("gap", "excluded")))

    @functools.cached_property
    def timing(self) -> rr_timing.Findings:
        """It has an entry for each of `real`."""
        return rr_timing.findings(self.series.rr_ms[self.real])

    @functools.cached_property
    def pauses(self) -> NDArray[np.int64]:
        """The places of those that span a pause or a missed beat."""
        rr = self.series.rr_ms[self.real]
        return self.real[self.timing.late | (rr * self.series.time_scale > _SURELY_A_PAUSE_MS)]

    @functools.cached_property
    def holes(self) -> list[Span]:
        """Where a lead was off or samples were lost, and where a list lacks intervals."""
        signal = self.signal.holes() if self.signal and not (self.source.recording or self.source.stored) else []
        return spans.merged([*self.source.gaps(), *signal])

    @functools.cached_property
    def poor(self) -> list[Span]:
        series, second = self.series, 1 / self.series.time_scale
        unsure = series.left_out == "low_quality"
        by_beats = zip((series.time_s - series.rr_ms / 1000)[unsure], series.time_s[unsure], strict=True)
        by_state = ((r.time_s - second, r.time_s) for r in self.source.readings if r.state in _POOR_STATES)
        return spans.merged([*by_beats, *by_state], _JOINED_S * second)
