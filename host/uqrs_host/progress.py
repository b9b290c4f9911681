"""A progress bar for work that turns out to be long. Short work never loads rich."""

import contextlib
import sys
import time
from collections.abc import Callable, Iterable, Iterator
from typing import TypeVar

T = TypeVar("T")

_AFTER_S = 1.0
_REDRAW_S = 0.1
_wanted = False


@contextlib.contextmanager
def shown(wanted: bool = True) -> Iterator[None]:
    """Within this, `tracked` draws, if standard error is a terminal."""
    global _wanted
    before, _wanted = _wanted, wanted and sys.stderr.isatty()
    try:
        yield
    finally:
        _wanted = before


def tracked(items: Iterable[T], label: str, total: float | None, size: Callable[[T], int]) -> Iterator[T]:
    """The items, of which each is `size(item)` of the `total` work."""
    items, done, due = iter(items), 0, time.monotonic() + _AFTER_S
    for item in items:
        yield item
        done += size(item)
        if _wanted and time.monotonic() > due:
            break
    else:
        return
    from rich.console import Console
    from rich.progress import Progress

    # No refresh thread, since workers may fork. Rows for the same terminal go above the bar.
    console = Console(stderr=True, soft_wrap=True)
    with Progress(console=console, transient=True, auto_refresh=False, redirect_stdout=sys.stdout.isatty()) as bar:
        task = bar.add_task(label, total=total, completed=done)
        bar.refresh()
        for item in items:
            yield item
            bar.advance(task, size(item))
            if time.monotonic() > due:
                bar.refresh()
                due = time.monotonic() + _REDRAW_S


def counted(label: str, results: Iterable[T], total: int) -> list[T]:
    """All of them, with a bar while they come."""
    with shown():
        return list(tracked(results, label, total, lambda _: 1))
