"""Splits a board's serial output into the program's lines, and the entries that our own code has put among them."""

import contextlib
import json
import re
from collections.abc import Generator
from typing import Any

Entry = tuple[float, str, Any]  # seconds since power-up, the kind, and its value
Log = Generator[Entry, None, None]

_MARK = "\x1e<uqrs run>"  # begins an entry, whose JSON runs to the line's end
# As the last line of a program, this shows that no exception has ended it.
LAST_LINE = f"""\nprint({_MARK + '[null, "finished", 0]'!a})\n""".encode()
_PROMPTS_BANNER = re.compile(r"MicroPython v?\S+ on \d{4}-.*; .*")
_RESTART = re.compile(r"MPY: soft reboot")


def _text(line: str) -> str:
    return line.removesuffix("\r").encode("latin1").decode(errors="replace")


def lines_and_entries(log: Log) -> Log:
    """Replace the entries `serial` by `line`s, until the program has `finished` or `crashed`."""
    rest, begun, at_s = "", "", 0.0
    with contextlib.closing(log):
        for heard_s, kind, value in log:
            at_s = max(at_s, heard_s)
            if kind != "serial":
                yield heard_s, kind, value
                continue
            *lines, rest = (rest + value).split("\n")
            for line in lines:
                text, marked, entry = line.partition(_MARK)
                stated_s, kind, value = json.loads(entry) if marked else (None, "line", None)
                at_s = stated_s or at_s
                for ending, pattern in (("crashed", _PROMPTS_BANNER), ("finished", _RESTART)):
                    if found := pattern.search(text):
                        text, kind = text[: found.start()], ending
                begun += text
                if kind == "line" or (begun and kind in ("crashed", "finished")):
                    yield at_s, "line", _text(begun)
                    begun = ""
                if kind != "line":
                    yield at_s, kind, value
                if kind in ("crashed", "finished"):
                    return
    if begun + rest:
        yield at_s, "line", _text(begun + rest)
