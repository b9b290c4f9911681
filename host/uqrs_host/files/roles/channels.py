"""Which of a file's signals is the ECG: the detector's verdict on excerpts decides, with the names as a hint."""

import itertools
from collections.abc import Iterator

from uqrs_host.errors import UserError
from uqrs_host.files import names
from uqrs_host.files.choices import Choices
from uqrs_host.files.recording import FASTEST_HZ, SLOWEST_HZ, Values
from uqrs_host.files.roles import trial
from uqrs_host.files.roles.columns import listing
from uqrs_host.files.table import Column, Table, finite

_PLACES = (0, 0.5, 1, 0.25, 0.75, 0.125, 0.875, 0.375, 0.625)  # of the excerpts, in the order that they are tried
_ENOUGH = 3  # good excerpts, from the start, the middle and the end
_GOOD = 0.8  # no further excerpt or channel is tried
_HEART = 0.4
_ALIKE = 0.1  # among channels this near the best, the first is taken
_NAME_WORTH = 0.3


def _excerpts(column: Column, fs: float, choices: Choices) -> Iterator[Values]:
    """Yield excerpts from all through the part that the user wants."""
    fs = min(fs, FASTEST_HZ)
    first, size = (
        round(min(choices.start_s * fs, column.length)),
        max(1, round(trial.EXCERPT_S * fs / choices.time_scale)),
    )
    length = round(min(column.length - first, (choices.seconds or 1e12) * fs))
    for place in _PLACES[: max(1, length // size)]:
        start = first + max(0, int((length - size) * place))
        yield finite(column.read(start, start + size))


def by_trial(table: Table, rates: dict[Column, float], choices: Choices) -> tuple[Column, str, list[str]]:
    """Return the best of these columns, the reason, and warnings."""
    part = Choices(time_scale=choices.time_scale) if table.only_signals else choices

    def tried(column: Column) -> Iterator[float]:
        fs = rates[column] / choices.time_scale
        return (
            trial.merit(x, fs) if SLOWEST_HZ <= fs <= FASTEST_HZ else 0 for x in _excerpts(column, rates[column], part)
        )

    kinds = {column: names.likeness(column.name) for column in rates}
    favourite = max(kinds, key=kinds.__getitem__)
    named, known = kinds[favourite] > 0, listing(list(rates))
    # A pulse or a trigger never stands in for a named ECG, even one without a heart.
    rivals = [column for column, kind in kinds.items() if kind >= 0 or not named]
    reason = "by its name" if named else "by its content"
    # In a WFDB record any heart will do, since published scores are of its first lead.
    if len(rivals) == 1 or (named and table.record and any(merit >= _HEART for merit in tried(favourite))):
        return favourite, reason, []
    merits, means = dict.fromkeys(rivals, 0.0), dict.fromkeys(rivals, 0.0)  # the best excerpt's, and of all
    for column in sorted(rivals, key=lambda c: -kinds[c]):
        rest = tried(column)
        own = list(itertools.islice(rest, _ENOUGH))
        plainly_good = min(own) >= (_GOOD if column is favourite and named else 1 - _ALIKE)
        own += [] if plainly_good else rest
        merits[column], means[column] = max(own), sum(own) / len(own)
        if plainly_good and kinds[column] == kinds[favourite]:
            break
    hearts = [column for column in rivals if merits[column] >= _HEART or (named and column is favourite)]
    if worth := {column: means[column] + _NAME_WORTH * kinds[column] for column in hearts}:
        best = next(c for c in worth if worth[c] >= max(worth.values()) - _ALIKE * (1 + (c is favourite)))
        if best is not favourite and named:
            return best, f"by its content, which is clearer than that of {favourite.name}", []
        return best, reason, [f"{best.name} is not named like an ECG; see --channel"] * (kinds[best] < 0)
    sizes = {column: trial.liveliness(next(_excerpts(column, rates[column], part))) for column in rivals}
    if not (lively := {c: (kinds[c], merits[c] > _HEART / 2, size) for c, size in sizes.items() if size}):
        raise UserError(f"no column looks like an ECG; give --channel one of {known}")
    doubt = f"no channel shows a clear heartbeat, so the choice is a guess; --channel takes {known}"
    return max(lively, key=lively.__getitem__), reason, [doubt]
