"""An `interfaces.Output` may use the names of a part's other methods for ends of its own, as `label` for a widget."""

from uqrs import tracebacks

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable
    from typing import Any


class Tentative:
    """Calls a method as a hook, unless it takes other arguments than the hook's. Only text is passed back."""

    def __init__(self, method: "Callable[..., Any]") -> None:
        self._method, self._fits = method, True

    def __call__(self, *arguments: object) -> "str | None":
        try:
            result = self._method(*arguments) if self._fits else None
        except TypeError as error:
            if tracebacks.text(error).count('\n  File "') > 1:  # the method had begun to run, so the fault is its own
                raise
            result, self._fits = None, False
        return result if isinstance(result, str) else None
