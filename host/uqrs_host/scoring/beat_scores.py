"""Beat-by-beat comparison with reference labels, in the style of EC57."""

from collections import Counter
from collections.abc import Iterable
from dataclasses import dataclass, field

import numpy as np
from numpy.typing import ArrayLike, NDArray

from uqrs_host.files.annotations import Labels

WINDOW_S = 0.15
ON_TIME_S = 0.010
EC57_START_S = 300.0

Indices = NDArray[np.int64]


def match(reference: Indices, detected: Indices, window: int) -> tuple[Indices, Indices]:
    """Pair the two sorted lists one to one within `window` samples, inclusive; return the positions in each.

    A pair is passed over when the next label or detection fits one of its members better
    and has no better partner itself.
    """
    ref, det = reference.tolist() + [np.inf, np.inf], detected.tolist() + [np.inf, np.inf]
    pairs = []
    i = j = 0
    while i < len(reference) and j < len(detected):
        gap = abs(ref[i] - det[j])
        following = abs(ref[i + 1] - det[j + 1]) if i + 1 < len(reference) and j + 1 < len(detected) else np.inf
        rival = abs(ref[i] - det[j + 1]) if det[j] < ref[i] else abs(ref[i + 1] - det[j])
        if gap <= window and (gap <= rival or following < rival):
            pairs.append((i, j))
            i, j = i + 1, j + 1
        elif det[j] < ref[i]:
            j += 1
        else:
            i += 1
    table = np.array(pairs, dtype=np.int64).reshape(-1, 2)
    return table[:, 0], table[:, 1]


def _percent(part: float, whole: float) -> float | None:
    return 100 * part / whole if whole else None


@dataclass(frozen=True)
class Score:
    name: str
    false: Indices
    missed: Indices
    offsets_ms: NDArray[np.float64]  # detection minus label, for each matched beat
    delays_ms: NDArray[np.float64] = field(default_factory=lambda: np.zeros(0))
    seconds: Counter[str] | None = None  # of the heart rate; see `rate_scores`
    classes: Counter[tuple[str, str]] | None = None  # of the labels; see `class_scores`

    @property
    def tp(self) -> int:
        return len(self.offsets_ms)

    @property
    def errors(self) -> int:
        return len(self.false) + len(self.missed)

    def figures(self) -> dict[str, str | int | float | None]:
        """Every figure by name; None where it is undefined."""
        tp, fp, fn = self.tp, len(self.false), len(self.missed)
        timed = len(self.delays_ms) > 0
        return {
            "record": self.name,
            "beats": tp + fn,
            "tp": tp,
            "fp": fp,
            "fn": fn,
            "se": _percent(tp, tp + fn),
            "ppv": _percent(tp, tp + fp),
            "f1": _percent(2 * tp, 2 * tp + fp + fn),
            "der": _percent(fp + fn, tp + fn),
            "timing_ms": float(np.mean(np.abs(self.offsets_ms))) if tp else None,
            "within_10ms": _percent(int(np.sum(np.abs(self.offsets_ms) <= 1000 * ON_TIME_S + 1e-9)), tp),
            "delay_ms": float(np.median(self.delays_ms)) if timed else None,
            "delay_p99_ms": float(np.percentile(self.delays_ms, 99)) if timed else None,
        }


def score(
    name: str,
    labels: Labels,
    detected: ArrayLike,
    fs: float,
    reported_at: ArrayLike | None = None,
    start_s: float = 0,
    stop_s: float = np.inf,
) -> Score:
    """Score `detected`. `reported_at` holds the number of samples fed when each beat came out."""
    found = np.asarray(detected, dtype=np.int64)
    keep = labels.scored(found, start_s * fs, stop_s * fs)
    reference = labels.beats[labels.scored(labels.beats, start_s * fs, stop_s * fs)]
    delays = np.zeros(0) if reported_at is None else (np.asarray(reported_at) - found)[keep] * 1000 / fs
    found = found[keep]
    i, j = match(reference, found, int(WINDOW_S * fs + 1e-9))
    return Score(name, np.delete(found, j), np.delete(reference, i), (found[j] - reference[i]) * 1000 / fs, delays)


def gross(scores: Iterable[Score], name: str = "gross") -> Score:
    """The scores summed over beats."""
    scores = list(scores)
    parts = [(s.false, s.missed, s.offsets_ms, s.delays_ms) for s in scores]
    false, missed, offsets, delays = (np.concatenate(column) for column in zip(*parts, strict=True))
    seconds = sum((s.seconds for s in scores if s.seconds), Counter[str]())
    classes = sum((s.classes for s in scores if s.classes), Counter[tuple[str, str]]())
    whole = all(s.seconds is not None for s in scores)
    return Score(name, false, missed, offsets, delays, *((seconds, classes) if whole else (None, None)))
