"""An exception's traceback as text, on MicroPython and on CPython."""

import io
import sys

_CALLERS = ("own", "own_files", "frontends.own", "frontends.guarded", "frontends.buffered")


def text(error: BaseException) -> str:
    """Return the traceback from the place where the error was caught."""
    lines = io.StringIO()
    if hasattr(sys, "print_exception"):
        sys.print_exception(error, lines)
    else:
        __import__("traceback").print_exception(error, file=lines, chain=False)
    return lines.getvalue()


def of_users_code(error: BaseException) -> str:
    """Return the traceback without the frames of the modules that load and call a user's code."""
    lines, is_ours = [], False
    for line in text(error).strip().split("\n"):
        if not line.startswith("    "):  # CPython shows a frame's source below it
            dotted = line.replace("/", ".").replace("\\", ".").replace('.py"', '"')
            is_ours = any('uqrs.%s"' % name in dotted for name in _CALLERS)
        if not is_ours:
            lines.append(line)
    return "\n".join(lines)
