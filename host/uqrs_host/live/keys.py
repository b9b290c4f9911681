"""Single keys from the terminal, without waiting for them."""

import contextlib
import os
import sys
from collections.abc import Callable, Iterator

if sys.platform == "win32":
    import msvcrt

    @contextlib.contextmanager
    def _of_terminal() -> Iterator[Callable[[], str]]:
        yield lambda: msvcrt.getwch() if msvcrt.kbhit() else ""

else:

    @contextlib.contextmanager
    def _of_terminal() -> Iterator[Callable[[], str]]:
        import select
        import termios
        import tty

        fd, is_background = sys.stdin.fileno(), False
        with contextlib.suppress(OSError):
            is_background = os.tcgetpgrp(fd) != os.getpgrp()
        if is_background:  # the shell would stop a job that touches its terminal
            yield str
            return
        usual = termios.tcgetattr(fd)
        try:
            tty.setcbreak(fd)
            yield lambda: os.read(fd, 1).decode("latin-1") if select.select([fd], [], [], 0)[0] else ""
        finally:
            termios.tcsetattr(fd, termios.TCSAFLUSH, usual)


def listening() -> contextlib.AbstractContextManager[Callable[[], str]]:
    """Give a function that returns the next key, or "" if there is none."""
    return _of_terminal() if sys.stdin and sys.stdin.isatty() else contextlib.nullcontext(str)
