"""Remarks for the user. Results go to standard output, and these to standard error."""

import sys

from uqrs_host.errors import printable


def say(text: str) -> None:
    print(printable(text), file=sys.stderr, flush=True)
