"""Gives each column its role: by a flag, else by a maker's header or its name, and by its values only without those.

What is still ambiguous is refused with the cause and the flag. docs/reference/files.md states the order of decisions.
"""

import dataclasses

from uqrs_host.errors import UserError
from uqrs_host.files.choices import Choices
from uqrs_host.files.roles import of_list, of_signal
from uqrs_host.files.roles.columns import Kind, Roles
from uqrs_host.files.table import Table

__all__ = ["Kind", "Roles", "decided"]


def decided(table: Table, choices: Choices) -> Roles:
    """Say what the table holds, and in which columns."""
    kind = choices.kind or ("rr" if choices.rr_unit else "ecg" if choices.channel is not None else None)
    choices = dataclasses.replace(choices, kind=kind)
    with table.source.blamed():
        if kind != "ecg" and not table.only_signals and (roles := of_list.decided(table, choices)):
            return roles
        if kind == "rr":
            raise UserError("it is no list of RR intervals: none of its columns holds them, by name or by its values")
        return of_signal.decided(table, choices)
