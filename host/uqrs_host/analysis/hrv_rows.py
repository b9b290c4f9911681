"""Rows of HRV figures: for a whole recording, for each window, and for each event."""

import math
from collections.abc import Iterable, Iterator, Sequence
from typing import Any, NamedTuple

from uqrs_host.analysis import beats as sources
from uqrs_host.analysis import hrv, hrv_words
from uqrs_host.analysis.beats import Beats
from uqrs_host.analysis.detection import Setup
from uqrs_host.analysis.spans import Span
from uqrs_host.errors import UserError
from uqrs_host.files.events import Event
from uqrs_host.files.recording import Recording

Row = dict[str, Any]  # the figures by the keys of `hrv_words.NAMES`, and a list of `warnings`


class Method(NamedTuple):
    """The arguments of `hrv.intervals_of`."""

    by: str | None = None
    time_scale: float = 1.0
    edges_hz: Sequence[float] | None = None


def _empty(warning: str) -> Row:
    return dict.fromkeys(hrv_words.NAMES) | {"intervals_used": 0, "coverage_percent": 0.0, "warnings": [warning]}


def too_few(series: hrv.Intervals) -> str:
    return f"{series.kept.sum()} usable RR intervals, too few for HRV"


def none_to_analyse(events: Sequence[Event]) -> str:
    """Say why these events give no row."""
    if not events:
        return "no events: no annotations, no marks, and no file such as NAME_events.tsv beside it"
    if any(event.duration_s for event in events):
        return "no event with a length in the part that is asked for"
    return f"{len(events)} marks, but no event with a length; give a table of onset, duration and trial_type"


def of_span(source: Beats, series: hrv.Intervals, span: Span) -> Row:
    """Return the row for these intervals, which are all that lie in the span."""
    coverage = hrv.coverage_percent(series, span[1] - span[0])
    if series.kept.sum() < hrv.FEWEST:
        return _empty(f"there are {too_few(series)}") | hrv.counts(series) | {"coverage_percent": coverage}
    figures = hrv.figures(series)
    warnings = [*hrv_words.warnings(series, figures), *hrv_words.low_coverage(coverage)]
    if figures["hf_ms2"] is not None:
        warnings += hrv_words.breathing_outside_hf(series, source.breaths_during(*span))
    return {**figures, "coverage_percent": coverage, "warnings": warnings}


def _of_part(source: Beats, series: hrv.Intervals, span: Span) -> Row:
    """Among many rows, each must say for itself why a cell is empty."""
    row = of_span(source, series, span)
    if row["mean_bpm"] and row["hf_ms2"] is None:
        row["warnings"].append(hrv_words.no_spectrum(series))
    return row


def of_windows(source: Beats, series: hrv.Intervals, length_s: float) -> Iterator[Row]:
    for start_s, stop_s, part in hrv.windows(series, source.start_s, source.stop_s, length_s):
        yield {"start_s": start_s, "end_s": stop_s, **_of_part(source, part, (start_s, stop_s))}


def _of_span_alone(
    whole: Recording | Beats, span: Span, setup: Setup, method: Method, window_s: float | None
) -> list[Row]:
    start_s = max(0.0, span[0])
    try:
        part = sources.during(whole, start_s, span[1] - start_s)
    except UserError as error:
        return [(dict.fromkeys(("start_s", "end_s")) if window_s else {}) | _empty(str(error))]
    source = sources.detected(part, setup)
    series = hrv.intervals_of(source, *method)
    return list(of_windows(source, series, window_s)) if window_s else [_of_part(source, series, span)]


def of_events(
    events: Iterable[Event], whole: Recording | Beats, setup: Setup, method: Method, window_s: float | None
) -> Iterator[Row]:
    """Yield a row for each event with a length, or for each of its windows.

    Each is analysed alone, as --start and --seconds would have it. What the file lacks of it lowers its coverage.
    """
    start_s, stop_s = sources.span_of(whole)
    first_s, last_s = start_s or -math.inf, stop_s if whole.cut_short else math.inf  # of what the user has asked for
    for event in events:
        if (span := (max(event.onset_s, first_s), min(event.end_s, last_s)))[0] < span[1]:
            for row in _of_span_alone(whole, span, setup, method, window_s):
                yield {"event": event.name, "onset_s": event.onset_s, "duration_s": event.duration_s, **row}
