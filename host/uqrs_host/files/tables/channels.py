"""Which of a file's channels is the ECG: the detector's verdict on excerpts decides, with names as a hint."""

import itertools
import re
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass

from uqrs_host.errors import UserError
from uqrs_host.files.recording import FASTEST_HZ, SLOWEST_HZ, Choices, Values
from uqrs_host.files.tables import names as hints
from uqrs_host.files.tables import trial

_PLACES = (0, 0.5, 1, 0.25, 0.75, 0.125, 0.875, 0.375, 0.625)  # of the excerpts, in the order that they are tried
ATTEMPTS = len(_PLACES)
_ENOUGH = 3  # good excerpts, from the start, the middle and the end
# The values of a channel's excerpt for an attempt, and their rate. None where the file has no more to offer.
Excerpt = Callable[[int, int], tuple[Values, float] | None]

_GOOD = 0.8  # no further excerpt or channel is tried
_HEART = 0.4
_ALIKE = 0.1  # among channels this near the best, the first is taken
_NAME_WORTH = {hints.ECG: 0.3, hints.UNKNOWN: 0.0, hints.OTHER: -0.3}


@dataclass(frozen=True)
class Choice:
    index: int
    note: str
    warnings: list[str]


def spread(length: int, size: int, attempt: int) -> int | None:
    """Where an excerpt of `size` starts, in a file that can be read anywhere."""
    if attempt and length < (attempt + 1) * size:
        return None
    return max(0, int((length - size) * _PLACES[attempt]))


def _listing(names: Sequence[str]) -> str:
    return ", ".join(f"{i} ({name})" for i, name in enumerate(names))


def named(names: Sequence[str], wanted: str) -> int | None:
    folded, key = [name.casefold().strip() for name in names], wanted.casefold().strip()
    by_word = [i for i, name in enumerate(folded) if key in re.split(r"[\s().\[\]]+", name)]
    if key in folded:
        return folded.index(key)
    if key.isdecimal():
        return int(key) if len(key) < 9 and int(key) < len(names) else None
    return by_word[0] if len(by_word) == 1 else None


def _by_trial(names: Sequence[str], excerpt: Excerpt, choices: Choices, steadfast: bool) -> tuple[int, str, list[str]]:
    kinds = [hints.hint(name) for name in names]
    top = max(kinds)
    # A pulse or a trigger never stands in for a named ECG, even one without a heart.
    rivals = [i for i, kind in enumerate(kinds) if kind != hints.OTHER or top != hints.ECG]
    favourite = kinds.index(top)
    reason = "by its name" if top == hints.ECG else "by its content"
    if len(rivals) == 1:
        return favourite, reason, []

    def tried(index: int) -> Iterator[float]:
        for found in filter(None, (excerpt(index, attempt) for attempt in range(ATTEMPTS))):
            fs = (choices.fs or found[1]) / choices.time_scale
            yield trial.merit(found[0], fs) if SLOWEST_HZ <= fs <= FASTEST_HZ else 0

    if top == hints.ECG and steadfast and any(merit >= _HEART for merit in tried(favourite)):
        return favourite, reason, []
    merits, means = dict.fromkeys(rivals, 0.0), dict.fromkeys(rivals, 0.0)  # the best excerpt's, and of all
    for index in sorted(rivals, key=lambda i: -kinds[i]):
        rest = tried(index)
        own = list(itertools.islice(rest, _ENOUGH)) or [0.0]
        plainly_good = min(own) >= (_GOOD if index == favourite and top == hints.ECG else 1 - _ALIKE)
        own += [] if plainly_good else rest
        merits[index], means[index] = max(own), sum(own) / len(own)
        if plainly_good and kinds[index] == top:
            break
    worth = {i: means[i] + _NAME_WORTH[kinds[i]] for i, merit in merits.items() if merit >= _HEART or i == favourite}
    if max(merits.values()) >= _HEART:
        if merits[favourite] < _HEART and top != hints.ECG:
            del worth[favourite]
        best = next(i for i in worth if worth[i] >= max(worth.values()) - _ALIKE * (1 + (i == favourite)))
        if best != favourite and top == hints.ECG:
            return best, f"by its content, which is clearer than that of {names[favourite]}", []
        doubt = [f"{names[best]} is not named like an ECG; see --channel"] * (kinds[best] == hints.OTHER)
        return best, reason, doubt
    if top == hints.ECG:
        return favourite, reason, []
    sizes = {i: trial.liveliness(found[0]) for i in rivals if (found := excerpt(i, 0))}
    lively = {i: (kinds[i], merits[i] > _HEART / 2, size) for i, size in sizes.items() if size}
    if not lively:
        raise UserError(f"no column looks like an ECG; give --channel one of {_listing(names)}")
    doubt = [f"no channel shows a clear heartbeat, so the choice is a guess; --channel takes {_listing(names)}"]
    return max(lively, key=lively.__getitem__), reason, doubt


def choose(names: Sequence[str], choices: Choices, excerpt: Excerpt, steadfast: bool = False) -> Choice:
    """With `steadfast`, the first named lead yields only if it shows no heart: published scores are of that lead."""
    warnings: list[str] = []
    if not names:
        raise UserError("the file has no signal channel")
    if choices.channel is not None:
        index, reason = named(names, choices.channel), "from --channel"
        if index is None:
            raise UserError(f"there is no channel {choices.channel!r}; give --channel one of {_listing(names)}")
    elif len(names) == 1:
        index, reason = 0, "the only one"
    else:
        index, reason, warnings = _by_trial(names, excerpt, choices, steadfast)
    return Choice(index, f"channel: {index} ({names[index]}), {reason}", warnings)
