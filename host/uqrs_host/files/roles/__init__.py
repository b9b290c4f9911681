"""Gives each column its role: by a flag, else by a maker's header or its name, and by its values only without those.

What is still ambiguous is refused with the cause and the flag. docs/reference/files.md states the order of decisions.
"""

import dataclasses

from uqrs_host.errors import UserError
from uqrs_host.files.choices import Choices
from uqrs_host.files.roles import of_list, of_signal
from uqrs_host.files.roles.columns import Kind, Roles, find, listing
from uqrs_host.files.table import Column, Table

__all__ = ["Kind", "Roles", "decided", "event_column"]


def event_column(table: Table, wanted: str | None) -> Column | None:
    found = find(table.columns, wanted) if wanted else None
    if wanted and not found:
        raise UserError(
            f"there is no file or column {wanted!r}; give --events own, a file, or one of {listing(table.columns)}"
        )
    return found


def _of_signal_or_list(table: Table, choices: Choices) -> Roles:
    kind = choices.kind or ("rr" if choices.rr_unit else "ecg" if choices.channel is not None else None)
    choices = dataclasses.replace(choices, kind=kind)
    if kind != "ecg" and not table.only_signals and (roles := of_list.decided(table, choices)):
        return roles
    if kind == "rr":
        raise UserError("it is no list of RR intervals: none of its columns holds them, by name or by its values")
    return of_signal.decided(table, choices)


def decided(table: Table, choices: Choices) -> Roles:
    """Say what the table holds, and in which columns."""
    with table.source.blamed():
        events = event_column(table, choices.event_column)
        roles = _of_signal_or_list(table, choices)
        roles.events = events and (events if table.only_signals else events.beside(roles.values, in_shares=True))
        if roles.events and not roles.events.length:
            raise UserError(f"{roles.events.name} has not a value for each row, so --events cannot take it")
        return roles
