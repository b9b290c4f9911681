"""The places that deserve a look, in this order: the wearer's marks, pauses, premature beats, and poor signal."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from uqrs_host.analysis import spans
from uqrs_host.review.subject import Subject

MOST_OF_A_KIND = 2000
_EXTRA_BELOW = 1.25  # times the usual interval, for the two around a beat together


class Doubt(NamedTuple):
    kind: str  # mark, pause, premature or poor
    from_s: float
    to_s: float  # the same for a beat
    text: str


Ranked = Iterator[tuple[float, Doubt]]  # each with a size, by which those of one kind are ordered


def _pauses(subject: Subject) -> Ranked:
    series = subject.series
    for k in subject.pauses:
        rr_s, poor = series.rr_ms[k] / 1000, bool(series.left_out[k] == "low_quality")
        text = f"A pause of {rr_s:.2f} s, or a missed beat" + ", in poor signal" * poor
        yield rr_s, Doubt("pause", series.time_s[k] - rr_s, series.time_s[k], text)


def _premature(subject: Subject) -> Ranked:
    """An extra beat splits an interval in two, and the beat after it only seems early."""
    series, beats, real = subject.series, subject.source.beats[subject.source.within()], subject.real
    if len(real) < 2:
        return
    rr, time_s, poor = series.rr_ms[real], series.time_s[real], series.left_out[real] == "low_quality"
    usual = subject.timing.usual
    labels = np.array([beats[k + 1].label or "" for k in real.tolist()])
    with_next = np.r_[np.where(np.diff(real) == 1, rr[:-1] + rr[1:], np.inf), np.inf] / usual
    extra = (with_next < _EXTRA_BELOW) & (with_next <= np.r_[with_next[1:], np.inf])
    extra &= with_next < np.r_[np.inf, with_next[:-1]]
    early = (subject.timing.early | np.isin(labels, ("S", "V"))) & ~poor & ~np.r_[False, extra[:-1]]
    settled = spans.touched(time_s - 0.001, time_s + 0.001, subject.source.noted("relabelled"))
    for k in np.flatnonzero((extra | early) & ~settled):
        earliness = max(0, 1 - rr[k] / usual[k])
        text = "An extra beat, perhaps a false one" if extra[k] else f"A premature beat, {earliness:.0%} early"
        text += f", labelled {labels[k]}" * (labels[k] in ("S", "V"))
        yield extra[k] + earliness, Doubt("premature", time_s[k], time_s[k], text)


def _poor(subject: Subject) -> Ranked:
    excluded = subject.source.noted("excluded")
    for span in subject.poor:
        if (left_s := span[1] - span[0] - spans.covered(np.array(span), excluded)[0]) > 0.01:
            yield left_s, Doubt("poor", *span, f"Poor signal for {span[1] - span[0]:.0f} s")


def find(subject: Subject) -> dict[str, list[Doubt]]:
    """By kind. Marks are in order of time, and the others have their worst first."""
    marks = [Doubt("mark", e.onset_s, e.onset_s, f"Marked: {e.name}") for e in subject.events if not e.duration_s]
    found: dict[str, list[Doubt]] = {"mark": marks, "pause": [], "premature": [], "poor": []}
    for _, doubt in sorted([*_pauses(subject), *_premature(subject), *_poor(subject)], key=lambda pair: -pair[0]):
        found[doubt.kind].append(doubt)
    return found
