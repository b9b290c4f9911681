"""Beats for other programs. No file is ever overwritten."""

import heapq
import itertools
from collections.abc import Iterable
from pathlib import Path

from uqrs_host.files import mit_annotations
from uqrs_host.files.events import Event
from uqrs_host.files.writers.output import new_file


def write_annotations(
    path: Path, samples: Iterable[int], fs: float, labels: Iterable[str | None] = (), events: Iterable[Event] = ()
) -> None:
    """Beats without a label, or beyond `labels`, are marked N. An event becomes a comment at its onset."""
    labelled = zip(samples, itertools.chain(labels, itertools.repeat(None)), strict=False)
    beats = (mit_annotations.Mark(at, label or "N") for at, label in labelled)
    comments = (mit_annotations.comment(round(event.onset_s * fs), event.name) for event in events)
    with new_file(path, binary=True) as file:
        file.writelines(mit_annotations.encoded(heapq.merge(beats, comments, key=lambda mark: mark.sample), fs))


def write_rr(path: Path, intervals_ms: Iterable[float]) -> None:
    """One interval a line, in milliseconds."""
    with new_file(path) as file:
        file.writelines(f"{interval:.1f}\n" for interval in intervals_ms)


def write_timed_rr(path: Path, times_s: Iterable[float], intervals_ms: Iterable[float]) -> None:
    """A line for each interval: the time at which it ends, a tab, and its length, both in seconds."""
    with new_file(path) as file:
        file.writelines(f"{at:.4f}\t{rr / 1000:.4f}\n" for at, rr in zip(times_s, intervals_ms, strict=True))
