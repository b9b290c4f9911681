"""The columns that go with samples and intervals alike: the counter, the clock and the marks of bad rows."""

from collections.abc import Sequence

import numpy as np

from uqrs_host.errors import UserError
from uqrs_host.files import units
from uqrs_host.files.choices import NONE, Choices
from uqrs_host.files.names import Meaning
from uqrs_host.files.recording import Values
from uqrs_host.files.roles import marks, shape
from uqrs_host.files.roles.columns import NO_KNOWN_NAME, Roles, as_counter, find, flagged, meaning
from uqrs_host.files.table import Column, Table, finite
from uqrs_host.files.timeline import repeats
from uqrs_host.files.timeline.counter import counter_in


def line_up(table: Table, roles: Roles) -> None:
    """Only a time or a count may stand for an equal share of the values, where the file does not tell its packets."""
    if not table.only_signals:
        roles.beside = [c.beside(roles.values, meaning(c) in (Meaning.TIME, *NO_KNOWN_NAME)) for c in table.columns]


def find_counter(table: Table, roles: Roles, choices: Choices) -> None:
    if choices.counter == NONE:
        return
    if choices.counter is not None:
        roles.counter = counter_in(flagged(roles.beside, choices.counter, "--counter"))
        if not roles.counter:
            raise UserError(f"{choices.counter} does not count up in whole numbers, so --counter cannot take it")
        return
    clock, lead = find(roles.beside, units.split_clock(choices.clock)[0]), roles.values
    own = dict(zip(roles.beside, table.columns, strict=False))  # as the file has them
    counters = filter(None, (as_counter(c, own[c].length < lead.length) for c in roles.others() if c is not clock))
    best = min(counters, key=lambda c: (meaning(c.column) is not Meaning.COUNTER, c.rows), default=None)
    if best and lead.packets and own[best.column].count_packets() > lead.count_packets():
        roles.warnings.append(f"{best.column.name} also counts entries without {lead.name}, so it shows no losses")
    else:
        roles.counter = best


def clocks(roles: Roles, choices: Choices) -> list[Column]:
    """Return the columns that may be the clock, the likeliest first."""
    if choices.clock is not None:
        return [] if choices.clock == NONE else [flagged(roles.beside, units.split_clock(choices.clock)[0], "--clock")]
    others = [c for c in roles.others() if len(c.numbers) and not (roles.counter and c is roles.counter.column)]
    named = [column for column in others if meaning(column) is Meaning.TIME]
    named.sort(key=lambda c: (not shape.rises(c.numbers), -np.count_nonzero(np.diff(c.numbers))))
    if named and shape.rises(named[0].numbers):
        return named
    return [c for c in others if meaning(c) in NO_KNOWN_NAME and shape.rises(c.numbers) and not as_counter(c)] + named


def is_named(clock: Column, choices: Choices) -> bool:
    return choices.clock is not None or meaning(clock) is Meaning.TIME


def first_rows(clock: Column, values: Column) -> tuple[Values, Values]:
    """Return the stamps and the values of the preview, without repeated rows."""
    kept = ~repeats.repeated(values.preview, clock.preview)
    return finite(clock.preview[kept]), finite(values.preview[kept])


def find_marks(roles: Roles, choices: Choices, meanings: Sequence[Meaning]) -> None:
    if not choices.bad:
        found = (marks.by_name(column) for column in roles.others() if meaning(column) in meanings)
        roles.bad = [mark for mark in found if mark.values]
        return
    given = []
    for text in (text for text in choices.bad if text != NONE):
        name, _, values = text.rpartition("=")
        if not name:
            raise UserError(f"--bad takes COLUMN=VALUE, such as quality=0, or none, and not {text!r}")
        given.append(marks.Mark(flagged(roles.beside, name, "--bad"), values.split(",")))
    roles.bad = given or None
