"""Remarks for the user. Results go to standard output, and these to standard error."""

import contextlib
import sys
from collections.abc import Iterator

from uqrs_host.errors import printable

_WARNING = "warning: "
_keeping: list[list[str]] = []


def say(text: str) -> None:
    print(printable(text), file=sys.stderr, flush=True)
    for kept in _keeping if text.startswith(_WARNING) else ():
        kept.append(printable(text.removeprefix(_WARNING)))


@contextlib.contextmanager
def warnings_kept() -> Iterator[list[str]]:
    """The list gets each warning that is said meanwhile, for a report."""
    _keeping.append([])
    try:
        yield _keeping[-1]
    finally:
        _keeping.pop()
