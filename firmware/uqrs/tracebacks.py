"""An exception's traceback as text, on MicroPython and on CPython."""

import io
import sys


def text(error: BaseException) -> str:
    """Return the traceback from the place where the error was caught."""
    lines = io.StringIO()
    if hasattr(sys, "print_exception"):
        sys.print_exception(error, lines)
    else:
        __import__("traceback").print_exception(error, file=lines, chain=False)
    return lines.getvalue()
