"""The methods of the monitor's parts, sorted by the event that calls them. `interfaces.Part` describes each."""

from uqrs.imports import load

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable
    from typing import Any

    Methods = tuple[Callable[..., Any], ...]

_OF_OUTPUTS = ("beat", "update")
_OF_PARTS = ("begin", "samples", "gap", "label", "status", "stats", "after_interruption")


class Hooks:
    def __init__(self) -> None:
        self.begin: Methods = ()
        self.samples: Methods = ()
        self.gap: Methods = ()
        self.beat: Methods = ()
        self.label: Methods = ()
        self.status: Methods = ()
        self.stats: Methods = ()
        self.update: Methods = ()
        self.after_interruption: Methods = ()

    def add(self, part: object, is_output: bool) -> None:
        for event in _OF_OUTPUTS + _OF_PARTS:
            method = getattr(part, event, None)
            if callable(method):
                hook = load("uqrs.monitor.outputs").Tentative(method) if is_output and event in _OF_PARTS else method
                setattr(self, event, getattr(self, event) + (hook,))
