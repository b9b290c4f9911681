"""Stretches of time, each from a start to a stop in seconds."""

from collections.abc import Iterable

import numpy as np
from numpy.typing import NDArray

Span = tuple[float, float]
Floats = NDArray[np.float64]


def merged(spans: Iterable[Span], within_s: float = 0) -> list[Span]:
    """In order. Those that overlap, or are at most `within_s` apart, become one."""
    result: list[Span] = []
    for start, stop in sorted(spans):
        if result and start <= result[-1][1] + within_s:
            result[-1] = (result[-1][0], max(result[-1][1], float(stop)))
        else:
            result.append((float(start), float(stop)))
    return result


def touched(starts: Floats, stops: Floats, spans: Iterable[Span]) -> NDArray[np.bool_]:
    """For each start and stop, whether any of the spans reaches between them."""
    first, last = np.array(merged(spans)).reshape(-1, 2).T
    return np.searchsorted(first, stops, "left") > np.searchsorted(last, starts, "right")


def covered(edges: Floats, spans: Iterable[Span]) -> Floats:
    """The seconds that the spans take up between each edge and the next."""
    corners = np.array(merged(spans)).reshape(-1, 2)
    if not len(corners):
        return np.zeros(len(edges) - 1)
    total = np.cumsum(corners[:, 1] - corners[:, 0])
    so_far: Floats = np.interp(edges, corners.ravel(), np.c_[np.r_[0, total[:-1]], total].ravel())
    return np.diff(so_far)
