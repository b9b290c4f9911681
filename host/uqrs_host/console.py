"""Remarks for the user. Results go to standard output, and these to standard error."""

import contextlib
import sys
from collections.abc import Iterator

from uqrs_host.errors import printable

_keeping: list[list[str]] = []


def say(text: str) -> None:
    print(printable(text), file=sys.stderr, flush=True)


def warn(text: str) -> None:
    say(f"warning: {text}")
    for kept in _keeping:
        kept.append(printable(text))


@contextlib.contextmanager
def warnings_kept() -> Iterator[list[str]]:
    """Yield a list that gets each warning meanwhile, for a report or a summary's row."""
    _keeping.append([])
    try:
        yield _keeping[-1]
    finally:
        _keeping.pop()
