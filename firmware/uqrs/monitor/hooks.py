"""The methods of the monitor's parts, sorted by the event that calls them. `interfaces.Part` describes each."""

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable
    from typing import Any

    Methods = tuple[Callable[..., Any], ...]

_OF_OUTPUTS = ("beat", "update")
_OF_PARTS = ("begin", "samples", "gap", "label", "status", "stats")


def _if_it_fits(method: "Callable[..., Any]") -> "Callable[..., Any]":
    def call(*arguments: object) -> object:
        try:
            result = method(*arguments)
        except TypeError as error:
            if "argument" not in str(error):  # as both Pythons word a call with the wrong number of them
                raise
            return None
        return result if isinstance(result, str) else None

    return call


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

    def add(self, part: object, is_output: bool) -> None:
        """An `interfaces.Output` may use a part's other names for ends of its own, such as `label` for a widget."""
        for event in _OF_OUTPUTS + _OF_PARTS:
            method = getattr(part, event, None)
            if callable(method):
                hook = _if_it_fits(method) if is_output and event in _OF_PARTS else method
                setattr(self, event, getattr(self, event) + (hook,))
