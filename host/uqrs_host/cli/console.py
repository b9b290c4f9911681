"""Remarks for the user. Results go to standard output, and these to standard error."""

import sys


def say(text: str) -> None:
    print(text, file=sys.stderr, flush=True)
