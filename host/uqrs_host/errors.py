import re

_CONTROL = re.compile(r"[\x00-\x08\x0b-\x1f\x7f-\x9f]")


class UserError(Exception):
    """A problem that the user can put right. Its message is one line, and is shown without a traceback."""


def one_line(error: BaseException) -> str:
    named = isinstance(error, OSError) and error.filename and f"{error.filename}: {error.strerror}"
    return printable(" ".join((named or str(error)).split()))


def printable(text: str) -> str:
    """A name from a file may hold a terminal's escape sequences, which must stay text."""
    return _CONTROL.sub(lambda found: f"\\x{ord(found[0]):02x}", text)
