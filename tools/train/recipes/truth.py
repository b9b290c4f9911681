"""What an episode's labels say of the beats that a detector reports in it."""

import numpy as np
from numpy.typing import NDArray

from tools.train.episodes.front_end import Episode
from tools.train.episodes.signals import Signal
from uqrs_host.scoring.beat_scores import WINDOW_S

Flags = NDArray[np.bool_]

_FAR_S = 1e4
_WIDEST_SHARE = (
    0.4  # of an interval. At speed a T wave lies within the scoring window, and a hop to it spoils the rate.
)


def nearest_beats(episode: Episode, t: Signal) -> tuple[NDArray[np.int64], Signal, Signal]:
    """Return for each time the nearest beat's number, the time until it, and how near a mark must be to stand for it.

    Hidden beats are counted but never nearest, so the numbers of the beats around them do not follow each other.
    """
    beats = np.r_[-_FAR_S, episode.beats]
    nearest = np.searchsorted((beats[1:] + beats[:-1]) / 2, t)
    intervals = np.diff(np.r_[-2 * _FAR_S, beats, _FAR_S])
    windows = np.minimum(WINDOW_S, _WIDEST_SHARE * np.minimum(intervals[:-1], intervals[1:]))
    numbers = np.arange(len(beats)) + np.searchsorted(np.sort(episode.hidden), beats)
    return numbers[nearest], beats[nearest] - t, windows[nearest]


def is_sure(episode: Episode, t: Signal) -> Flags:
    """Return for each time whether a verdict there is right or wrong at all."""
    end = len(episode.counts) / episode.fs
    sure = np.ones(len(t), dtype=bool)
    for start, stop in [*episode.unsure, (-1, 0.03), (end - 0.04, end + 0.04)]:
        sure &= (t < start) | (t > stop)
    return sure


def links_and_qualities(episode: Episode, t: Signal) -> tuple[Flags, Flags]:
    """Return for a beat reported at each time whether its interval is true, and whether it and the last three are."""
    number, offset, window = nearest_beats(episode, t)
    near = np.abs(offset) < window
    last_number = np.r_[-9, np.where(near, number, -9)][:-1]
    true = near & (last_number != number)
    false_lately = np.convolve(np.r_[~true, False], np.ones(4))[: len(t)]
    return true & (last_number == number - 1), false_lately == 0
