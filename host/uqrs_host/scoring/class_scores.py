"""Sensitivity and positive predictivity of the beat labels, for each class."""

from collections import Counter
from collections.abc import Sequence

import numpy as np

from uqrs.beats.beat import Beat
from uqrs_host.files.annotations import Labels
from uqrs_host.scoring.beat_scores import WINDOW_S, match

CLASSES = "NSV"
ABSENT = "-"  # the label of a missed beat, and the class of a false one

# Beats counted by (reference class, our label). Add two for the gross figures.
Confusion = Counter[tuple[str, str]]


def confusion(
    labels: Labels, classes: Sequence[str], beats: Sequence[Beat], fs: float, start_s: float = 0, stop_s: float = np.inf
) -> Confusion:
    """`classes` has one letter for each of `labels.beats`. Paced, fusion and unknown reference beats are left out."""
    found = np.array([beat.index for beat in beats], dtype=np.int64)
    scored, kept = (labels.scored(samples, start_s * fs, stop_s * fs) for samples in (labels.beats, found))
    theirs = np.array(list(classes), dtype=str)[scored]
    ours = np.array([beat.label or "Q" for beat in beats], dtype=str)[kept]
    i, j = match(labels.beats[scored], found[kept], int(WINDOW_S * fs + 1e-9))
    pairs = list(zip(theirs[i].tolist(), ours[j].tolist(), strict=True))
    pairs += [(name, ABSENT) for name in np.delete(theirs, i).tolist()]
    pairs += [(ABSENT, name) for name in np.delete(ours, j).tolist()]
    return Counter(pair for pair in pairs if pair[0] != "Q")


def figures(counts: Confusion) -> dict[str, float | None]:
    """n_se, n_ppv, s_se and so on, in percent. A missed beat or a Q counts against Se, a false beat against +P."""
    result: dict[str, float | None] = {}
    for name in CLASSES:
        for key, side in (("se", 0), ("ppv", 1)):
            total = sum(n for pair, n in counts.items() if pair[side] == name)
            result[f"{name.lower()}_{key}"] = 100 * counts[name, name] / total if total else None
    return result
